import { encodeFrame, FRAMING_BYTES } from './framing.js';
import { CHIP_CHANNELS, MAX_CHIPS, MESSAGE_CODES, type Sample } from './protocol.js';

/** The type and the counter. Each chip's two lead-off bytes and its codes follow. */
const HEADER_BYTES = 5;
const CHIP_BYTES = 2 + 3 * CHIP_CHANNELS;
const MAX_COUNT = 2 ** 23 - 1;
/** A status each second, and ten markers with their replies. */
const OTHER_BYTES_PER_SECOND = 300;
/** With the start and stop bits. */
const BITS_PER_BYTE = 10;

function payloadBytes(channels: number): number {
  return HEADER_BYTES + (channels / CHIP_CHANNELS) * CHIP_BYTES;
}

/** The slowest 8N1 line that drops no sample. */
export function minimumBaudRate(channels: number, rateHz: number): number {
  return BITS_PER_BYTE * ((payloadBytes(channels) + FRAMING_BYTES) * rateHz + OTHER_BYTES_PER_SECOND);
}

/** The device's side: the bytes for the wire. Counts clip, as the converter's do. */
export function encodeSample({ counter, channels, counts, offPositive, offNegative }: Sample): Uint8Array {
  const payload = Buffer.alloc(payloadBytes(channels));
  payload[0] = MESSAGE_CODES.sample;
  let at = payload.writeUInt32LE(counter, 1);
  for (let channel = 0; channel < channels; channel++) {
    if (channel % CHIP_CHANNELS === 0) {
      payload[at++] = offPositive >>> channel;
      payload[at++] = offNegative >>> channel;
    }
    at = payload.writeIntBE(Math.max(-MAX_COUNT - 1, Math.min(MAX_COUNT, counts[channel])), at, 3);
  }
  return encodeFrame(payload);
}

/** Fills `sample` from a sample's payload, without allocating. False if its length is that of no number of chips. */
export function decodeSample(view: DataView, length: number, sample: Sample): boolean {
  const chips = (length - HEADER_BYTES) / CHIP_BYTES;
  if (!Number.isInteger(chips) || chips < 1 || chips > MAX_CHIPS) return false;
  let positive = 0;
  let negative = 0;
  let at = HEADER_BYTES;
  sample.channels = chips * CHIP_CHANNELS;
  for (let channel = 0; channel < sample.channels; channel++, at += 3) {
    if (channel % CHIP_CHANNELS === 0) {
      positive |= view.getUint8(at++) << channel;
      negative |= view.getUint8(at++) << channel;
    }
    sample.counts[channel] = (view.getInt8(at) << 16) | view.getUint16(at + 1);
  }
  sample.counter = view.getUint32(1, true);
  sample.offPositive = positive >>> 0;
  sample.offNegative = negative >>> 0;
  return true;
}
