/**
 * A gap that is too long to pad is cut out, and an annotation says how long it was. EDF+ has discontinuous files for
 * this, but MNE and most other readers ignore the times of their records, and so misplace every later annotation.
 */
import type { Marker } from '../../types/samples.js';
import type { Span } from './spool.js';

/** MNE does not filter across an annotation that begins with `EDGE`. */
const NOTE = /^EDGE boundary: (\d{1,15}) samples left out$/;

/** A marker at the first sample after the cut. Its `sample` counts only what the file stores. */
export interface Cut extends Marker {
  lost: number;
}

export function cutsFor(gaps: readonly Span[]): Cut[] {
  let before = 0;
  return gaps.map(({ sample, samples: lost }) => {
    before += lost;
    return { sample: sample + lost - before, lost, text: `EDGE boundary: ${lost} samples left out` };
  });
}

export function cutOf(marker: Marker): Cut | undefined {
  const lost = Number(NOTE.exec(marker.text)?.[1]);
  return lost > 0 ? { ...marker, lost } : undefined;
}

/** Converts between the indices that count lost samples, and those of a file from which some gaps are cut. */
export class CutTime {
  /** What is lost before the first cut, before the second, and so on, and in all. */
  private readonly before = [0];

  /** `cuts` are in order. */
  constructor(private readonly cuts: readonly Cut[]) {
    for (const [i, { lost }] of cuts.entries()) this.before.push(this.before[i] + lost);
  }

  /** A sample within a cut goes to the first one after it. */
  toStored(sample: number): number {
    const passed = this.count((i) => this.cuts[i].sample + this.before[i + 1] <= sample);
    return Math.min(sample - this.before[passed], this.cuts[passed]?.sample ?? Number.POSITIVE_INFINITY);
  }

  toTrue(stored: number): number {
    return stored + this.before[this.count((i) => this.cuts[i].sample <= stored)];
  }

  /** How many of the cuts, from the first on, pass the test. */
  private count(passes: (index: number) => boolean): number {
    let [low, high] = [0, this.cuts.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (passes(middle)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** A marker that lasts across a cut keeps its last sample. */
export function movedMarker(marker: Marker, move: (sample: number) => number, rateHz: number): Marker {
  const sample = move(marker.sample);
  if (!marker.durationSeconds) return { ...marker, sample };
  const length = Math.max(0, Math.round(marker.durationSeconds * rateHz) - 1);
  const change = move(marker.sample + length) - sample - length;
  return { ...marker, sample, durationSeconds: marker.durationSeconds + change / rateHz };
}
