import type { TimelineRow } from './data.js';

export const MAX_BINS = 1024;
const FIRST_BIN_SECONDS = 0.5;

/** Tallies over time in a fixed number of bins, which double in length as the recording outgrows them. */
export class TimeBins {
  binSeconds = FIRST_BIN_SECONDS;
  private readonly bins = new Map<string, Float64Array>();

  /** Adds the time between two moments. */
  span(key: string, fromSeconds: number, toSeconds: number): void {
    const bins = this.rowUpTo(key, toSeconds);
    const { binSeconds } = this;
    for (let bin = Math.floor(fromSeconds / binSeconds); bin * binSeconds < toSeconds; bin++) {
      bins[bin] += Math.min(toSeconds, (bin + 1) * binSeconds) - Math.max(fromSeconds, bin * binSeconds);
    }
  }

  count(key: string, seconds: number): void {
    const bins = this.rowUpTo(key, seconds);
    bins[Math.floor(Math.max(0, seconds) / this.binSeconds)]++;
  }

  /** Call it before reading `binSeconds`, which it may change. */
  rows(seconds: number): TimelineRow[] {
    this.reach(seconds);
    return [...this.bins].map(([key, bins]) => ({
      key,
      amounts: Array.from(bins.subarray(0, Math.ceil(seconds / this.binSeconds)), (x) => Number(x.toPrecision(3))),
      total: bins.reduce((sum, amount) => sum + amount, 0),
    }));
  }

  private rowUpTo(key: string, seconds: number): Float64Array {
    this.reach(seconds);
    const bins = this.bins.get(key) ?? new Float64Array(MAX_BINS);
    this.bins.set(key, bins);
    return bins;
  }

  private reach(seconds: number): void {
    for (; seconds >= MAX_BINS * this.binSeconds; this.binSeconds *= 2) {
      for (const bins of this.bins.values()) {
        for (let bin = 0; bin < MAX_BINS / 2; bin++) bins[bin] = bins[2 * bin] + bins[2 * bin + 1];
        bins.fill(0, MAX_BINS / 2);
      }
    }
  }
}
