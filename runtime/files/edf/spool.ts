import { readSync } from 'node:fs';
import type { Chunk, Marker, StreamInfo } from '../../types/samples.js';
import { isBiosignal } from '../../types/samples.js';
import type { PendingFile } from '../pendingFile.js';
import { CHUNK_VALUES, MAX_MARKERS } from '../types.js';

export interface Span {
  sample: number;
  samples: number;
}

/** The marker for a code in a marker channel. */
export const codeText = (label: string, code: number, markerChannels: number) =>
  markerChannels > 1 ? `${label} ${code}` : String(code);

/**
 * Holds a signal on disk until all of it has been seen, and learns what an EDF header must say in advance: each
 * channel's range, the length, the gaps and the marks. EDF has no NaN, so a missing value repeats the one before.
 */
export class Spool {
  readonly low: Float64Array;
  readonly high: Float64Array;
  /** 1 for a channel that has held only whole numbers. */
  readonly whole: Uint8Array;
  readonly gaps: Span[] = [];
  /** Where a biosignal had no value. */
  readonly missing: Span[] = [];
  /** Where a marker channel changed to a code other than 0. */
  readonly codes: Marker[] = [];
  /** The length, lost samples included. */
  samples = 0;

  private readonly descriptor: number;
  private readonly previous: Float64Array;
  private readonly buffer: Float64Array;
  private readonly markerChannels: number;
  private filled = 0;
  private readPosition = 0;

  constructor(
    private readonly file: PendingFile,
    private readonly info: StreamInfo,
  ) {
    const width = info.channels.length;
    this.low = new Float64Array(width).fill(Number.POSITIVE_INFINITY);
    this.high = new Float64Array(width).fill(Number.NEGATIVE_INFINITY);
    this.whole = new Uint8Array(width).fill(1);
    this.previous = new Float64Array(width).fill(Number.NaN);
    this.buffer = new Float64Array(Math.floor(CHUNK_VALUES / width) * width);
    this.markerChannels = info.channels.filter(({ kind }) => kind === 'marker').length;
    this.descriptor = file.openScratch();
  }

  write({ values, samples, lostBefore }: Chunk): void {
    const { low, high, whole, previous, buffer } = this;
    const { channels } = this.info;
    if (lostBefore > 0) this.extend(this.gaps, lostBefore);
    this.samples += lostBefore;
    for (let t = 0, i = 0; t < samples; t++, this.samples++) {
      for (let c = 0; c < channels.length; c++, i++) {
        const value = Number.isFinite(values[i]) ? values[i] : this.standIn(c);
        if (value < low[c]) low[c] = value;
        if (value > high[c]) high[c] = value;
        if (value > Math.floor(value)) whole[c] = 0;
        if (channels[c].kind === 'marker' && value !== previous[c]) this.noteCode(c, value);
        previous[c] = value;
        buffer[this.filled++] = value;
      }
      if (this.filled === buffer.length) this.flush();
    }
  }

  /** Fills `target` with the next values that were written. */
  read(target: Float64Array): void {
    this.flush();
    const bytesRead = readSync(this.descriptor, target, 0, target.byteLength, this.readPosition);
    if (bytesRead < target.byteLength) throw new Error('the working file was cut short');
    this.readPosition += bytesRead;
  }

  private flush(): void {
    if (this.filled === 0) return;
    this.file.append(new Uint8Array(this.buffer.buffer, 0, this.filled * 8), this.descriptor);
    this.filled = 0;
  }

  private standIn(c: number): number {
    const channel = this.info.channels[c];
    if (isBiosignal(channel)) this.extend(this.missing, 1);
    return channel.kind === 'marker' ? 0 : this.previous[c];
  }

  /** Adds the next `samples` samples to a list of spans. */
  private extend(spans: Span[], samples: number): void {
    const last = spans.at(-1);
    if (last && last.sample + last.samples >= this.samples) last.samples = this.samples + samples - last.sample;
    else if (spans.push({ sample: this.samples, samples }) > MAX_MARKERS) {
      throw new Error(`the signal breaks off over ${MAX_MARKERS} times, which is too often for EDF; write CSV`);
    }
  }

  /** The channel itself keeps every code, so none is lost past the limit. */
  private noteCode(c: number, code: number): void {
    if (code === 0 || !this.whole[c] || this.codes.length >= MAX_MARKERS / 2) return;
    this.codes.push({ sample: this.samples, text: codeText(this.info.channels[c].label, code, this.markerChannels) });
  }
}
