/** The Cyton's frame: header, counter, eight 24-bit channels, six aux bytes, footer. All big-endian. */
export const FRAME_BYTES = 33;
export const HEADER = 0xa0;
export const COUNTER_AT = 1;
export const EEG_AT = 2;
export const AUX_AT = 26;
export const FOOTER_AT = 32;
/** Footers run from this to 0xcf. The low four bits say what the aux bytes hold. */
export const FOOTER_ACCELEROMETER = 0xc0;
export const COUNTER_MODULUS = 256;

export const CYTON_RATE_HZ = 250;
/** BrainFlow's convention; the wiring is the user's. */
export const CYTON_LABELS: readonly string[] = ['Fp1', 'Fp2', 'C3', 'C4', 'P7', 'P8', 'O1', 'O2'];
export const EEG_CHANNELS = 8;

/** The 4.5 V reference over the gain of 24 that a reset selects. */
export const RAIL_UV = 4.5e6 / 24;
export const MAX_COUNT = 2 ** 23 - 1;
export const UV_PER_COUNT = RAIL_UV / MAX_COUNT;
export const G_PER_COUNT = 0.000125;
