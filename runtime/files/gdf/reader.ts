import { describeSignal } from '../../types/labels.js';
import { assemble, placeMarkers } from '../assemble.js';
import { readRecords } from '../binary/blocks.js';
import { withBytes } from '../binary/byteStream.js';
import { checkRecordBytes, chooseAtOneRate } from '../mixedRates.js';
import type { FileRecording, ReadRequest } from '../types.js';
import { counted, rounded } from '../wording.js';
import { readEvents } from './events.js';
import { type GdfHeader, parseHeader } from './header.js';

/** Events follow the records, so the header's count decides where the file is long enough for it. */
function countRecords({ bytes, records, recordBytes }: GdfHeader, { sizeBytes, warn }: ReadRequest): number {
  checkRecordBytes(recordBytes);
  const held = Math.floor((sizeBytes - bytes) / recordBytes);
  if (records > 0 && records <= held) return records;
  const fault = records > 0 ? `promises ${counted(records, 'record')}` : 'was never finalised';
  if (held > 0) warn(`the header ${fault}; reading the ${counted(held, 'whole record')} that the file holds`);
  return held;
}

export function openGdf(request: ReadRequest): Promise<FileRecording> {
  const stretch = { path: request.path, start: 0, bytes: request.sizeBytes };
  return withBytes(stretch, async (stream) => {
    const header = await parseHeader(async (bytes) => {
      if (await stream.fill(bytes)) return Buffer.from(stream.bytes.subarray(0, bytes));
      throw new Error('it ends inside its header');
    });
    const { recordSeconds, recordBytes, startUnixSeconds } = header;
    if (recordBytes === 0) throw new Error('it holds only events, and no signal');
    if (!(recordSeconds > 0)) throw new Error('its records last no time, so its signals have no rate');
    const records = countRecords(header, request);
    const all = header.signals.map((signal) => ({ ...signal, ...describeSignal(signal.label, signal.unit) }));
    const { signals: channels, samplesPerRecord } = chooseAtOneRate(all, recordSeconds, request);
    const rateHz = rounded(samplesPerRecord / recordSeconds, 12);
    await stream.skipTo(header.bytes + records * recordBytes);
    const events = records === header.records ? await readEvents(stream, header, rateHz, request.warn) : [];
    const samples = records * samplesPerRecord;
    const places = channels.map((each) => ({
      ...each,
      gain: each.gain * each.scale,
      offset: each.offset * each.scale,
    }));
    const blocks = () =>
      readRecords({ stretch, firstByte: header.bytes, records, recordBytes, samplesPerRecord, places });
    const timeline = placeMarkers(events, samples, rateHz, request.warn);
    return assemble({ format: 'GDF', channels, rateHz, samples, startUnixSeconds, ...timeline, blocks }, request);
  });
}
