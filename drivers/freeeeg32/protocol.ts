import { MAX_COUNT } from '../converter.js';

/**
 * The frame: header, counter, 32 big-endian 24-bit channels, padding, footer. Firmware differs in the padding: frames
 * of 99, 105, 106 and 107 bytes are known.
 */
export const FRAME_LENGTHS = Array.from({ length: 33 }, (_, padding) => 99 + padding);
export const HEADER = 0xa0;
export const FOOTER = 0xc0;
export const COUNTER_MODULUS = 256;
export const CHANNELS = 32;
export const EEG_AT = 2;
export const PADDING_AT = EEG_AT + 3 * CHANNELS;

export const RATE_HZ = 512;
/** The IronBCI-32, which has the same frames, runs at the second. */
export const RATES_HZ: readonly number[] = [RATE_HZ, 500];
/** The 2.5 V reference over the gain of 8. */
export const RAIL_UV = 2.5e6 / 8;
export const UV_PER_COUNT = RAIL_UV / MAX_COUNT;
