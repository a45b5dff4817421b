/** What a column is when its label does not say. It is EEG unless its contents leave no doubt. */
import { type Meaning, microvoltsPer } from '../../types/labels.js';
import { fitCounter } from './counter.js';
import { shareOf, spread, stepsOf } from './statistics.js';
import type { HeadColumn } from './table.js';
import { unixUnitOf } from './timing.js';

/** Fewer rows than this say little about a column. */
export const MIN_ROWS_TO_JUDGE = 16;

const NAMELESS = /^(\d*|#|unnamed.*)$/i;

function neverFalls(values: number[]): boolean {
  const steps = stepsOf(values);
  return shareOf(steps, (step) => step >= 0) > 0.99 && shareOf(steps, (step) => step > 0) > 0.5;
}

/** Small whole numbers that seldom change. */
function holdsCodes(values: number[]): boolean {
  const small = values.every((value) => Number.isInteger(value) && value >= 0 && value < 2 ** 16);
  return small && shareOf(stepsOf(values), (step) => step === 0) > 0.9;
}

function guessNumbers({ label, values }: HeadColumn, index: number, isLast: boolean): Meaning {
  const nameless = NAMELESS.test(label);
  const enough = values.length >= MIN_ROWS_TO_JUDGE;
  // A label with a number in it, such as `ch1`, is a channel's.
  if (values.length === 0 || (!nameless && /\d/.test(label))) return 'eeg';
  if (values.every(unixUnitOf) || (/^t$/i.test(label) && neverFalls(values))) return 'time';
  if ((enough || (nameless && index === 0)) && fitCounter(index, values)) return 'counter';
  if (enough && index < 2 && neverFalls(values)) return 'time';
  // A dead electrode is constant too, so a constant is a marker only where programs put one: last, with no name.
  const marks = spread(values) > 0 ? isLast || nameless : isLast && label === '';
  return enough && index > 0 && marks && holdsCodes(values) ? 'marker' : 'eeg';
}

export function guessMeaning(column: HeadColumn, index: number, columns: number): Meaning {
  if (column.holds !== 'numbers') return column.holds === 'clock' ? 'time' : 'other';
  if (column.unit !== '') return microvoltsPer(column.unit) === undefined ? 'other' : 'eeg';
  return guessNumbers(column, index, index === columns - 1);
}
