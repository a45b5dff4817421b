import { MAX_COUNT } from '../converter.js';

/** The Cyton's frame: header, counter, eight 24-bit channels, six aux bytes, footer. All big-endian. */
export const FRAME_BYTES = 33;
export const HEADER = 0xa0;
export const COUNTER_AT = 1;
export const EEG_AT = 2;
export const AUX_AT = 26;
export const FOOTER_AT = 32;
/** Footers run from this to 0xcf. The low four bits say what the aux bytes hold. */
export const FOOTER_ACCELEROMETER = 0xc0;
export const FOOTER_AUX_WORDS = 0xc1;
export const COUNTER_MODULUS = 256;

export const CYTON_RATE_HZ = 250;
/** BrainFlow's convention; the wiring is the user's. */
export const CYTON_LABELS: readonly string[] = ['Fp1', 'Fp2', 'C3', 'C4', 'P7', 'P8', 'O1', 'O2'];
export const EEG_CHANNELS = 8;
/** How commands name channels 1 to 16. */
export const CHANNEL_CODES = '12345678QWERTYUI';

/** A gain's position is its code. */
export const GAINS: readonly number[] = [1, 2, 4, 6, 8, 12, 24];
export const RESET_GAIN = 24;
export const railUv = (gain: number) => 4.5e6 / gain;
export const uvPerCount = (gain: number) => railUv(gain) / MAX_COUNT;
export const G_PER_COUNT = 0.000125;

/** What the aux bytes can hold, and the command that selects it. */
export const AUX_COMMANDS = { accelerometer: '/0', analog: '/2', digital: '/3', marker: '/4' } as const;
export type AuxMode = keyof typeof AUX_COMMANDS;

/** The impedance check drives a sine of this peak current through the electrode and a resistor on the board. */
export const IMPEDANCE = { toneHz: 31.25, microamperes: 0.006, seriesOhms: 2200 };

/** How the board is to be set up. Sixteen gains mean a Daisy. */
export interface Setup {
  gains: readonly number[];
  aux: AuxMode;
}

/** With a Daisy, even frames carry channels 9 to 16. The first of a frame's eight channels, from 0. */
export function firstChannelOf(counter: number, channels: number): number {
  return channels > EEG_CHANNELS && counter % 2 === 0 ? EEG_CHANNELS : 0;
}
