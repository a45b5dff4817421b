/** The cells of a row (RFC 4180, read leniently), and the text that goes into one. */
import { decodeText } from '../wording.js';
import type { TextLine } from './lines.js';
import { type DecimalMark, parseNumber, parsePlain } from './numbers.js';

export const MAX_COLUMNS = 2048;

const [TAB, SPACE, QUOTE, HASH, PERCENT, COMMA, BACKTICK] = [9, 32, 34, 35, 37, 44, 96];

/** Spreadsheets run a cell that starts like this as a formula. An apostrophe in front keeps it text. */
const FORMULA = /^'*[=+\-@]/;

export function escapeCell(text: string): string {
  const inert = text
    .replace(/\p{Cc}/gu, ' ')
    .trim()
    .replace(FORMULA, "'$&");
  return /[",;]|^[#%`]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** Comments start with `%` or `#`, as spreadsheet errors such as `#N/A` do too; a code fence counts as one. */
export function isComment({ bytes, start, end }: TextLine): boolean {
  if (bytes[start] !== HASH) return bytes[start] === PERCENT || bytes[start] === BACKTICK;
  return !/^#(N\/A|[A-Z/0]+[!?])/.test(bytes.toString('latin1', start, end));
}

/** A cursor over the cells of one line at a time. A space as separator stands for any run of spaces and tabs. */
export class Cells {
  count = 0;

  private readonly starts = new Int32Array(MAX_COLUMNS);
  private readonly ends = new Int32Array(MAX_COLUMNS);
  private readonly separator: number;
  private readonly markByte: number;
  private bytes: Buffer = Buffer.alloc(0);

  constructor(
    separator: string,
    private readonly mark: DecimalMark = '.',
  ) {
    this.separator = separator.charCodeAt(0);
    this.markByte = mark.charCodeAt(0);
  }

  /** Takes at most MAX_COLUMNS cells. */
  split({ bytes, start, end }: TextLine): this {
    const { separator, starts, ends } = this;
    const spaced = separator === SPACE;
    // Where tabs separate cells, they are not padding.
    const blank = separator === TAB ? SPACE : TAB;
    const otherSeparator = spaced ? TAB : separator;
    let count = 0;
    for (let at = start; at <= end && count < MAX_COLUMNS; at++) {
      while (at < end && (bytes[at] === SPACE || bytes[at] === blank)) at++;
      if (spaced && at === end) break;
      const from = at;
      while (at < end && bytes[at] === QUOTE) {
        const closing = bytes.indexOf(QUOTE, at + 1);
        at = closing < 0 || closing >= end ? end : closing + 1;
      }
      while (at < end && bytes[at] !== separator && bytes[at] !== otherSeparator) at++;
      let to = spaced && bytes[at - 1] === COMMA ? at - 1 : at;
      while (to > from && (bytes[to - 1] === SPACE || bytes[to - 1] === blank)) to--;
      const quotes = to - from > 1 && bytes[from] === QUOTE && bytes[to - 1] === QUOTE ? 1 : 0;
      starts[count] = from + quotes;
      ends[count++] = to - quotes;
    }
    this.bytes = bytes;
    this.count = count;
    return this;
  }

  isEmpty(index: number): boolean {
    return index >= this.count || this.starts[index] === this.ends[index];
  }

  /** How many cells there are up to the last that is not empty. */
  filled(): number {
    let count = this.count;
    while (count > 0 && this.isEmpty(count - 1)) count--;
    return count;
  }

  text(index: number): string {
    if (this.isEmpty(index)) return '';
    const ascii = this.bytes.toString('latin1', this.starts[index], this.ends[index]);
    if (!/[^ -~]|["']/.test(ascii)) return ascii.trim();
    const text = decodeText(this.bytes.subarray(this.starts[index], this.ends[index])).replaceAll('""', '"').trim();
    return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
  }

  texts(): string[] {
    return Array.from({ length: this.count }, (_, index) => this.text(index));
  }

  /** Stores the cell's number, or NaN for a missing one, at `row[index]`. False if the cell is no number. */
  readNumber(index: number, row: Float64Array): boolean {
    row[index] = Number.NaN;
    if (this.isEmpty(index)) return true;
    row[index] = parsePlain(this.bytes, this.starts[index], this.ends[index], this.markByte);
    if (Number.isFinite(row[index])) return true;
    const spelled = parseNumber(this.text(index), this.mark);
    row[index] = spelled !== undefined && Number.isFinite(spelled) ? spelled : Number.NaN;
    return spelled !== undefined;
  }
}
