/** BIDS's tables. */
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { quoted } from '../wording.js';

export const UNKNOWN = 'n/a';

export type TsvRow = Record<string, string | number | undefined>;

/** A spreadsheet would run such a text as a formula, and pandas would read on to the next quote. */
const LIVE_TEXT = /^([=+\-@](?!\d+$)|")/;

/** Text as a cell holds it. */
export const inert = (text: string) =>
  text
    .replace(/\p{Cc}/gu, ' ')
    .trim()
    .replace(LIVE_TEXT, "'$&");

const cellOf = (value: TsvRow[string]) => (typeof value === 'number' ? String(value) : inert(value ?? '') || UNKNOWN);

function linesOf(columns: string[], rows: TsvRow[], end = '\n'): string {
  return rows
    .map(
      (row) => columns.map((column) => cellOf(Object.hasOwn(row, column) ? row[column] : undefined)).join('\t') + end,
    )
    .join('');
}

/** The first row's keys name the columns. */
export function formatTable(rows: TsvRow[]): string {
  const columns = Object.keys(rows[0]);
  return `${columns.join('\t')}\n${linesOf(columns, rows)}`;
}

/** A table that people edit too, so it is only ever added to. */
export class Register {
  /** Throws if the file has no column `key`. */
  constructor(
    private readonly path: string,
    private readonly key: string,
  ) {
    this.read();
  }

  /** Adds the row unless its key is there. A new file gets `earlier` rows first. */
  add(row: TsvRow, earlier: TsvRow[] = []): void {
    const table = this.read();
    if (!table) writeFileSync(this.path, formatTable([...earlier, row]), { flag: 'wx' });
    else if (!table.keys.includes(cellOf(row[this.key]))) {
      const end = table.text.includes('\r\n') ? '\r\n' : '\n';
      appendFileSync(this.path, (table.text.endsWith('\n') ? '' : end) + linesOf(table.columns, [row], end));
    }
  }

  private read() {
    if (!existsSync(this.path)) return undefined;
    const text = readFileSync(this.path, 'utf8');
    const [columns, ...rows] = text.split('\n').map((line) => line.split('\t').map((cell) => cell.trim()));
    const at = columns.indexOf(this.key);
    if (at < 0) throw new Error(`${quoted(this.path)} has no column ${this.key}; it must be UTF-8, with tabs`);
    return { text, columns, keys: rows.map((cells) => cells[at]) };
  }
}
