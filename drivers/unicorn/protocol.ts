/** The Unicorn's frame. The EEG is big-endian, and all else little-endian. */
export const FRAME_BYTES = 45;
export const HEADER = [0xc0, 0x00];
export const BATTERY_AT = 2;
export const EEG_AT = 3;
export const ACCELERATION_AT = 27;
export const ROTATION_AT = 33;
export const COUNTER_AT = 39;
export const FOOTER_AT = 43;
export const FOOTER = [0x0d, 0x0a];
export const COUNTER_MODULUS = 2 ** 32;

export const START = Buffer.of(0x61, 0x7c, 0x87);
export const STOP = Buffer.of(0x63, 0x5c, 0xc5);
/** The answer to both. */
export const ACKNOWLEDGEMENT = Buffer.alloc(3);

export const RATE_HZ = 250;
export const LABELS: readonly string[] = ['Fz', 'C3', 'Cz', 'C4', 'Pz', 'PO7', 'Oz', 'PO8'];
export const UV_PER_COUNT = 4_500_000 / 50_331_642;
export const COUNTS_PER_G = 4096;
export const COUNTS_PER_DEGREE_PER_SECOND = 32.8;
/** The battery is the low four bits of its byte. */
export const BATTERY_FULL = 0x0f;
