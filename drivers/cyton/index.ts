import type { Channel } from '../../runtime/samples.js';
import type { Amplifier } from '../amplifier.js';
import { electrode } from '../channels.js';
import { CytonDecoder } from './decoder.js';
import { CytonFirmware } from './firmware.js';
import { handshake } from './handshake.js';
import { COUNTER_MODULUS, CYTON_LABELS, CYTON_RATE_HZ, RAIL_UV } from './protocol.js';

const channels: Channel[] = [
  ...CYTON_LABELS.map((label) => ({ ...electrode(label), railUv: RAIL_UV })),
  ...['AccelX', 'AccelY', 'AccelZ'].map((label): Channel => ({ label, kind: 'motion', unit: 'g' })),
  { label: 'Marker', kind: 'marker', unit: '' },
];

/** The OpenBCI Cyton, through its USB dongle. */
export const cyton: Amplifier = {
  title: 'the Cyton',
  info: { channels, rateHz: CYTON_RATE_HZ },
  line: { baudRate: 115_200 },
  counterModulus: COUNTER_MODULUS,
  handshake,
  startCommand: Buffer.from('b'),
  stopCommand: Buffer.from('s'),
  createDecoder: (emit) => new CytonDecoder(emit),
  createFirmware: (board) => new CytonFirmware(board),
};
