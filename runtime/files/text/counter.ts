/** What a table's counter column says about lost samples. */
import { mode, shareOf, spread, stepsOf } from './statistics.js';

export interface Counter {
  column: number;
  step: number;
  /** Infinite for a counter that does not wrap. */
  modulus: number;
  /** Over 1 where it numbers packets. */
  samplesPerCount: number;
}

/** How a device numbers its packets. */
export type Packets = Pick<Counter, 'modulus' | 'samplesPerCount'>;

const BYTE = 256;
/** Emotiv's counters. The older headsets put the battery's level in a 129th sample. */
const SHORT_TURNS = [128, 129];

function modulusOf(values: number[], step: number): number {
  const falls = stepsOf(values).filter((each) => each < 0);
  const turn = spread(values) + step;
  const isByte = values.every((value) => value >= 0 && value < BYTE);
  // Samples are lost at a wrap too, so not every fall is a whole turn.
  const wraps = falls.filter((fall) => step - fall > 0.9 * turn).length;
  const isTurn = wraps > 1 || (wraps === 1 && SHORT_TURNS.includes(turn));
  if (isTurn && !(isByte && turn > 0.95 * BYTE)) return turn;
  return isByte ? BYTE : Number.POSITIVE_INFINITY;
}

/** Undefined unless the values go up by a steady 1 (or 2, as a Daisy's do). */
export function fitCounter(column: number, values: number[]): Counter | undefined {
  const steps = stepsOf(values);
  const step = mode(steps);
  if (step !== 1 && step !== 2) return undefined;
  if (!values.every(Number.isInteger) || !(shareOf(steps, (each) => each === step) > 0.7)) return undefined;
  return { column, step, modulus: modulusOf(values, step), samplesPerCount: 1 };
}

/** For a column that is known to be a counter. On a poor link most of its steps may be skips. */
export function fitKnownCounter(column: number, values: number[], packets?: Packets): Counter | undefined {
  const steps = stepsOf(values);
  const shareOfStep = (step: number) => shareOf(steps, (each) => each === step);
  if (!values.every(Number.isInteger)) return undefined;
  if (packets && Math.abs(shareOfStep(0) - (1 - 1 / packets.samplesPerCount)) < 0.1)
    return { column, step: 1, ...packets };
  const step = steps.every((each) => each % 2 === 0) ? 2 : 1;
  const counts = shareOfStep(step) > 0.2 && shareOf(steps, (each) => each > 0) > 0.9;
  return (
    fitCounter(column, values) ??
    (counts ? { column, step, modulus: modulusOf(values, step), samplesPerCount: 1 } : undefined)
  );
}

/** The samples that a counter skipped in moving on by `change`, less any whole turns. Negative if it began anew. */
export function skippedBy({ step, modulus, samplesPerCount }: Counter, change: number): number {
  const isWrapping = modulus !== Number.POSITIVE_INFINITY;
  const moved = isWrapping ? ((change % modulus) + modulus) % modulus : change;
  // A repeated count is not a loss of almost a whole turn.
  return moved === 0 ? 0 : Math.round(moved / step - 1) * samplesPerCount;
}
