import * as z from 'zod';
import type { Channel } from '../../runtime/types/samples.js';
import type { Amplifier, ImpedanceCheck } from '../amplifier.js';
import { axes, electrode, relabel } from '../channels.js';
import { defineDriver, gain, gainsOf, type SettingsOf } from '../driver.js';
import { CytonDecoder } from './decoder.js';
import { CytonFirmware } from './firmware.js';
import { driveElectrodes, handshake } from './handshake.js';
import {
  AUX_COMMANDS,
  type AuxMode,
  COUNTER_MODULUS,
  CYTON_LABELS,
  CYTON_RATE_HZ,
  EEG_CHANNELS,
  GAINS,
  IMPEDANCE,
  RESET_GAIN,
  railUv,
  type Setup,
} from './protocol.js';

export const cytonSettings = {
  gain,
  aux: z
    .enum(Object.keys(AUX_COMMANDS) as [AuxMode, ...AuxMode[]])
    .optional()
    .describe('What the board sends beside the EEG. The accelerometer unless set.'),
};

const ANALOG_INPUTS = ['A5', 'A6', 'A7'].map((pin): Channel => ({ label: `Analog${pin}`, kind: 'other', unit: '' }));

/** The board with these inputs, at one sample for each frame. */
export function cytonBoard(title: string, labels: readonly string[], settings: SettingsOf<typeof cytonSettings>) {
  const gains = gainsOf(settings.gain ?? RESET_GAIN, labels.length, GAINS, title);
  const setup: Setup = { gains, aux: settings.aux ?? 'accelerometer' };
  const channels: Channel[] = [
    ...labels.map((label, i) => ({ ...electrode(label), railUv: railUv(gains[i]) })),
    ...(setup.aux === 'analog' ? ANALOG_INPUTS : axes('Accel', 'g')),
    { label: 'Marker', kind: 'marker', unit: '' },
  ];
  const info = relabel({ channels, rateHz: CYTON_RATE_HZ }, settings.channels, title);
  return {
    title,
    info,
    line: { baudRate: 115_200 },
    counterModulus: COUNTER_MODULUS,
    handshake: (dialogue) => handshake(dialogue, setup),
    startCommand: Buffer.from('b'),
    stopCommand: Buffer.from('s'),
    createDecoder: (emit) => new CytonDecoder(emit, setup),
    createFirmware: (board, model) => new CytonFirmware(board, labels.length, model),
    impedanceCheck: impedanceCheck(setup),
  } satisfies Amplifier;
}

function impedanceCheck(setup: Setup): ImpedanceCheck {
  const { toneHz, microamperes, seriesOhms } = IMPEDANCE;
  // With a Daisy each value is the mean of two conversions, which weakens the tone.
  const response = setup.gains.length > EEG_CHANNELS ? Math.cos((Math.PI * toneHz) / CYTON_RATE_HZ) : 1;
  return {
    async handshake(dialogue) {
      await handshake(dialogue, setup);
      await driveElectrodes(dialogue, setup.gains.length);
      return undefined;
    },
    // A reset switches the current off. Firmware 1 ignores one while it streams.
    stopCommand: Buffer.from('sv'),
    toneHz,
    ohmsOf: (toneRmsUv) => Math.max(0, (Math.SQRT2 * toneRmsUv) / response / microamperes - seriesOhms),
  };
}

/** The OpenBCI Cyton, through its USB dongle. */
export const cyton = defineDriver({
  settings: cytonSettings,
  usbId: '0403:6015',
  models: ['v3', 'v2', 'v1'],
  create: (settings) => cytonBoard('the Cyton', CYTON_LABELS, settings),
});
