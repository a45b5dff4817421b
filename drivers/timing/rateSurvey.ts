import { Arrivals } from './arrivals.js';

/** Reads that come closer together than this are one point. */
const SLOT_SECONDS = 0.02;
const LEAST_SECONDS = 2.5;
const MOST_SECONDS = 20;
const RETRY_SECONDS = 0.5;
/** The line must be touched in each of this many stretches. */
const PARTS = 4;
const MAX_ERROR = 0.008;
const LEAST_ROUGH_SECONDS = 0.2;

export interface Measurement {
  rateHz: number;
  /** As a share of the rate. */
  error: number;
}

/** Measures a sampling rate over a few seconds, or over more if the arrivals are uneven. It assumes no rate. */
export class RateSurvey {
  private readonly points = new Arrivals(MOST_SECONDS / SLOT_SECONDS + 2);
  private readonly leastOffsets = new Float64Array(PARTS);
  private slotEndSeconds = -Infinity;
  private dueSeconds = 0;

  /** Sample `index` had arrived at `seconds`. Returns a measurement when one is complete, and begins the next. */
  observe(index: number, seconds: number): Measurement | undefined {
    const { points } = this;
    let measurement: Measurement | undefined;
    if (seconds >= this.slotEndSeconds) {
      measurement = this.conclude();
      if (points.count === 0) this.dueSeconds = seconds + LEAST_SECONDS;
      points.open();
      this.slotEndSeconds = seconds + SLOT_SECONDS;
    }
    points.setNewest(index, seconds);
    return measurement;
  }

  /** The count has broken off from time. */
  restart(): void {
    this.points.count = 0;
    this.slotEndSeconds = -Infinity;
  }

  /** What the arrivals so far suggest. */
  roughRateHz(): number | undefined {
    return this.spanSeconds() < LEAST_ROUGH_SECONDS ? undefined : 1 / this.points.periodSeconds();
  }

  private spanSeconds(): number {
    const { seconds, count } = this.points;
    return count === 0 ? 0 : seconds[count - 1] - seconds[0];
  }

  private conclude(): Measurement | undefined {
    const { seconds, count } = this.points;
    if (count === 0 || seconds[count - 1] < this.dueSeconds) return undefined;
    this.dueSeconds = seconds[count - 1] + RETRY_SECONDS;
    const period = this.points.periodSeconds();
    const error = this.errorOf(period);
    if (error > MAX_ERROR && this.spanSeconds() < MOST_SECONDS) return undefined;
    this.restart();
    return { rateHz: 1 / period, error };
  }

  /** A backlog or a step in the delay tilts the line, and then some stretch stays above it. So does a silence. */
  private errorOf(periodSeconds: number): number {
    const { points, leastOffsets } = this;
    const spanSeconds = this.spanSeconds();
    leastOffsets.fill(Infinity);
    for (let point = 0; point < points.count; point++) {
      const part = Math.min(PARTS - 1, Math.floor((PARTS * (points.seconds[point] - points.seconds[0])) / spanSeconds));
      leastOffsets[part] = Math.min(leastOffsets[part], points.offsetOf(point, periodSeconds));
    }
    return (2 * (Math.max(...leastOffsets) - Math.min(...leastOffsets))) / spanSeconds;
  }
}
