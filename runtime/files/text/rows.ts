/** What the readers of text share: gathering rows into chunks, and telling a cut last line from a broken one. */
import type { Marker } from '../../types/samples.js';
import { CHUNK_VALUES, type FileChunk, type ReadRequest, type TextCell } from '../types.js';
import { readLines, type TextLine } from './lines.js';

/** A line that stops too soon. At the end of a file that is a recorder switched off; anywhere else, an error. */
export class CutLine extends Error {}

export class ChunkBuilder {
  /** The index of the next sample; lost samples are counted in it. */
  sample = 0;
  /** Chunks to hand on before the next row is added. */
  readonly ready: FileChunk[] = [];

  private values = new Float64Array(CHUNK_VALUES);
  /** Holds the chunk that is ready while the row that closed it is written. */
  private spare = new Float64Array(CHUNK_VALUES);
  private chunk = this.emptyChunk(0);

  constructor(private readonly width: number) {}

  add(values: Float64Array, lostBefore: number): void {
    const full = (this.chunk.samples + 1) * this.width > CHUNK_VALUES;
    if (lostBefore > 0 || full) this.close(lostBefore);
    this.values.set(values, this.chunk.samples++ * this.width);
    this.sample += lostBefore + 1;
  }

  /** Adds samples that have no values. However many, they share one array. */
  addMissing(count: number): void {
    this.close();
    const values = new Float64Array(CHUNK_VALUES).fill(Number.NaN);
    const most = Math.floor(CHUNK_VALUES / this.width);
    for (let left = count; left > 0; left -= most) {
      this.ready.push({ values, samples: Math.min(left, most), lostBefore: 0 });
    }
    this.sample += count;
  }

  /** Marks the row that was added last, or the first if there is none yet. */
  mark(marker: Omit<Marker, 'sample'>): void {
    this.chunk.markers.push({ sample: Math.max(0, this.sample - 1), ...marker });
  }

  keepText(channel: number, text: string): void {
    this.chunk.textCells.push({ sample: this.sample - 1, channel, text });
  }

  close(lostAfter = 0): void {
    if (this.chunk.samples === 0) {
      this.chunk.lostBefore += lostAfter;
      return;
    }
    this.ready.push(this.chunk);
    [this.values, this.spare] = [this.spare, this.values];
    this.chunk = this.emptyChunk(lostAfter);
  }

  private emptyChunk(lostBefore: number) {
    return { values: this.values, samples: 0, lostBefore, markers: [] as Marker[], textCells: [] as TextCell[] };
  }
}

export interface RowParser {
  chunks: ChunkBuilder;
  /** Adds the line's sample, if it has one. False at the end of the data. */
  take(line: TextLine): boolean;
}

/** The part of a recording that reads its lines, with a new parser for each pass. */
export function streamRows({ path, sizeBytes, warn }: ReadRequest, createParser: () => RowParser) {
  let progress = 0;
  async function* chunks(): AsyncIterable<FileChunk> {
    const parser = createParser();
    const { ready } = parser.chunks;
    let cut: { error: CutLine; line: number; sample: number } | undefined;
    let more = true;
    for await (const lines of readLines(path)) {
      progress = Math.min(1, lines.fileBytes / sizeBytes);
      while (more && lines.next()) {
        try {
          more = parser.take(lines);
        } catch (error) {
          if (!(error instanceof CutLine) || cut) throw cut?.error ?? error;
          cut = { error, line: lines.number, sample: parser.chunks.sample };
        }
        if (cut && parser.chunks.sample > cut.sample) throw cut.error;
        while (ready.length > 0) yield ready.shift() as FileChunk;
      }
      if (!more) break;
    }
    if (parser.chunks.sample === 0) throw cut?.error ?? new Error('it has no samples');
    if (cut) warn(`the last line, ${cut.line}, is cut short and is left out`);
    progress = 1;
    parser.chunks.close();
    yield* ready;
  }
  return { chunks, progress: () => progress };
}
