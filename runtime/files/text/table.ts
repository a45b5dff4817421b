/** Learns a table's shape and columns from the first lines of its file. */
import { isUtf8 } from 'node:buffer';
import type { Warn } from '../types.js';
import { counted, decodeText, quoted } from '../wording.js';
import { MIND_MONITOR_EVENTS } from './annotationColumns.js';
import { Cells, isComment, MAX_COLUMNS } from './cells.js';
import { findDialect, type TextDialect } from './dialect.js';
import { findHeading, hasText, isHeader, type TextRow } from './heading.js';
import { readHead, type TextLine } from './lines.js';
import { parseClock, parseNumber } from './numbers.js';
import { mode, shareOf } from './statistics.js';

const HEAD_LINES = 4096;
const HEAD_BYTES = 2 ** 19;
/** Cells such as `12.5uV` or `(3.25)` are errors to report, and must not turn their column into text. */
const SPOILT_NUMBER = /^[("' +-]?[\d.,' ]+(e[+-]?\d+)?([)" -]|[muµμ]?V)?$/i;
/** Reading a label's meaning takes time that grows with the square of its length. */
const MAX_LABEL_LENGTH = 512;
const DOTTED_DATE = /\d\.\d+\.\d/;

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

export interface Table extends TextDialect {
  /** The lines above the header. */
  preamble: string[];
  /** Whether its columns have names, as against mere numbers or nothing. */
  hasHeader: boolean;
  columns: HeadColumn[];
  /** How many rows the columns' values are from. */
  rows: number;
  firstDataLine: number;
}

const textOf = ({ bytes, start, end }: TextLine) => decodeText(bytes.subarray(start, end));

function rowReader({ separator, mark }: TextDialect): (line: TextLine) => TextRow {
  const cursor = new Cells(separator, mark);
  return (line) => {
    const cells = cursor.split(line).texts();
    if (cells.length === MAX_COLUMNS) {
      throw new Error(`line ${line.number} has ${MAX_COLUMNS} columns or more; a row must hold one sample`);
    }
    const numbers = cells.map((cell) => parseNumber(cell, mark));
    return { line: line.number, cells, numbers, filled: cursor.filled() };
  };
}

/** numpy writes the header as a comment. */
function commentedHeader(
  comment: TextLine | undefined,
  width: number,
  readRow: (line: TextLine) => TextRow,
): TextRow | undefined {
  if (!comment || !textOf(comment).startsWith('#')) return undefined;
  const row = readRow({ ...comment, start: comment.start + 1 });
  return row.filled === width && !/[:=]/.test(textOf(comment)) && isHeader(row, width) ? row : undefined;
}

function describeColumn(c: number, label: string, unit: string, rows: TextRow[]): HeadColumn {
  if (Math.max(label.length, unit.length) > MAX_LABEL_LENGTH) {
    throw new Error(`the heading of column ${c + 1} is over the limit of ${MAX_LABEL_LENGTH} characters`);
  }
  const present = rows.filter(({ cells }) => cells[c]);
  const texts = present.filter(({ numbers }) => numbers[c] === undefined).map(({ cells }) => cells[c]);
  const times = texts.map(parseClock).filter((time) => time !== undefined);
  const numbers = present.map((row) => row.numbers[c] as number).filter(Number.isFinite);
  const words = texts.filter((text) => !SPOILT_NUMBER.test(text) || DOTTED_DATE.test(text));
  const optional = shareOf(rows, ({ cells }) => c < cells.length) <= 0.5 || present.length === 0;
  const column = { label, unit: unit.replace(/^[([]|[)\]]$|^-+$/g, ''), optional, values: numbers };
  if (times.length > present.length / 2) return { ...column, holds: 'clock', values: times };
  if (present.length === 0) return { ...column, holds: 'nothing' };
  return { ...column, holds: words.length > present.length / 2 ? 'text' : 'numbers' };
}

/** One label for each column. R leaves out the name of its first column, the row numbers. */
function labelsOf(names: TextRow, rows: TextRow[], width: number): string[] {
  const labels = names.cells.slice(0, Math.max(names.filled, width));
  if (labels.length >= width) return labels;
  if (labels.length === width - 1 && rows.every(({ numbers }, i) => numbers[0] === i + 1)) return ['', ...labels];
  const [named, found] = [counted(labels.length, 'column'), counted(width, 'cell')];
  throw new Error(`the header on line ${names.line} names ${named}, but the rows below have ${found}`);
}

function noData(head: TextLine[]): Error {
  const binary = head.slice(0, 20).some((line) => /[^\P{Cc}\s]/u.test(textOf(line)));
  if (binary) return new Error('it is neither EDF, BDF, XDF, GDF, BrainVision, EEGLAB nor a table of text');
  return new Error(`it has no rows of numbers${head.length > 0 ? `; it starts with ${quoted(textOf(head[0]))}` : ''}`);
}

/** Latin-1 has accents here and there; a run of high bytes is some other code page. */
export function checkEncoding(line: TextLine | undefined, warn: Warn): void {
  const bytes = line?.bytes.subarray(line.start, line.end);
  if (!bytes || isUtf8(bytes) || !/[\x80-\xff]{2}/.test(bytes.toString('latin1'))) return;
  warn('some text is not UTF-8, so it is read as Latin-1; save the file as UTF-8 if labels or markers come out wrong');
}

/** Version 5.0 of the OpenBCI GUI wrote a row of zeros in place of the header. */
function withoutZeroHeader(data: TextRow[], preamble: string[]): TextRow[] {
  const zeros = preamble.some((line) => line.startsWith('%Board')) && data[0].numbers.every((value) => value === 0);
  return zeros ? data.slice(1) : data;
}

export async function findTable(path: string, warn: Warn): Promise<Table> {
  const head = await readHead(path, HEAD_LINES, HEAD_BYTES);
  const lines = head.filter((line) => !isComment(line));
  const dialect = findDialect(lines, warn);
  const readRow = rowReader(dialect);
  const heading = findHeading(lines.map(readRow).filter(({ filled }) => filled > 0));
  if (!heading) throw noData(head);
  const above = head.filter(({ number }) => number < (heading.names ?? heading.data[0]).line);
  const names = heading.names ?? commentedHeader(above.at(-1), heading.width, readRow);
  const preamble = above.map(textOf);
  const data = withoutZeroHeader(heading.data, preamble);
  if (data.length === 0) throw noData(head);
  checkEncoding(
    head.find(({ number }) => number === names?.line),
    warn,
  );
  const labels = names ? labelsOf(names, data, heading.width) : Array<string>(widest(data, heading.width)).fill('');
  const eventsAt = labels.indexOf(MIND_MONITOR_EVENTS);
  const samples = data.filter(({ cells }) => !(cells[eventsAt] && !cells[eventsAt - 1]));
  return {
    ...dialect,
    rows: samples.length,
    preamble,
    hasHeader: names !== undefined && hasText(names),
    columns: labels.map((label, c) => describeColumn(c, label, heading.units?.cells[c] ?? '', samples)),
    firstDataLine: names && data === heading.data ? (heading.units ?? names).line + 1 : data[0].line,
  };
}

/** Some devices add their motion sensor to only a few rows. One long row is a fault, and sets no width. */
function widest(rows: TextRow[], usualWidth: number): number {
  const longer = rows.map(({ filled }) => filled).filter((filled) => filled > usualWidth);
  return longer.length > Math.max(1, rows.length / 50) ? (mode(longer) as number) : usualWidth;
}
