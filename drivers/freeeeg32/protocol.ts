import { MAX_COUNT } from '../converter.js';

/** The frame: header, counter, 32 big-endian 24-bit channels, padding, footer. Firmware differs in the padding. */
export const FRAME_LENGTHS = [105, 106];
export const HEADER = 0xa0;
export const FOOTER = 0xc0;
export const COUNTER_MODULUS = 256;
export const CHANNELS = 32;
export const EEG_AT = 2;
export const PADDING_AT = EEG_AT + 3 * CHANNELS;

export const RATE_HZ = 512;
/** The 2.5 V reference over the gain of 8. */
export const RAIL_UV = 2.5e6 / 8;
export const UV_PER_COUNT = RAIL_UV / MAX_COUNT;
