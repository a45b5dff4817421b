import type { Status } from './protocol.js';

const CAUSES: Record<Status['fault'], string> = {
  none: 'is not ready',
  'wrong-id':
    'does not answer as an ADS1299; check its power, clock and SPI wiring, and the number of chips in the firmware',
  register: 'does not keep its settings; check its supply and the SPI wiring',
  'status-word': 'sends invalid data; check its supply and the SPI wiring',
  'no-drdy': 'does not convert; check its clock, and the START and DRDY wires',
};

export function explainFault({ fault, faultChip }: Status): string {
  return `chip ${faultChip + 1} ${CAUSES[fault]}`;
}
