import { InvalidArgumentError } from 'commander';
import type { Fault } from '../../../drivers/emulation/emulator.js';
import { MAX_TIMER_SECONDS } from './numbers.js';

const MAX_AMOUNT = 65_535;

export interface ScheduledFault {
  /** After the stream first starts. */
  seconds: number;
  fault: Fault;
}

const KINDS = new Map<string, { amount?: number; help: string; fault(amount: number): Fault }>([
  ['drop', { amount: 10, help: 'N frames are not sent', fault: (count) => ({ type: 'dropped-frames', count }) }],
  ['cut', { amount: 5, help: 'N bytes go missing from a frame', fault: (count) => ({ type: 'lost-bytes', count }) }],
  ['noise', { amount: 100, help: 'N random bytes are added', fault: (count) => ({ type: 'noise', count }) }],
  ['marker', { amount: 1, help: 'a marker of value N is set', fault: (value) => ({ type: 'marker', value }) }],
  ['silence', { help: 'the stream stops until it is started again', fault: () => ({ type: 'silence' }) }],
  ['off', { help: 'the device is switched off', fault: () => ({ type: 'board-off' }) }],
  ['on', { help: 'the device is switched on again', fault: () => ({ type: 'board-on' }) }],
]);

export const FAULTS_HELP = [...KINDS]
  .map(([kind, { amount, help }]) => `  ${kind.padEnd(8)} ${help}${amount ? ` (default ${amount})` : ''}`)
  .join('\n');

/** Reads `KIND@SECONDS[:N]`. */
export function parseFault(text: string): ScheduledFault {
  const [, name = '', seconds, amount] = /^(\w+)@(\d+(?:\.\d+)?)(?::(\d+))?$/.exec(text) ?? [];
  const kind = KINDS.get(name);
  if (!kind || Number(seconds) > MAX_TIMER_SECONDS) {
    throw new InvalidArgumentError(`It must be KIND@SECONDS[:N], and KIND one of ${[...KINDS.keys()].join(', ')}.`);
  }
  if (amount && !kind.amount) throw new InvalidArgumentError(`The fault ${name} takes no number.`);
  if (Number(amount) < 1 || Number(amount) > MAX_AMOUNT)
    throw new InvalidArgumentError(`N must be 1 to ${MAX_AMOUNT}.`);
  return { seconds: Number(seconds), fault: kind.fault(Number(amount ?? kind.amount)) };
}
