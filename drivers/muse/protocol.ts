import type { GattProfile } from '../amplifier.js';
import { record, VALUE } from '../bluetooth/records.js';

export const LABELS = ['TP9', 'AF7', 'AF8', 'TP10'];
export const RATE_HZ = 256;
export const MOTION_RATE_HZ = 52;
export const G_PER_COUNT = 1 / 16_384;
export const DEGREES_PER_SECOND_PER_COUNT = 0.0074768;
/** A packet of motion has this many readings. */
export const MOTION_READINGS = 3;

/** Positions in the profile. The four electrodes' follow each other. */
export const [CONTROL, FIRST_EEG, ROTATION, ACCELERATION, BATTERY, ATHENA_DATA] = [0, 1, 5, 6, 7, 8];

export const PROFILE: GattProfile = {
  product: 'Muse',
  names: /^Muse/i,
  characteristics: ['01', '03', '04', '05', '06', '09', '0a', '0b', '13'].map((id) => ({
    uuid: `273e00${id}-4c4d-454d-96be-f03bac821358`,
    notifies: true,
  })),
  lossAdvice:
    "Bring the headset closer. A Raspberry Pi's own radio is shared with Wi-Fi: use a USB Bluetooth adapter, and set adapter.",
};

/** The Muse 2016, 2 and S: for each electrode, packets of a counter and twelve 12-bit values. */
export const CLASSIC = {
  packetBytes: 20,
  samples: 12,
  bits: 12,
  uvPerCount: 0.48828125,
  counterModulus: 2 ** 16 * 12,
  batteryCountsPerPercent: 512,
} as const;

/** The Muse S Athena: packets of tagged blocks. Its block of four electrodes has an 8-bit counter and four samples. */
export const ATHENA = {
  blocksAt: 9,
  /** The tag, the counter and three bytes that are not understood. */
  blockHeadBytes: 5,
  bits: 14,
  uvPerCount: 1450 / 16_383,
  counterModulus: 2 ** 8 * 4,
  batteryCountsPerPercent: 256,
} as const;

export const TAGS = { eeg: 0x11, eegWithAux: 0x12, motion: 0x47, battery: 0x98, longBattery: 0x88 } as const;

/** The count that stands for 0 uV. */
export const zeroOf = ({ bits }: { bits: number }) => 2 ** (bits - 1);

export function command(text: string): Uint8Array {
  return record(VALUE, CONTROL, Buffer.from(`${String.fromCharCode(text.length + 1)}${text}\n`, 'latin1'));
}
