/** Finds a table's separator and decimal mark by trying each on a sample of its rows. */
import type { Warn } from '../types.js';
import { quoted } from '../wording.js';
import { Cells } from './cells.js';
import type { TextLine } from './lines.js';
import { type DecimalMark, parseClock, parseNumber } from './numbers.js';
import { shareOf } from './statistics.js';

export interface TextDialect {
  separator: string;
  mark: DecimalMark;
}

/** In order of preference. */
const SEPARATORS = ['\t', ';', ',', '|', ' '];
const SAMPLED_LINES = 48;
/** The OpenBCI GUI on a computer set to decimal commas: `0, 4215,74, 6637,71`. */
const COMMAS_FOR_BOTH = /^\d+(, -?\d+,\d+){4}/;

function isNumber(cell: string, mark: DecimalMark): boolean {
  return Number.isFinite(parseNumber(cell, mark));
}

function isAnyNumber(cell: string): boolean {
  return isNumber(cell, '.') || isNumber(cell, ',');
}

/** What a wrong separator leaves: a cell that is no number, with the right separator next to a number inside it. */
function isUnsplit(cell: string): boolean {
  return /\d ?[\t;,|]|[\t;,|] ?-?\d|\d +-?\d/.test(cell) && !isAnyNumber(cell) && parseClock(cell) === undefined;
}

function findMark(cells: string[], separator: string, warn: Warn): DecimalMark {
  const only = (mark: DecimalMark, other: DecimalMark) =>
    cells.filter((cell) => isNumber(cell, mark) && !isNumber(cell, other)).length;
  const lead = only(',', '.') - only('.', ',');
  if (lead !== 0) return lead > 0 ? ',' : '.';
  const doubtful = cells.find((cell) => cell.includes(',') && isAnyNumber(cell));
  if (doubtful === undefined) return '.';
  const mark = separator === ',' ? '.' : ',';
  warn(
    `the comma in ${quoted(doubtful)} could mark decimals or thousands; it is read as ${parseNumber(doubtful, mark)}`,
  );
  return mark;
}

export function findDialect(lines: TextLine[], warn: Warn): TextDialect {
  // Titles and the header are in the upper half.
  const lower = lines.slice(lines.length >> 1);
  const sample = lower.filter((_, i) => i % Math.ceil(lower.length / SAMPLED_LINES) === 0);
  if (sample.some(({ bytes, start, end }) => COMMAS_FOR_BOTH.test(bytes.toString('latin1', start, end)))) {
    return { separator: ' ', mark: ',' };
  }
  const trials = SEPARATORS.map((separator) => {
    const cursor = new Cells(separator);
    const rows = sample.map((line) => cursor.split(line).texts());
    const splits = shareOf(rows, ({ length }) => length > 1) > 0.5;
    // A table of one column takes the first separator, which splits nothing.
    const misfit = splits ? shareOf(rows, (cells) => cells.some(isUnsplit)) : Number.POSITIVE_INFINITY;
    return { separator, cells: rows.flat(), misfit };
  });
  const { separator, cells } = trials.reduce((best, trial) => (trial.misfit < best.misfit ? trial : best));
  return { separator, mark: findMark(cells, separator, warn) };
}
