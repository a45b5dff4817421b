/** Finds the parts of a table in a file's first lines: titles and comments, the header, a row of units, the data. */
import { microvoltsPer } from '../labels.js';
import type { Warn } from '../types.js';
import { counted, decodeText, quoted } from '../wording.js';
import { Cells, isComment, MAX_COLUMNS } from './cells.js';
import { type Dialect, findDialect } from './dialect.js';
import { type Line, readHead } from './lines.js';
import { parseClock, parseNumber } from './numbers.js';
import { mode, shareOf } from './statistics.js';

const HEAD_LINES = 4096;
const HEAD_BYTES = 2 ** 20;

export interface HeadColumn {
  /** Empty where the file names none. */
  label: string;
  unit: string;
  /** What most of its cells hold; `nothing` if all are empty. */
  holds: 'numbers' | 'clock' | 'text' | 'nothing';
  /** Its numbers or times in the first rows, with missing ones left out. */
  values: number[];
  /** Whether many rows end before it. */
  optional: boolean;
}

export interface Table extends Dialect {
  /** The lines above the header. */
  preamble: string[];
  hasHeader: boolean;
  columns: HeadColumn[];
  firstDataLine: number;
}

interface Row {
  line: Line;
  cells: string[];
  /** NaN for a missing value, undefined for text. */
  numbers: (number | undefined)[];
  /** The cells up to the last that is not empty. */
  filled: number;
}

const textOf = ({ bytes, start, end }: Line) => decodeText(bytes.subarray(start, end));

function rowReader({ separator, mark }: Dialect): (line: Line) => Row {
  const cursor = new Cells(separator, mark);
  return (line) => {
    const cells = cursor.split(line).texts();
    if (cells.length === MAX_COLUMNS) {
      throw new Error(`line ${line.number} has ${MAX_COLUMNS} columns or more; a row must hold one sample`);
    }
    return { line, cells, numbers: cells.map((cell) => parseNumber(cell, mark)), filled: cursor.filled() };
  };
}

/** pandas heads unnamed columns 0, 1, 2; the OpenBCI GUI once wrote zeros in place of their names. */
function isNumberedHeader({ cells, numbers }: Row, below: Row[], preamble: Line[]): boolean {
  if (numbers.every((value) => value === 0)) return preamble.some((line) => /^%Board/.test(textOf(line)));
  const names = cells[0] === '' ? cells.slice(1) : cells;
  const counting = names.length > 1 && [0, 1].some((first) => names.every((name, i) => name === String(first + i)));
  return counting && shareOf(below, (row) => row.numbers.some((value) => Boolean(value && value % 1))) > 0.5;
}

/** The first row with more numbers than text in the columns where the rows further down have numbers. */
function findData(rows: Row[]): number {
  const lower = rows.slice(rows.length >> 1);
  const width = Math.max(...lower.map(({ filled }) => filled));
  const numeric = Array.from({ length: width }, (_, c) => c).filter(
    (c) => shareOf(lower, ({ numbers }) => Number.isFinite(numbers[c])) >= 0.5,
  );
  return rows.findIndex(({ numbers }) => {
    const texts = numeric.filter((c) => c < numbers.length && numbers[c] === undefined).length;
    return numeric.filter((c) => Number.isFinite(numbers[c])).length > texts;
  });
}

function isUnit(cell: string): boolean {
  return microvoltsPer(cell) !== undefined || /^(-*|[([].*[)\]]|[mµu]?s|sec|g|%|a\.?u\.?|n\/?a)$/i.test(cell);
}

function isUnitsRow({ cells }: Row): boolean {
  return cells.some((cell) => microvoltsPer(cell) !== undefined) || cells.every(isUnit);
}

/** A row of names, as against a title, or data with holes in it. */
function isHeader({ cells, numbers }: Row, width: number): boolean {
  const names = cells.filter((cell, c) => cell !== '' && !Number.isNaN(numbers[c]));
  return names.length >= Math.min(2, width - 1, width / 2) && names.length >= width / 2 && numbers.includes(undefined);
}

/** The rows of names and of units among the rows above the data. */
function findHeader(above: Row[], width: number): { names?: Row; units?: Row } {
  const last = above.findLastIndex((row) => isHeader(row, width) || (row.cells[0] !== '' && isDashes(row)));
  if (last < 0) return {};
  const [before, row, after] = [above[last - 1], above[last], above[last + 1]] as (Row | undefined)[];
  if (before && row && isUnitsRow(row) && isHeader(before, width)) return { names: before, units: row };
  if (!row || !isHeader(row, width)) return {};
  return { names: row, units: after?.numbers.includes(undefined) && isUnitsRow(after) ? after : undefined };
}

const isDashes = ({ cells }: Row) => cells.every((cell) => /^-*$/.test(cell));

/** numpy writes the header as a comment. */
function commentedHeader(comment: Line | undefined, width: number, readRow: (line: Line) => Row): Row | undefined {
  if (!comment || !textOf(comment).startsWith('#')) return undefined;
  const row = readRow({ ...comment, start: comment.start + 1 });
  return row.filled === width && !/[:=]/.test(textOf(comment)) && isHeader(row, width) ? row : undefined;
}

function describeColumn(c: number, label: string, unit: string, rows: Row[]): HeadColumn {
  const present = rows.filter(({ cells }) => cells[c]);
  const texts = present.filter(({ numbers }) => numbers[c] === undefined).map(({ cells }) => cells[c]);
  const times = texts.map(parseClock).filter((time) => time !== undefined);
  const numbers = present.map((row) => row.numbers[c] as number).filter(Number.isFinite);
  // A cell such as `12.5uV` or `(3.25)` is a number gone wrong, and must not turn its column into text.
  const words = texts.filter(
    (text) => !/^\W*[\d.,' ]+(e[+-]?\d+)?\s*(\W*|[muµμ]?V)$/i.test(text) || /\d\.\d+\.\d/.test(text),
  );
  const optional = shareOf(rows, ({ cells }) => c < cells.length) <= 0.5 || present.length === 0;
  const column = { label, unit: unit.replace(/^[([]|[)\]]$|^-+$/g, ''), optional, values: numbers };
  if (times.length > present.length / 2) return { ...column, holds: 'clock', values: times };
  if (present.length === 0) return { ...column, holds: 'nothing' };
  return { ...column, holds: words.length > present.length / 2 ? 'text' : 'numbers' };
}

/** One label for each column. R leaves out the name of its first column, the row numbers. */
function labelsOf(names: Row, rows: Row[], width: number): string[] {
  const labels = names.cells.slice(0, Math.max(names.filled, width));
  if (labels.length >= width) return labels;
  if (labels.length === width - 1 && rows.every(({ numbers }, i) => numbers[0] === i + 1)) return ['', ...labels];
  const [named, found] = [counted(labels.length, 'column'), counted(width, 'cell')];
  throw new Error(`the header on line ${names.line.number} names ${named}, but the rows below have ${found}`);
}

function noData(head: Line[]): Error {
  const binary = head.slice(0, 20).some((line) => /[^\P{Cc}\s]/u.test(textOf(line)));
  if (binary) return new Error('it is neither EDF, BDF nor a table of text');
  return new Error(`it has no rows of numbers${head.length > 0 ? `; it starts with ${quoted(textOf(head[0]))}` : ''}`);
}

export async function findTable(path: string, warn: Warn): Promise<Table> {
  const head = await readHead(path, HEAD_LINES, HEAD_BYTES);
  const lines = head.filter((line) => !isComment(line));
  const dialect = findDialect(lines, warn);
  const readRow = rowReader(dialect);
  const rows = lines.map(readRow);
  const written = rows.filter(({ filled }) => filled > 0);
  const first = written[findData(written)] as Row | undefined;
  if (!first) throw noData(head);
  const linesAbove = ({ line }: Row) => head.filter(({ number }) => number < line.number);
  const rowsBelow = (row: Row) => written.filter(({ line }) => line.number > row.line.number);
  const usualWidth = mode([first, ...rowsBelow(first)].map(({ filled }) => filled)) as number;
  const header = findHeader(written.slice(0, written.indexOf(first)), usualWidth);
  const names = header.names ?? commentedHeader(linesAbove(first).at(-1), usualWidth, readRow);
  const numbered = !names && isNumberedHeader(first, rowsBelow(first), linesAbove(first)) ? first : undefined;
  const lastAbove = header.units ?? names ?? numbered;
  // With no header to go by, the data starts at the first row that has no text in it.
  const firstDataLine = lastAbove ? lastAbove.line.number + 1 : startWithoutHeader(rows, first);
  const data = written.filter(({ line }) => line.number >= firstDataLine);
  if (data.length === 0) throw noData(head);
  const labels = names
    ? labelsOf(names, data, usualWidth)
    : numbered?.cells.map((cell) => (cell === '0.0' ? '' : cell));
  const width = names ? (labels as string[]).length : widest(data, usualWidth);
  return {
    ...dialect,
    preamble: linesAbove(names ?? first).map(textOf),
    hasHeader: names !== undefined,
    columns: Array.from({ length: width }, (_, c) =>
      describeColumn(c, labels?.[c] ?? '', header.units?.cells[c] ?? '', data),
    ),
    firstDataLine,
  };
}

/** Rows of missing values just above the first numbers are data too. */
function startWithoutHeader(rows: Row[], first: Row): number {
  let at = rows.indexOf(first);
  while (at > 0 && rows[at - 1].filled > 0 && !rows[at - 1].numbers.includes(undefined)) at--;
  return rows[at].line.number;
}

/** Some devices add their motion sensor to only a few rows. One long row is a fault, and sets no width. */
function widest(rows: Row[], usualWidth: number): number {
  const longer = rows.map(({ filled }) => filled).filter((filled) => filled > usualWidth);
  return longer.length > Math.max(1, rows.length / 50) ? (mode(longer) as number) : usualWidth;
}
