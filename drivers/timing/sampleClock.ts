import { Arrivals } from './arrivals.js';

/** One point is kept for each stretch of this length: the arrival that was least delayed. */
const BUCKET_SECONDS = 1;
/** The rate is fitted to this many points, and the offset to the newest of them. */
const RATE_POINTS = 256;
const OFFSET_POINTS = 32;
/** The first estimate of the rate needs this many points; after a restart it is kept until there are OFFSET_POINTS. */
const LEAST_POINTS = 6;
/** A sender further than this from its rate is not keeping time, and says nothing about a crystal. */
export const MAX_RATE_ERROR = 0.1;
/** Stamps glide to the fit, and so stay evenly spaced and never go back. */
const GLIDE_SECONDS = 0.5;
const MAX_GLIDE = 0.01;
/** Stamps that are further behind than this jump forward instead. */
const JUMP_SECONDS = 0.25;
/** Stamps that have run ahead at a wrong rate go at this share of their pace until they are right. */
const RECOVERY_PACE = 0.5;

/** Times samples by their index, on a line under their arrivals. */
export class SampleClock {
  periodSeconds: number;
  /** Whether stamps are closer together than the period, because they are ahead. */
  isRecovering = false;
  private readonly points = new Arrivals(RATE_POINTS);
  private bucketEndSeconds = -Infinity;
  private pointsNeeded = LEAST_POINTS;
  /** The fitted time of sample 0. */
  private offsetSeconds = Infinity;
  private stampedIndex = 0;
  private stampedSeconds = -Infinity;

  constructor(private roughHz: number) {
    this.periodSeconds = 1 / roughHz;
  }

  /** Sample `index` had arrived at monotonic time `seconds`. */
  observe(index: number, seconds: number): void {
    const { points } = this;
    const opensBucket = seconds >= this.bucketEndSeconds;
    if (opensBucket) this.openBucket(seconds);
    const offsetSeconds = seconds - index * this.periodSeconds;
    if (opensBucket || offsetSeconds < points.offsetOf(points.count - 1, this.periodSeconds)) {
      points.setNewest(index, seconds);
    }
    this.offsetSeconds = Math.min(this.offsetSeconds, offsetSeconds);
  }

  /** The count has broken off from time, as at a reconnection. What is known of the rate is kept. */
  restart(): void {
    this.pointsNeeded = Math.max(this.pointsNeeded, Math.min(this.points.count, OFFSET_POINTS));
    this.points.count = 0;
    this.bucketEndSeconds = -Infinity;
  }

  /** The device has turned out to run at another rate. Samples up to `lastIndex` have been timed at the old one. */
  retune(roughHz: number, lastIndex: number): void {
    this.stampedSeconds += (lastIndex - this.stampedIndex) * this.periodSeconds;
    this.stampedIndex = lastIndex;
    this.restart();
    this.roughHz = roughHz;
    this.periodSeconds = 1 / roughHz;
    this.pointsNeeded = LEAST_POINTS;
    this.isRecovering = true;
  }

  /** The monotonic time of a sample. Call it after `observe`, and with rising indices. */
  stamp(index: number): number {
    const fitted = this.offsetSeconds + index * this.periodSeconds;
    const elapsed = (index - this.stampedIndex) * this.periodSeconds;
    const error = fitted - (this.stampedSeconds + elapsed);
    this.isRecovering &&= error < -elapsed;
    const glide = this.isRecovering
      ? (1 - RECOVERY_PACE) * elapsed
      : Math.min(Math.abs(error) * Math.min(1, elapsed / GLIDE_SECONDS), MAX_GLIDE * elapsed);
    this.stampedSeconds = error > JUMP_SECONDS ? fitted : this.stampedSeconds + elapsed + Math.sign(error) * glide;
    this.stampedIndex = index;
    return this.stampedSeconds;
  }

  private openBucket(seconds: number): void {
    const { points } = this;
    if (points.count >= this.pointsNeeded) {
      const period = points.periodSeconds();
      if (Math.abs(period * this.roughHz - 1) < MAX_RATE_ERROR) this.periodSeconds = period;
    }
    this.offsetSeconds = Infinity;
    for (let point = Math.max(0, points.count - OFFSET_POINTS); point < points.count; point++) {
      this.offsetSeconds = Math.min(this.offsetSeconds, points.offsetOf(point, this.periodSeconds));
    }
    points.open();
    this.bucketEndSeconds = seconds + BUCKET_SECONDS;
  }
}
