/** The header of GDF 1 and 2 (Schlögl, "GDF - a general data format for biosignals", arXiv cs/0608052). */
import type { RecordSlot } from '../binary/blocks.js';
import { LITTLE, type NumberType, viewOf } from '../binary/numberTypes.js';
import { MAX_STORED_CHANNELS } from '../types.js';
import { decodeText, quoted, unixSecondsOf } from '../wording.js';

const BLOCK_BYTES = 256;
const MAX_HEADER_BYTES = 2 ** 24;

export interface GdfSignal extends RecordSlot {
  label: string;
  unit: string;
}

export interface GdfHeader {
  version: number;
  bytes: number;
  /** -1 while a recorder is still writing. */
  records: number;
  recordSeconds: number;
  recordBytes: number;
  startUnixSeconds?: number;
  signals: GdfSignal[];
  /** The writer's own names for the event codes from 1 on. */
  eventNames: string[];
}

const low24 = (view: DataView, at: number) => view.getUint16(at, true);
const TYPES = new Map<number, NumberType>([
  [1, LITTLE.int8],
  [2, LITTLE.uint8],
  [3, LITTLE.int16],
  [4, LITTLE.uint16],
  [5, LITTLE.int32],
  [6, LITTLE.uint32],
  [7, LITTLE.int64],
  [8, LITTLE.uint64],
  [16, LITTLE.float32],
  [17, LITTLE.float64],
  [255 + 24, { bytes: 3, read: (view, at) => low24(view, at) | (view.getInt8(at + 2) << 16) }],
  [511 + 24, { bytes: 3, read: (view, at) => low24(view, at) | (view.getUint8(at + 2) << 16) }],
]);

/** ISO/IEEE 11073-10101: the volt is 4256, and the low five bits give a prefix. */
const VOLTAGES = new Map([
  [4256, 'V'],
  [4274, 'mV'],
  [4275, 'uV'],
  [4276, 'nV'],
]);
/** 1 January 1970, in days from the year 0 as MATLAB counts them. */
const UNIX_EPOCH_DAY = 719_529;
const EVENT_NAMES_TAG = 1;

const textAt = (bytes: Buffer, at: number, width: number) =>
  decodeText(bytes.subarray(at, at + width))
    .split('\0')[0]
    .trim();

/** Days, with 32 bits of fraction. */
export function timeAt(view: DataView, at: number): number | undefined {
  const day = view.getUint32(at + 4, true) - UNIX_EPOCH_DAY;
  return day > 0 && day < 1e5 ? (day + view.getUint32(at, true) / 2 ** 32) * 86_400 : undefined;
}

function textTime(text: string): number | undefined {
  const parts = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)?/.exec(text)?.slice(1).map(Number);
  return parts && unixSecondsOf(parts.slice(0, 6), (parts[6] || 0) / 100);
}

/** Each field is stored for all signals before the next field. `at` is the width of the fields before it. */
function parseSignals(bytes: Buffer, count: number, isFirstVersion: boolean): GdfSignal[] {
  const view = viewOf(bytes);
  let startByte = 0;
  return Array.from({ length: count }, (_, i) => {
    const place = (at: number, width: number) => BLOCK_BYTES + at * count + i * width;
    const number = (at: number, { bytes: width, read }: NumberType) => read(view, place(at, width));
    const label = textAt(bytes, place(0, 16), 16);
    const written = isFirstVersion ? textAt(bytes, place(96, 8), 8) : textAt(bytes, place(96, 6), 6);
    const unit = (!isFirstVersion && VOLTAGES.get(number(102, LITTLE.uint16))) || written.replace(/^\?$/, '');
    const [physicalMin, physicalMax] = [104, 112].map((at) => number(at, LITTLE.float64));
    const [digitalMin, digitalMax] = [120, 128].map((at) => number(at, isFirstVersion ? LITTLE.int64 : LITTLE.float64));
    const [samplesPerRecord, code] = [216, 220].map((at) => number(at, LITTLE.uint32));
    const type = TYPES.get(code);
    if (!type) throw new Error(`${quoted(label)} is stored as GDF's type ${code}, which eegate does not read`);
    const gain = (physicalMax - physicalMin) / (digitalMax - digitalMin);
    const signal = { label, unit, type, startByte, samplesPerRecord, gain, offset: physicalMin - digitalMin * gain };
    startByte += samplesPerRecord * type.bytes;
    return signal;
  });
}

/** The third header is a list of fields, each with a tag of one byte and a length of three. */
function eventNamesIn(bytes: Buffer): string[] {
  for (let at = 0; at + 4 <= bytes.length && bytes[at] !== 0; at += 4 + bytes.readUIntLE(at + 1, 3)) {
    if (bytes[at] !== EVENT_NAMES_TAG) continue;
    const list = decodeText(bytes.subarray(at + 4, at + 4 + bytes.readUIntLE(at + 1, 3)));
    // The list may begin with an empty name for the code 0, and ends with an empty one.
    return list.replace(/^\0/, '').split('\0\0')[0].split('\0');
  }
  return [];
}

/** `read` gives the first bytes of the file, or throws. */
export async function parseHeader(read: (bytes: number) => Promise<Buffer>): Promise<GdfHeader> {
  const fixed = await read(BLOCK_BYTES);
  const view = viewOf(fixed);
  const version = Number(textAt(fixed, 4, 4));
  if (!(version > 0 && version < 4))
    throw new Error(`it is a GDF file of the unknown version ${quoted(textAt(fixed, 4, 4))}`);
  const isFirstVersion = version < 1.9;
  const count = view.getUint16(252, true);
  const bytes = isFirstVersion ? LITTLE.int64.read(view, 184) : view.getUint16(184, true) * BLOCK_BYTES;
  const signalsEnd = BLOCK_BYTES * (count + 1);
  if (count > MAX_STORED_CHANNELS || bytes < signalsEnd || bytes > MAX_HEADER_BYTES) {
    throw new Error(`the header is damaged: it claims ${bytes} bytes for ${count} signals`);
  }
  const fraction = view.getUint32(244, true) / view.getUint32(248, true);
  const whole = await read(bytes);
  const signals = parseSignals(whole, count, isFirstVersion);
  return {
    version,
    bytes,
    records: LITTLE.int64.read(view, 236),
    recordSeconds: version < 2.21 ? fraction : view.getFloat64(244, true),
    recordBytes: signals.reduce((sum, { samplesPerRecord, type }) => sum + samplesPerRecord * type.bytes, 0),
    startUnixSeconds: isFirstVersion ? textTime(textAt(fixed, 168, 16)) : timeAt(view, 168),
    signals,
    eventNames: isFirstVersion ? [] : eventNamesIn(whole.subarray(signalsEnd)),
  };
}
