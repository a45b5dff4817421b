import { isBiosignal } from '../../types/samples.js';
import type { FileRecording, ReadRequest, Warn } from '../types.js';
import { counted, quoted } from '../wording.js';
import { parseAnnotations } from './annotationColumns.js';
import { Cells, isComment } from './cells.js';
import { type Column, findLayout, type TableLayout } from './layout.js';
import type { TextLine } from './lines.js';
import { parseClock } from './numbers.js';
import { ChunkBuilder, CutLine, type RowParser, streamRows } from './rows.js';
import { checkEncoding, findTable, type Table } from './table.js';
import { RowGapFinder } from './timing.js';

class TableParser implements RowParser {
  readonly chunks: ChunkBuilder;

  private readonly cells: Cells;
  private readonly gaps: RowGapFinder;
  /** By the file's columns. */
  private readonly row: Float64Array;
  /** By the stream's channels, as are the texts. */
  private readonly values: Float64Array;
  private readonly texts: string[];
  private readonly previousTexts: string[];
  private hasText = false;
  private emptyRows = 0;

  constructor(
    private readonly table: Table,
    private readonly layout: TableLayout,
    private readonly warn: Warn,
  ) {
    const width = layout.columns.length;
    this.chunks = new ChunkBuilder(width);
    this.cells = new Cells(table.separator, table.mark);
    this.gaps = new RowGapFinder(layout, warn);
    this.row = new Float64Array(table.columns.length);
    this.values = new Float64Array(width);
    this.texts = Array(width).fill('');
    this.previousTexts = Array(width).fill('');
  }

  take(line: TextLine): boolean {
    if (line.number < this.table.firstDataLine || isComment(line)) return true;
    const { cells, layout } = this;
    if (cells.split(line).filled() === 0) this.emptyRows++;
    else if (layout.eventRows && !cells.isEmpty(layout.annotationsAt) && cells.isEmpty(layout.annotationsAt - 1)) {
      this.chunks.mark({ text: cells.text(layout.annotationsAt) });
    } else if (this.readCells(line)) this.addRow(line);
    return true;
  }

  /** False for a line that repeats the header. */
  private readCells(line: TextLine): boolean {
    const { cells, row, values } = this;
    const { columns, minCells } = this.layout;
    if (cells.count < minCells || cells.filled() > row.length) {
      const message = `line ${line.number} has ${counted(cells.count, 'cell')}, where ${row.length} are expected`;
      throw cells.count < minCells ? new CutLine(message) : new Error(message);
    }
    for (let c = 0; c < columns.length; c++) {
      const { index, scale } = columns[c];
      if (!cells.readNumber(index, row) && !this.readText(line, columns[c], c)) return false;
      values[c] = row[index] * scale;
    }
    return true;
  }

  private readText(line: TextLine, { index, channel, holds, meaning }: Column, c: number): boolean {
    const text = this.cells.text(index);
    if (this.table.hasHeader && this.table.columns.every(({ label }, i) => label === this.cells.text(i))) {
      this.warn(`line ${line.number} repeats the header, as if files had been joined; it is left out`);
      return false;
    }
    if (isBiosignal(channel) || (holds === 'numbers' && meaning !== 'marker')) {
      const message = `line ${line.number}, column ${quoted(channel.label)}: ${quoted(text)} is not a number`;
      const cut = !line.terminated && index === this.cells.count - 1 && /^[\d.,+-]+e[+-]?$/i.test(text);
      throw cut ? new CutLine(message) : new Error(message);
    }
    if (holds === 'clock') this.row[index] = parseClock(text) ?? Number.NaN;
    if (holds !== 'clock' && text !== this.previousTexts[c]) checkEncoding(line, this.warn);
    this.texts[c] = text;
    this.hasText = true;
    return true;
  }

  /** The counter and the clock are read even when they are not among the chosen channels. */
  private readTiming(index: number | undefined): void {
    if (index === undefined || this.cells.readNumber(index, this.row)) return;
    this.row[index] = parseClock(this.cells.text(index)) ?? Number.NaN;
  }

  private addRow(line: TextLine): void {
    const { cells, chunks, layout } = this;
    this.readTiming(layout.counter?.column);
    this.readTiming(layout.clock?.column);
    const annotated = layout.annotationsAt >= 0 && !cells.isEmpty(layout.annotationsAt);
    if (annotated) checkEncoding(line, this.warn);
    const durations = annotated && layout.durationsAt >= 0 ? cells.text(layout.durationsAt) : '';
    const annotations = annotated ? parseAnnotations(cells.text(layout.annotationsAt), durations) : undefined;
    const found = this.gaps.lostBefore(this.row, line.number);
    chunks.add(this.values, this.addEmptyRows(line, annotations?.lost || found));
    for (const note of annotations?.notes ?? []) chunks.mark(note);
    if (this.hasText) this.addTexts();
  }

  /**
   * Rows of bare separators amid the data are how pandas writes samples with no values, unless a counter or clock
   * runs on across them. Returns how many samples are still lost.
   */
  private addEmptyRows(line: TextLine, lost: number): number {
    const { chunks, layout } = this;
    const timed = layout.counter ?? layout.clock;
    const rows = chunks.sample === 0 ? 0 : timed ? Math.min(this.emptyRows, lost) : this.emptyRows;
    this.emptyRows = 0;
    if (rows === 0) return lost;
    this.warn(`${counted(rows, 'empty row')} before line ${line.number}: read as samples with no values`);
    chunks.addMissing(rows);
    return Math.max(0, lost - rows);
  }

  /** A text is a marker where it starts, so a class name that fills its column marks each change of class. */
  private addTexts(): void {
    const { chunks, texts, previousTexts } = this;
    this.hasText = false;
    for (const [c, text] of texts.entries()) {
      if (text !== '') chunks.keepText(c, text);
      // An accent may be written as one character or as two.
      const isNew = text !== previousTexts[c] && text.normalize() !== previousTexts[c].normalize();
      if (text !== '' && isNew && this.layout.columns[c].meaning !== 'time') chunks.mark({ text });
      // One more visit is due, to forget this text if the next row has none.
      this.hasText ||= text !== '';
      previousTexts[c] = text;
      texts[c] = '';
    }
  }
}

/** CSV, TSV, and the tables that devices' programs write. */
export async function openTable(request: ReadRequest): Promise<FileRecording> {
  const table = await findTable(request.path, request.warn);
  const layout = findLayout(table, request);
  return {
    path: request.path,
    format: layout.format,
    info: { channels: layout.columns.map(({ channel }) => channel), rateHz: layout.rateHz },
    startUnixSeconds: layout.startUnixSeconds,
    isStartUtc: layout.isStartUtc,
    annotated: layout.annotationsAt >= 0,
    mayHoldLog: layout.annotationsAt >= 0 && !layout.eventRows,
    ...streamRows(request, () => new TableParser(table, layout, request.warn)),
  };
}
