/**
 * Finds where samples are missing from a stream, by its stamps alone. Many sources stamp samples as they arrive, so a
 * late stamp proves nothing: a delay is made up, and a loss is not. A loss is therefore a rise in lateness that lasts,
 * and that is well over any fall nearby. With exact stamps one missing sample shows; with rough ones, only many do.
 */
import { checkMarkerCount } from '../assemble.js';
import { median } from '../text/statistics.js';

/** How far to look on each side of a sample. */
const REACH_SECONDS = 2;
const [MIN_REACH, MAX_REACH] = [256, 2 ** 15];
const RISE_OVER_FALL = 2;
/** An amplifier's clock may run this much fast without that counting as a fall. */
const CLOCK_ERROR = 0.01;
/** A step back by more than this is a clock being set. */
const RESET_SECONDS = 1.5;

/** Samples with none missing between them, and the least-squares line through their stamps. */
class StampedRun {
  samples = 0;
  private sum = 0;
  private weighted = 0;

  constructor(
    private readonly firstStamp: number,
    /** How many clock offsets had come before its first sample. */
    readonly offsetsSeen: number,
  ) {}

  add(stamp: number): void {
    this.sum += stamp - this.firstStamp;
    this.weighted += this.samples++ * (stamp - this.firstStamp);
  }

  /** The smoothed stamp of one of its samples. */
  stampOf(index: number): number {
    const { samples, sum } = this;
    const middle = (samples - 1) / 2;
    const slope = samples > 1 ? (this.weighted - middle * sum) / ((samples * (samples ** 2 - 1)) / 12) : 0;
    return this.firstStamp + sum / samples + slope * (index - middle);
  }
}

export class RunFinder {
  private readonly runs: StampedRun[] = [];
  private readonly nominalPeriod: number;
  private readonly reach: number;
  /** Those that were judged, those to be judged, and those ahead: `reach` of each. */
  private readonly stamps: Float64Array;
  private readonly seen: Int32Array;
  private readonly leastAhead: Float64Array;
  private filled = 0;
  private judged = 0;
  /** Where the present run begins in `stamps`. */
  private runStart = 0;

  constructor(nominalRateHz: number) {
    this.nominalPeriod = nominalRateHz > 0 ? 1 / nominalRateHz : 0;
    this.reach = Math.min(MAX_REACH, Math.max(MIN_REACH, Math.round(REACH_SECONDS * nominalRateHz)));
    this.stamps = new Float64Array(3 * this.reach);
    this.seen = new Int32Array(3 * this.reach);
    this.leastAhead = new Float64Array(3 * this.reach);
  }

  add(stamp: number, offsetsSeen: number): void {
    const { stamps, reach } = this;
    stamps[this.filled] = Number.isFinite(stamp) ? stamp : (stamps[this.filled - 1] ?? 0) + this.nominalPeriod;
    this.seen[this.filled++] = offsetsSeen;
    if (this.filled < stamps.length) return;
    this.judge(2 * reach);
    stamps.copyWithin(0, reach);
    this.seen.copyWithin(0, reach);
    this.filled -= reach;
    this.judged -= reach;
    this.runStart = Math.max(0, this.runStart - reach);
  }

  finish(): StampedRun[] {
    this.judge(this.filled);
    return this.runs;
  }

  /** The usual step, where a stream is slower than it claims or claims no rate. */
  private periodSeconds(): number {
    const steps = Array.from(this.stamps.subarray(1, this.filled), (stamp, i) => stamp - this.stamps[i]);
    if (this.nominalPeriod > 0) return Math.max(this.nominalPeriod, median(steps) || 0);
    const short = steps.filter((step) => Math.abs(step) < RESET_SECONDS);
    return short.reduce((sum, step) => sum + step, 0) / short.length || 0;
  }

  private judge(end: number): void {
    const { stamps, leastAhead, filled, runs } = this;
    const period = this.periodSeconds();
    const lateness = (i: number) => stamps[i] - i * period;
    const isReset = (i: number) => stamps[i] - stamps[i - 1] < -RESET_SECONDS;
    let [fall, largestFall] = [0, 0];
    for (let i = filled - 1; i >= 0; i--) {
      const isLast = i === filled - 1 || isReset(i + 1);
      leastAhead[i] = Math.min(lateness(i), isLast ? Number.POSITIVE_INFINITY : leastAhead[i + 1]);
      fall = isLast ? 0 : Math.max(0, fall + lateness(i) - lateness(i + 1) - CLOCK_ERROR * period);
      largestFall = Math.max(largestFall, fall);
    }
    const least = period / 2 + RISE_OVER_FALL * largestFall;
    let leastBehind = Number.POSITIVE_INFINITY;
    for (let i = this.runStart; i < end; i++) {
      if (i >= this.judged) {
        const rise = Math.min(lateness(i) - lateness(i - 1), leastAhead[i] - leastBehind);
        if (runs.length === 0 || isReset(i) || rise > Math.min(least, RESET_SECONDS + period)) {
          checkMarkerCount(runs.push(new StampedRun(stamps[i], this.seen[i])));
          [this.runStart, leastBehind] = [i, Number.POSITIVE_INFINITY];
        }
        runs[runs.length - 1].add(stamps[i]);
      }
      leastBehind = Math.min(leastBehind, lateness(i));
    }
    this.judged = end;
  }
}
