/** Streams the samples of a binary file, whichever way it lays them out. */
import { open } from 'node:fs/promises';
import type { StoredBlock } from '../assemble.js';
import { CHUNK_VALUES } from '../types.js';
import { type ByteRange, ByteStream } from './byteStream.js';
import { type NumberType, viewOf } from './numberTypes.js';

/** A channel's place in each record. Its value is `stored * gain + offset`. */
export interface RecordSlot {
  type: NumberType;
  startByte: number;
  samplesPerRecord: number;
  gain: number;
  offset: number;
}

export interface Records {
  stretch: ByteRange;
  /** Where the first record lies in the unpacked stretch. */
  firstByte: number;
  records: number;
  recordBytes: number;
  samplesPerRecord: number;
  places: RecordSlot[];
}

/** A channel of a matrix that is stored as one type: its row, and what its values are multiplied by. */
export interface MatrixChannel {
  index: number;
  scale: number;
}

export interface StoredMatrix {
  type: NumberType;
  /** Of the file, chosen or not. */
  channels: number;
  samples: number;
  rows: MatrixChannel[];
}

const cutShort = () => new Error('it ends before its samples do');

/** Decodes `samples` samples, starting `from` samples into the records in `view`. A slower channel repeats its values. */
function decode(layout: Records, view: DataView, from: number, samples: number, values: Float64Array): void {
  const { places, samplesPerRecord, recordBytes } = layout;
  const width = places.length;
  for (const [c, { type, startByte, gain, offset, samplesPerRecord: own }] of places.entries()) {
    let [start, inRecord] = [startByte, from];
    for (let i = c; i < samples * width; i += width) {
      const index = own === samplesPerRecord ? inRecord : Math.floor((inRecord * own) / samplesPerRecord);
      values[i] = type.read(view, start + index * type.bytes) * gain + offset;
      if (++inRecord < samplesPerRecord) continue;
      inRecord = 0;
      start += recordBytes;
    }
  }
}

export async function* readRecords(layout: Records): AsyncIterable<StoredBlock> {
  const { records, recordBytes, samplesPerRecord, places } = layout;
  const values = new Float64Array(CHUNK_VALUES);
  const most = Math.floor(CHUNK_VALUES / places.length);
  const stream = await ByteStream.open(layout.stretch);
  try {
    await stream.skipTo(layout.firstByte);
    for (let [left, inRecord] = [records * samplesPerRecord, 0]; left > 0; ) {
      if (!(await stream.fill(recordBytes))) throw cutShort();
      const samples = Math.min(left, most, Math.floor(stream.available / recordBytes) * samplesPerRecord - inRecord);
      decode(layout, viewOf(stream.bytes.subarray(stream.at)), inRecord, samples, values);
      stream.at += Math.floor((inRecord + samples) / samplesPerRecord) * recordBytes;
      inRecord = (inRecord + samples) % samplesPerRecord;
      left -= samples;
      yield { values, samples };
    }
  } finally {
    await stream.close();
  }
}

/** All channels of the first sample, then of the second, and so on. */
export function readBySample(stretch: ByteRange, matrix: StoredMatrix, firstByte = 0): AsyncIterable<StoredBlock> {
  const { type, channels, samples, rows } = matrix;
  const places = rows.map(({ index, scale }) => ({
    type,
    startByte: index * type.bytes,
    samplesPerRecord: 1,
    gain: scale,
    offset: 0,
  }));
  const recordBytes = channels * type.bytes;
  return readRecords({ stretch, firstByte, records: samples, recordBytes, samplesPerRecord: 1, places });
}

/** All samples of the first channel, then of the second, and so on. */
export async function* readByChannel({ path, start }: ByteRange, matrix: StoredMatrix): AsyncIterable<StoredBlock> {
  const { type, rows } = matrix;
  // Each channel costs a read, so blocks are longer than usual.
  const most = 4096;
  const [values, bytes] = [new Float64Array(most * rows.length), Buffer.alloc(most * type.bytes)];
  const view = viewOf(bytes);
  const file = await open(path);
  try {
    for (let done = 0; done < matrix.samples; done += most) {
      const samples = Math.min(most, matrix.samples - done);
      for (const [c, { index, scale }] of rows.entries()) {
        const position = start + (index * matrix.samples + done) * type.bytes;
        const { bytesRead } = await file.read(bytes, 0, samples * type.bytes, position);
        if (bytesRead < samples * type.bytes) throw cutShort();
        for (let t = 0; t < samples; t++) values[t * rows.length + c] = type.read(view, t * type.bytes) * scale;
      }
      yield { values, samples };
    }
  } finally {
    await file.close();
  }
}
