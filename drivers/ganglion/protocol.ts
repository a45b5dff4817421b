import type { GattProfile } from '../amplifier.js';
import { record, VALUE } from '../bluetooth/records.js';
import { MAX_COUNT } from '../converter.js';

export const CHANNELS = 4;
export const RATE_HZ = 200;
/** The 1.2 V reference, over the converter's 1.5 and the amplifier's 51. */
export const RAIL_UV = 1.2e6 / (1.5 * 51);
export const UV_PER_COUNT = RAIL_UV / MAX_COUNT;
export const G_PER_COUNT = 0.016;

/** A packet is an ID, then two samples of 19-bit fields, or of 18-bit ones and a byte of acceleration. */
export const PACKET_BYTES = 20;
export const ACCELERATION_AT = 19;
/** The IDs count the packets of a cycle of this many samples. Those of 19-bit packets are higher by WIDE_IDS. */
export const CYCLE_SAMPLES = 201;
export const WIDE_IDS = 100;
export const TEXT_IDS = [206, 207];
/** Which axis a packet of 18-bit fields holds, if this is 0 to 2. */
export const axisOf = (id: number) => (id % 10) - 1;

/** Positions in the profile. */
export const [DATA, COMMANDS, VERSION] = [0, 1, 2];

export const PROFILE: GattProfile = {
  product: 'Ganglion',
  names: /^(Ganglion|Simblee)/i,
  characteristics: [
    { uuid: '2d30c082-f39f-4ce6-923f-3484ea480596', notifies: true },
    { uuid: '2d30c083-f39f-4ce6-923f-3484ea480596' },
    { uuid: '00002a28-0000-1000-8000-00805f9b34fb' },
  ],
  lossAdvice:
    'Bring the board closer, or use a USB Bluetooth adapter and set adapter. A connection interval of 10 ms may help: ' +
    'set MinConnectionInterval and MaxConnectionInterval to 8 under [LE] in /etc/bluetooth/main.conf.',
};

/** What a version of the firmware does. */
export interface Dialect {
  /** In 2, a cycle is one whole sample and then differences. In 3, it is the top bits of 200 samples. */
  sendsDifferences: boolean;
  /** From 3.0.1, the IDs of the first cycle are one too low. */
  startsLow: boolean;
  /** In 3.0.0 and 3.0.1, the acceleration overwrites a part of channel 4. */
  motionCorrupts: boolean;
}

/** Undefined for a text that holds no version, or one whose packets are not known. */
export function dialectOf(version: string): Dialect | undefined {
  const [major, minor, patch] = /(\d+)\.(\d+)\.(\d+)/.exec(version)?.slice(1).map(Number) ?? [];
  if (major !== 2 && major !== 3) return undefined;
  const isThird = major === 3;
  return {
    sendsDifferences: !isThird,
    startsLow: isThird && minor + patch > 0,
    motionCorrupts: isThird && minor === 0 && patch < 2,
  };
}

/** The board reads one letter of each write. `>` is never sent: it begins a firmware update. */
export function commands(letters: string): Uint8Array {
  return Buffer.concat([...letters].map((letter) => record(VALUE, COMMANDS, Buffer.from(letter))));
}
