/** Tells the rows above a table's data from the data: titles, the header, a row of units. */
import { microvoltsPer } from '../../types/labels.js';
import { parseClock } from './numbers.js';
import { mode, shareOf } from './statistics.js';

export interface TextRow {
  line: number;
  cells: string[];
  /** NaN for a missing value, undefined for text. */
  numbers: (number | undefined)[];
  /** The cells up to the last that is not empty. */
  filled: number;
}

export interface Heading {
  names?: TextRow;
  units?: TextRow;
  data: TextRow[];
  /** How many cells most rows of data fill. */
  width: number;
}

export const hasText = ({ numbers }: TextRow) => numbers.includes(undefined);

function isValue({ cells, numbers }: TextRow, c: number): boolean {
  return Number.isFinite(numbers[c]) || /^nan$/i.test(cells[c]) || parseClock(cells[c] ?? '') !== undefined;
}

/** The first row with more values than text in the columns where the rows further down have values. */
function findData(rows: TextRow[]): number {
  const lower = rows.slice(rows.length >> 1).slice(-64);
  const all = Array.from({ length: Math.max(0, ...lower.map(({ filled }) => filled)) }, (_, c) => c);
  const columns = all.filter((c) => shareOf(lower, (row) => isValue(row, c)) >= 0.5);
  return rows.findIndex((row) => {
    const values = columns.filter((c) => isValue(row, c));
    const texts = columns.filter((c) => row.cells[c] && row.numbers[c] === undefined && !values.includes(c));
    return values.length > texts.length;
  });
}

/** A row of names, as against a title, or data with holes in it. */
export function isHeader(row: TextRow, width: number): boolean {
  const names = row.cells.filter((_, c) => !Number.isNaN(row.numbers[c]));
  // Emotiv's first line is a list of `name:value`.
  return hasText(row) && !row.cells[0].startsWith('title:') && names.length >= width / 2;
}

/** pandas heads unnamed columns 0, 1, 2, and people number their channels. Data with fractions shows them up. */
function isNumberedHeader({ cells, numbers }: TextRow, below: TextRow[]): boolean {
  const names = cells.filter((_, c) => Number.isFinite(numbers[c]));
  const counting = names.length > 1 && [0, 1].some((first) => names.every((name, i) => name === String(first + i)));
  return counting && shareOf(below, (row) => row.numbers.some((value) => Boolean(value && value % 1))) > 0.5;
}

function isUnitsRow({ cells }: TextRow): boolean {
  const isOtherUnit = (cell: string) => /^(-*|[([].*[)\]]|[mµu]?s|sec|g|%|a\.?u\.?)$/i.test(cell);
  return cells.some((cell) => microvoltsPer(cell) !== undefined) || cells.every(isOtherUnit);
}

/** `rows` are those that have something in them. Undefined if none is a row of numbers. */
export function findHeading(rows: TextRow[]): Heading | undefined {
  const first = findData(rows);
  if (first < 0) return undefined;
  const width = mode(rows.slice(first).map(({ filled }) => filled)) as number;
  const last = rows.slice(0, first).findLastIndex((row) => isHeader(row, width));
  if (last < 0 && isNumberedHeader(rows[first], rows.slice(first + 1))) {
    return { names: rows[first], data: rows.slice(first + 1), width };
  }
  // With no header, rows of missing values just above the first numbers are data too.
  if (last < 0) return { data: rows.slice(rows.slice(0, first).findLastIndex(hasText) + 1), width };
  const at = last > 0 && isUnitsRow(rows[last]) && isHeader(rows[last - 1], width) ? last - 1 : last;
  const units = at + 1 < first && isUnitsRow(rows[at + 1]) ? rows[at + 1] : undefined;
  return { names: rows[at], units, data: rows.slice(at + (units ? 2 : 1)), width };
}
