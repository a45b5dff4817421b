/** One point is kept for each stretch of this length: the arrival that was least delayed. */
const BUCKET_SECONDS = 1;
/** The rate is fitted to this many points, and the offset to the newest of them. */
const RATE_POINTS = 256;
const OFFSET_POINTS = 32;
/** The first estimate of the rate needs this many points; after a restart it is kept until there are OFFSET_POINTS. */
const LEAST_POINTS = 6;
/** A sender further than this from its nominal rate is not keeping time, and says nothing about a crystal. */
const MAX_RATE_ERROR = 0.1;
/** Stamps glide to the fit, and so stay evenly spaced and never go back. */
const GLIDE_SECONDS = 0.5;
const MAX_GLIDE = 0.01;
/** Stamps that are further behind than this jump forward instead. */
const JUMP_SECONDS = 0.25;

/**
 * Times samples by their index. A sample can arrive late but never early, so the true line runs along the underside
 * of the arrivals, and delays of any size leave it alone.
 */
export class SampleClock {
  periodSeconds: number;
  private readonly indices = new Float64Array(RATE_POINTS);
  private readonly arrivals = new Float64Array(RATE_POINTS);
  private readonly hull = new Int32Array(RATE_POINTS);
  private count = 0;
  private bucketEndSeconds = -Infinity;
  private pointsNeeded = LEAST_POINTS;
  /** The fitted time of sample 0. */
  private offsetSeconds = Infinity;
  private stampedIndex = 0;
  private stampedSeconds = -Infinity;

  constructor(private readonly nominalHz: number) {
    this.periodSeconds = 1 / nominalHz;
  }

  /** Sample `index` had arrived at monotonic time `seconds`. */
  observe(index: number, seconds: number): void {
    const opensBucket = seconds >= this.bucketEndSeconds;
    if (opensBucket) this.openBucket(seconds);
    const newest = this.count - 1;
    const offsetSeconds = seconds - index * this.periodSeconds;
    if (opensBucket || offsetSeconds < this.offsetOf(newest)) {
      this.indices[newest] = index;
      this.arrivals[newest] = seconds;
    }
    this.offsetSeconds = Math.min(this.offsetSeconds, offsetSeconds);
  }

  /** The count has broken off from time, as at a reconnection. What is known of the rate is kept. */
  restart(): void {
    this.pointsNeeded = Math.max(this.pointsNeeded, Math.min(this.count, OFFSET_POINTS));
    this.count = 0;
    this.bucketEndSeconds = -Infinity;
  }

  /** The monotonic time of a sample. Call it after `observe`, and with rising indices. */
  stamp(index: number): number {
    const fitted = this.offsetSeconds + index * this.periodSeconds;
    const elapsed = (index - this.stampedIndex) * this.periodSeconds;
    const error = fitted - (this.stampedSeconds + elapsed);
    const glide = Math.min(Math.abs(error) * Math.min(1, elapsed / GLIDE_SECONDS), MAX_GLIDE * elapsed);
    this.stampedSeconds = error > JUMP_SECONDS ? fitted : this.stampedSeconds + elapsed + Math.sign(error) * glide;
    this.stampedIndex = index;
    return this.stampedSeconds;
  }

  private openBucket(seconds: number): void {
    if (this.count >= this.pointsNeeded) {
      const period = this.undersideSlope();
      if (Math.abs(period * this.nominalHz - 1) < MAX_RATE_ERROR) this.periodSeconds = period;
    }
    this.offsetSeconds = Infinity;
    for (let point = Math.max(0, this.count - OFFSET_POINTS); point < this.count; point++) {
      this.offsetSeconds = Math.min(this.offsetSeconds, this.offsetOf(point));
    }
    if (this.count === RATE_POINTS) {
      this.indices.copyWithin(0, 1);
      this.arrivals.copyWithin(0, 1);
    } else {
      this.count++;
    }
    this.bucketEndSeconds = seconds + BUCKET_SECONDS;
  }

  /** Of all lines under the points, the nearest to them is the edge of their lower hull that spans their middle. */
  private undersideSlope(): number {
    const { hull, indices, count } = this;
    let size = 0;
    let middle = 0;
    for (let point = 0; point < count; point++) {
      while (size > 1 && this.slope(hull[size - 2], hull[size - 1]) >= this.slope(hull[size - 1], point)) size--;
      hull[size++] = point;
      middle += indices[point] / count;
    }
    let edge = 1;
    while (indices[hull[edge]] < middle) edge++;
    return this.slope(hull[edge - 1], hull[edge]);
  }

  private slope(from: number, to: number): number {
    return (this.arrivals[to] - this.arrivals[from]) / (this.indices[to] - this.indices[from]);
  }

  private offsetOf(point: number): number {
    return this.arrivals[point] - this.indices[point] * this.periodSeconds;
  }
}
