/** A raw-mode frame: header, counter, three bytes for each channel, then the tail: status, battery, trigger. */
export const HEADER = 0xff;
export const COUNTER_MODULUS = 128;
export const CHANNELS_AT = 2;
export const TAIL_BYTES = 4;
export const frameBytes = (channels: number) => CHANNELS_AT + 3 * channels + TAIL_BYTES;
/** The channels are EEG, then any extensions, then any accelerometer. */
export const ACCELEROMETER_CHANNELS = 3;

/** Each is a command and a status. 0x13 is never sent: it would begin to overwrite the configuration. */
export const CARRIER_ON = 0x11;
export const CARRIER_OFF = 0x12;
/** Another way to say that the carrier is off. */
export const LEAST_STATUS = 0x10;
export const SEND_CONFIGURATION = 0x14;

/** A headset stores its rate. The 64-channel one runs at 300 Hz. */
export const RATES_HZ: readonly number[] = [250, 300, 500, 1000, 2000];

export const GAINS: readonly number[] = [1, 2, 3, 4, 6, 8, 12];
/** A count has 21 bits, seven at the top of each byte. */
export const MAX_COUNT = 2 ** 20 - 1;
export const uvPerCount = (gain: number) => 5e6 / (gain * 2 ** 21);
export const VOLTS_PER_COUNT = 5 / 128;

export const QUICK_20 = {
  labels: 'F7 Fp1 Fp2 F8 F3 Fz F4 C3 Cz P8 P7 Pz P4 T3 P3 O1 O2 C4 T4 A2'.split(' '),
  rateHz: 500,
  gain: 3,
  baudRate: 3_000_000,
};
