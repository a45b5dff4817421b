/** Signal frames, in their binary and their JSON form. docs/topics.md has the layout. */
import { FLAG_SAMPLES_LOST } from '../../types/messages.js';

export const FRAME_VERSION = 1;
const HEADER_BYTES = 32;
/** `EG`, read as a little-endian u16. */
const MAGIC = 0x4745;
const FLAGS_AT = 3;
const OPENING_BRACE = 0x7b;
/** Resolves one step of a 24-bit converter at full scale. */
const JSON_DIGITS = 8;

export type FrameFormat = 'binary' | 'json';

export interface FrameHeader {
  flags: number;
  /** New at each start of the gateway. */
  runId: number;
  /** Counts the frames of one topic, dropped ones included, modulo 2^32. */
  frame: number;
  /** Index of the first sample; lost samples are counted in it. */
  sample: number;
  /** Time of the first sample. */
  unixSeconds: number;
  samples: number;
}

export interface Frame extends FrameHeader {
  channels: number;
  /** All channels of the first sample, then of the second, and so on. */
  values: Float32Array;
}

/** Rows of `width` values, of which a frame carries `columns`. */
export interface FrameSource {
  values: Float32Array | Float64Array;
  width: number;
  columns: readonly number[];
}

function encodeBinary(header: FrameHeader, { values, width, columns }: FrameSource): Buffer {
  // The socket keeps the bytes until they are sent, so each frame is a new slice of Node's buffer pool.
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + 4 * header.samples * columns.length);
  bytes.writeUInt16LE(MAGIC, 0);
  bytes.writeUInt8(FRAME_VERSION, 2);
  bytes.writeUInt8(header.flags, FLAGS_AT);
  bytes.writeUInt16LE(columns.length, 4);
  bytes.writeUInt16LE(header.samples, 6);
  bytes.writeUInt32LE(header.runId, 8);
  bytes.writeUInt32LE(header.frame, 12);
  bytes.writeUInt32LE(header.sample % 2 ** 32, 16);
  bytes.writeUInt32LE(Math.floor(header.sample / 2 ** 32), 20);
  bytes.writeDoubleLE(header.unixSeconds, 24);
  for (let t = 0, at = HEADER_BYTES; t < header.samples; t++) {
    for (let c = 0; c < columns.length; c++) at = bytes.writeFloatLE(values[t * width + columns[c]], at);
  }
  return bytes;
}

function encodeJson(header: FrameHeader, { values, width, columns }: FrameSource): Buffer {
  const rows = Array.from({ length: header.samples }, (_, t) =>
    columns.map((c) => Number(values[t * width + c].toPrecision(JSON_DIGITS))),
  );
  return Buffer.from(JSON.stringify({ version: FRAME_VERSION, ...header, channels: columns.length, values: rows }));
}

export function encodeFrame(format: FrameFormat, header: FrameHeader, source: FrameSource): Buffer {
  return format === 'binary' ? encodeBinary(header, source) : encodeJson(header, source);
}

/** A copy of an encoded frame, marked as coming after a loss. Local subscribers have the original, and lost nothing. */
export function flagLoss(bytes: Buffer): Buffer {
  if (bytes[0] !== OPENING_BRACE)
    return Buffer.from(bytes).fill(bytes[FLAGS_AT] | FLAG_SAMPLES_LOST, FLAGS_AT, FLAGS_AT + 1);
  const frame: FrameHeader = JSON.parse(bytes.toString());
  return Buffer.from(JSON.stringify({ ...frame, flags: frame.flags | FLAG_SAMPLES_LOST }));
}

function checkVersion(version: unknown): void {
  if (version !== FRAME_VERSION) throw new Error(`the frame is not of format version ${FRAME_VERSION}`);
}

function decodeBinary(payload: Uint8Array): Frame {
  const view = new DataView(payload.buffer, payload.byteOffset, payload.byteLength);
  if (payload.length < HEADER_BYTES || view.getUint16(0, true) !== MAGIC) throw new Error('this is not a signal frame');
  checkVersion(view.getUint8(2));
  const [channels, samples] = [view.getUint16(4, true), view.getUint16(6, true)];
  const expected = HEADER_BYTES + 4 * channels * samples;
  if (payload.length !== expected)
    throw new Error(`the frame has ${payload.length} bytes, and should have ${expected}`);
  const values = new Float32Array(channels * samples);
  for (let i = 0; i < values.length; i++) values[i] = view.getFloat32(HEADER_BYTES + 4 * i, true);
  return {
    flags: view.getUint8(FLAGS_AT),
    runId: view.getUint32(8, true),
    frame: view.getUint32(12, true),
    sample: Number(view.getBigUint64(16, true)),
    unixSeconds: view.getFloat64(24, true),
    samples,
    channels,
    values,
  };
}

function decodeJson(payload: Uint8Array): Frame {
  const json = JSON.parse(new TextDecoder().decode(payload));
  checkVersion(json.version);
  const { flags, runId, frame, sample, unixSeconds, samples, channels, values: rows } = json;
  const header = { flags, runId, frame, sample, unixSeconds, samples, channels };
  const isRow = (row: unknown) => Array.isArray(row) && row.length === channels;
  const hasValues = Array.isArray(rows) && rows.length === samples && rows.every(isRow);
  if (!hasValues || !Object.values(header).every(Number.isFinite)) throw new Error('the JSON frame is incomplete');
  // JSON has no NaN, and writes null for it.
  return { ...header, values: Float32Array.from(rows.flat(), (value) => (typeof value === 'number' ? value : NaN)) };
}

/** Reads the payload of a `clean`, `components` or `raw` message, binary or JSON. Throws if it is neither. */
export function decodeFrame(payload: Uint8Array): Frame {
  return payload[0] === OPENING_BRACE ? decodeJson(payload) : decodeBinary(payload);
}
