/** Finds a table's separator and decimal mark by trying each on a sample of its rows. */
import type { Warn } from '../types.js';
import { quoted } from '../wording.js';
import { Cells } from './cells.js';
import type { Line } from './lines.js';
import { type DecimalMark, parseNumber } from './numbers.js';

export interface Dialect {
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

export function isAnyNumber(cell: string): boolean {
  return isNumber(cell, '.') || isNumber(cell, ',');
}

/** A wrong separator leaves cells that are no numbers, with the right one still inside them. */
function scoreOf(cells: string[]): number {
  const numbers = cells.filter(isAnyNumber).length;
  const unsplit = cells.filter((cell) => /\d ?[\t;|] ?-?\d/.test(cell)).length;
  return numbers - unsplit - (cells.length - numbers) / 100;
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

export function findDialect(lines: Line[], warn: Warn): Dialect {
  const stride = Math.ceil(lines.length / SAMPLED_LINES);
  const sample = lines.filter((_, i) => (lines.length - 1 - i) % stride === 0);
  if (sample.some(({ bytes, start, end }) => COMMAS_FOR_BOTH.test(bytes.toString('latin1', start, end)))) {
    return { separator: ' ', mark: ',' };
  }
  const trials = SEPARATORS.map((separator) => {
    const cursor = new Cells(separator);
    const cells = sample.flatMap((line) => cursor.split(line).texts());
    return { separator, cells, score: scoreOf(cells) };
  });
  const { separator, cells } = trials.reduce((best, trial) => (trial.score > best.score ? trial : best));
  return { separator, mark: findMark(cells, separator, warn) };
}
