import { type Chunk, isBiosignal, type Marker, type StreamInfo } from '../../types/samples.js';
import type { PendingFile } from '../pendingFile.js';
import type { FileChunk, TextCell, WriteOptions, Writer } from '../types.js';
import { ANNOTATIONS, DURATIONS, formatAnnotations } from './annotationColumns.js';
import { escapeCell } from './cells.js';
import { MAX_NUMBER_BYTES, writeExact, writeRounded } from './numbers.js';

const BUFFER_BYTES = 2 ** 18;
const LF = 10;

/** Items in order of their samples, waiting for their rows. */
class Pending<Item extends { sample: number }> {
  private items: Item[] = [];
  private next = 0;

  add(items: readonly Item[] = []): void {
    this.items = this.items.slice(this.next).concat(items);
    this.next = 0;
  }

  /** The first item, if it is due by `sample`. */
  peek(sample: number): Item | undefined {
    return this.next < this.items.length && this.items[this.next].sample <= sample ? this.items[this.next] : undefined;
  }

  take(): Item {
    return this.items[this.next++];
  }
}

/** Writes CSV or TSV: the labels, then one row for each sample. Only biosignals are rounded. */
export class TableWriter implements Writer {
  private readonly buffer = Buffer.alloc(BUFFER_BYTES);
  private readonly isSignal: boolean[];
  private readonly annotated: boolean;
  private readonly markers = new Pending<Marker>();
  private readonly textCells = new Pending<TextCell>();
  private filled = 0;
  private sample = 0;

  constructor(
    private readonly separator: string,
    private readonly file: PendingFile,
    { channels }: StreamInfo,
    options: WriteOptions,
  ) {
    this.isSignal = channels.map(isBiosignal);
    this.annotated = options.source?.annotated ?? false;
    const labels = [...channels.map(({ label }) => label), ...(this.annotated ? [ANNOTATIONS, DURATIONS] : [])];
    file.append(Buffer.from(`${labels.map(escapeCell).join(separator)}\n`));
  }

  annotate({ markers, textCells }: Pick<FileChunk, 'markers' | 'textCells'>): void {
    if (this.annotated) this.markers.add(markers);
    this.textCells.add(textCells);
  }

  write({ values, samples, lostBefore }: Chunk): void {
    this.sample += lostBefore;
    for (let t = 0; t < samples; t++, this.sample++) {
      this.writeValues(values, t * this.isSignal.length);
      if (this.annotated) this.writeAnnotations(t === 0 ? lostBefore : 0);
      this.buffer[this.filled - 1] = LF;
    }
  }

  async finish(): Promise<void> {
    this.flush();
    this.file.commit();
  }

  abort(): void {
    this.file.discard();
  }

  /** Every cell is followed by a separator. The last of a row is then overwritten by the line end. */
  private writeValues(values: Float64Array, first: number): void {
    const { buffer, isSignal, textCells } = this;
    const separator = this.separator.charCodeAt(0);
    for (let c = 0; c < isSignal.length; c++) {
      if (!isSignal[c] && textCells.peek(this.sample)?.channel === c) {
        this.writeText(textCells.take().text);
        continue;
      }
      if (this.filled + MAX_NUMBER_BYTES >= BUFFER_BYTES) this.flush();
      const value = values[first + c];
      let at = this.filled;
      if (isSignal[c]) at = writeRounded(buffer, at, value);
      else if (!Number.isNaN(value)) at = writeExact(buffer, at, value);
      buffer[at] = separator;
      this.filled = at + 1;
    }
  }

  private writeAnnotations(lostBefore: number): void {
    if (lostBefore === 0 && !this.markers.peek(this.sample)) {
      this.endCell();
      this.endCell();
      return;
    }
    const due: Marker[] = [];
    while (this.markers.peek(this.sample)) due.push(this.markers.take());
    for (const text of formatAnnotations(due, lostBefore)) this.writeText(text);
  }

  private writeText(text: string): void {
    const cell = escapeCell(text);
    const length = Buffer.byteLength(cell);
    if (this.filled + length > BUFFER_BYTES) this.flush();
    if (length > BUFFER_BYTES) this.file.append(Buffer.from(cell));
    else this.filled += this.buffer.write(cell, this.filled);
    this.endCell();
  }

  private endCell(): void {
    if (this.filled === BUFFER_BYTES) this.flush();
    this.buffer[this.filled++] = this.separator.charCodeAt(0);
  }

  private flush(): void {
    this.file.append(this.buffer.subarray(0, this.filled));
    this.filled = 0;
  }
}
