import type { Frame } from '../../../mqtt/contract/frames.js';

export const BIN_SECONDS = 0.08;
export const KEPT_BINS = 256;
const OFFSET_CORNER_HZ = 0.5;

export type Extent = readonly [low: number, high: number];

/** The lowest and highest value of each channel in each moment of the recent past. Gaps stay empty. */
export class Envelope {
  /** Bins are counted from sample 0, so that two topics line up. */
  lastBin = -1;
  private readonly low: Float32Array;
  private readonly high: Float32Array;
  private readonly offsets: Float64Array;

  /** A raw signal sits on electrode offsets a thousand times its size, so `centred` takes them off. */
  constructor(
    readonly channels: number,
    private readonly rateHz: number,
    private readonly centred: boolean,
  ) {
    this.low = new Float32Array(KEPT_BINS * channels).fill(Infinity);
    this.high = new Float32Array(KEPT_BINS * channels).fill(-Infinity);
    this.offsets = new Float64Array(channels).fill(centred ? NaN : 0);
  }

  add({ sample, samples, values }: Frame): void {
    const { channels, offsets, low, high } = this;
    const pull = this.centred ? Math.min(1, (2 * Math.PI * OFFSET_CORNER_HZ) / this.rateHz) : 0;
    for (let t = 0; t < samples; t++) {
      const at = this.advanceTo(Math.floor((sample + t) / (BIN_SECONDS * this.rateHz)));
      for (let c = 0; c < channels; c++) {
        const value = values[t * channels + c];
        if (!Number.isFinite(value)) continue;
        offsets[c] = Number.isNaN(offsets[c]) ? value : offsets[c] + pull * (value - offsets[c]);
        low[at + c] = Math.min(low[at + c], value - offsets[c]);
        high[at + c] = Math.max(high[at + c], value - offsets[c]);
      }
    }
  }

  /** The `count` bins that end with `endBin`. */
  extents(channel: number, endBin: number, count: number): (Extent | undefined)[] {
    return Array.from({ length: count }, (_, i) => {
      const bin = endBin - count + 1 + i;
      if (bin < 0 || bin > this.lastBin || bin <= this.lastBin - KEPT_BINS || channel >= this.channels)
        return undefined;
      const at = (bin % KEPT_BINS) * this.channels + channel;
      return this.low[at] <= this.high[at] ? [this.low[at], this.high[at]] : undefined;
    });
  }

  /** The magnitudes in the latest bins, of all channels together. */
  recentPeaks(bins: number): number[] {
    const all = Array.from({ length: this.channels }, (_, c) => this.extents(c, this.lastBin, bins));
    return all.flat().flatMap((extent) => (extent ? peakOf(extent) : []));
  }

  private advanceTo(bin: number): number {
    for (let i = 0; i < Math.min(bin - this.lastBin, KEPT_BINS); i++) {
      const at = ((bin - i) % KEPT_BINS) * this.channels;
      this.low.fill(Infinity, at, at + this.channels);
      this.high.fill(-Infinity, at, at + this.channels);
    }
    this.lastBin = bin;
    return (bin % KEPT_BINS) * this.channels;
  }
}

export function peakOf([low, high]: Extent): number {
  return Math.max(-low, high);
}
