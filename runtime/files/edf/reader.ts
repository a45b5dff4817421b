import { closeSync, openSync, readSync } from 'node:fs';
import { open } from 'node:fs/promises';
import type { Chunk } from '../../types/samples.js';
import { checkRecordBytes } from '../mixedRates.js';
import { statedRate } from '../selection.js';
import { CHUNK_VALUES, type FileRecording, type ReadRequest } from '../types.js';
import { counted, rounded } from '../wording.js';
import { BLOCK_BYTES, type Header, parseHeader } from './header.js';
import { layoutOf, readDigital } from './records.js';
import { chooseSignals, type EdfSignal } from './signals.js';
import { type RecordTimes, readTimeline } from './timeline.js';

const READ_BYTES = 2 ** 18;

interface Contents {
  header: Header;
  headerBytes: number;
  recordBytes: number;
  samplesPerRecord: number;
  signals: EdfSignal[];
  timeline: RecordTimes;
}

/** The size of the file decides, because a recorder that dies leaves the count in the header stale. */
function countRecords(header: Header, dataBytes: number, recordBytes: number, { warn }: ReadRequest): number {
  checkRecordBytes(recordBytes);
  if (recordBytes === 0) throw new Error('its records hold no samples');
  const records = Math.floor(dataBytes / recordBytes);
  if (records === 0) throw new Error('it ends before its first whole record');
  const holds = `reading the ${counted(records, 'whole record')} that the file holds`;
  if (dataBytes % recordBytes !== 0) warn(`the last record is cut short; ${holds}`);
  else if (header.records < 0) warn(`the header was never finalised; ${holds}`);
  else if (header.records !== records) warn(`the header promises ${counted(header.records, 'record')}; ${holds}`);
  return records;
}

function readContents(descriptor: number, request: ReadRequest): Contents {
  const readAt = (position: number, length: number) => {
    const bytes = Buffer.allocUnsafe(length);
    if (readSync(descriptor, bytes, 0, length, position) < length) throw new Error('it ends inside its header');
    return bytes;
  };
  const header = parseHeader((length) => readAt(0, length));
  const layout = layoutOf(header);
  if (layout.signals.length === 0) throw new Error('it holds only annotations, and no signal');
  if (header.recordSeconds === 0) throw new Error('its records last 0 s, so its signals have no rate');
  const headerBytes = BLOCK_BYTES * (header.signals.length + 1);
  const records = countRecords(header, request.sizeBytes - headerBytes, layout.bytes, request);
  const { signals, samplesPerRecord } = chooseSignals(header, layout.signals, request);
  const read = (record: number, at: number, length: number) => readAt(headerBytes + record * layout.bytes + at, length);
  const timeline = readTimeline({ header, layout, records, read }, samplesPerRecord, request.warn);
  return { header, headerBytes, recordBytes: layout.bytes, samplesPerRecord, signals, timeline };
}

/** Decodes `samples` samples, starting `from` samples into the records in `bytes`. */
function decode(contents: Contents, bytes: Buffer, from: number, samples: number, values: Float64Array): void {
  const { signals, samplesPerRecord, recordBytes } = contents;
  const { bytesPerValue } = contents.header.variant;
  const width = signals.length;
  for (let c = 0; c < width; c++) {
    const { signal, startByte, gain, offset, scale, mask } = signals[c];
    const own = signal.samplesPerRecord;
    let start = Math.floor(from / samplesPerRecord) * recordBytes + startByte;
    let inRecord = from % samplesPerRecord;
    for (let i = c; i < samples * width; i += width) {
      const index = own === samplesPerRecord ? inRecord : Math.floor((inRecord * own) / samplesPerRecord);
      values[i] = ((readDigital(bytes, start + index * bytesPerValue, bytesPerValue) & mask) * gain + offset) * scale;
      if (++inRecord === samplesPerRecord) {
        inRecord = 0;
        start += recordBytes;
      }
    }
  }
}

async function* readChunks(path: string, contents: Contents, reached: (byte: number) => void): AsyncIterable<Chunk> {
  const { samplesPerRecord, recordBytes, timeline } = contents;
  const chunkSamples = Math.floor(CHUNK_VALUES / contents.signals.length);
  const values = new Float64Array(CHUNK_VALUES);
  const bytes = Buffer.alloc(Math.ceil(READ_BYTES / recordBytes) * recordBytes);
  // `bytes` holds the stored samples from `heldFrom` up to `heldTo`.
  let [heldFrom, heldTo, nextSample, nextMarker] = [0, 0, 0, 0];
  const file = await open(path);
  try {
    for (const run of timeline.runs) {
      for (let done = 0; done < run.samples; ) {
        const stored = run.stored + done;
        if (stored >= heldTo) {
          const record = Math.floor(stored / samplesPerRecord);
          const position = contents.headerBytes + record * recordBytes;
          const { bytesRead } = await file.read(bytes, 0, bytes.length, position);
          if (bytesRead < recordBytes) throw new Error('the file shrank while it was being read');
          heldFrom = record * samplesPerRecord;
          heldTo = heldFrom + Math.floor(bytesRead / recordBytes) * samplesPerRecord;
          reached(position + bytesRead);
        }
        const samples = Math.min(run.samples - done, heldTo - stored, chunkSamples);
        decode(contents, bytes, stored - heldFrom, samples, values);
        const [lostBefore, firstMarker] = [run.sample + done - nextSample, nextMarker];
        done += samples;
        nextSample = run.sample + done;
        while (timeline.markers[nextMarker]?.sample < nextSample) nextMarker++;
        yield { values, samples, lostBefore, markers: timeline.markers.slice(firstMarker, nextMarker) };
      }
    }
  } finally {
    await file.close();
  }
}

export function openEdf(request: ReadRequest): FileRecording {
  const descriptor = openSync(request.path, 'r');
  let contents: Contents;
  try {
    contents = readContents(descriptor, request);
  } finally {
    closeSync(descriptor);
  }
  const { header, signals, timeline } = contents;
  const rateHz = statedRate(rounded(contents.samplesPerRecord / header.recordSeconds, 12), request);
  let reachedByte = 0;
  return {
    path: request.path,
    format: header.variant.name + (header.continuity ? '+' : '') + (header.continuity === 'discontinuous' ? 'D' : ''),
    info: { channels: signals.map(({ channel }) => channel), rateHz },
    startUnixSeconds: header.startUnixSeconds && header.startUnixSeconds + timeline.offsetSeconds,
    isStartUtc: header.firstSample !== undefined,
    annotated: timeline.markers.length > 0 || timeline.runs.some(({ sample }) => sample > 0),
    progress: () => Math.min(1, reachedByte / request.sizeBytes),
    chunks() {
      reachedByte = 0;
      return readChunks(request.path, contents, (byte) => {
        reachedByte = byte;
      });
    },
  };
}
