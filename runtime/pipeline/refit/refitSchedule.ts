/** Less signal than this cannot be separated. */
export const LEAST_WINDOW_SECONDS = 3;
/** While the window is young, it is refitted each time it has grown by this share. */
const GROWTH = 0.25;
const SHORTEST_INTERVAL_SECONDS = 1;
/** Long enough for most of a blink to be in the window. */
const EVENT_SECONDS = 0.5;
/** The most of one core that refits may take. */
const LARGEST_DUTY = 0.5;
/**
 * Cost: the `work` that fits of the components may do in a second. A fit's cost for each channel grows with the square
 * of their number, so this holds back only dense caps.
 */
const WORK_PER_SECOND = 2.5e6;

/** Decides when the next refit starts. Time is told in seconds of signal that have entered the window. */
export class RefitSchedule {
  /** Whether refits come less often than asked, because the processor is slow. */
  isSlowed = false;
  private dueSeconds: number;
  private startedSeconds = 0;
  private plannedSeconds = 0;
  private separationDueSeconds = 0;
  /** The present interval over the usual one. */
  private slowdown = 1;
  private surprisedSeconds = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly intervalSeconds: number,
    private readonly mostSlowdown = 1,
    firstSeconds = LEAST_WINDOW_SECONDS,
  ) {
    this.dueSeconds = firstSeconds;
  }

  isDue(nowSeconds: number): boolean {
    return nowSeconds >= this.dueSeconds;
  }

  /** Whether a refit that starts now should fit the components again, and not only learn the artifacts. */
  isSeparationDue(nowSeconds: number): boolean {
    return nowSeconds >= this.separationDueSeconds;
  }

  /** Asks for a whole refit as soon as one can start. */
  hurry(): void {
    this.unsettle();
    this.dueSeconds = this.separationDueSeconds = 0;
  }

  /** The signal may have changed: goes back to the usual interval. */
  unsettle(): void {
    if (this.slowdown > 1) this.dueSeconds = Math.min(this.dueSeconds, this.startedSeconds + this.plannedSeconds);
    this.slowdown = 1;
  }

  /** Something has got past the model: brings the next refit forward, to a third of the interval at the least. */
  surprised(nowSeconds: number): void {
    if (this.isSlowed || nowSeconds < this.surprisedSeconds + this.intervalSeconds / 3) return;
    this.unsettle();
    this.surprisedSeconds = nowSeconds;
    this.dueSeconds = Math.min(this.dueSeconds, nowSeconds + EVENT_SECONDS);
  }

  started(nowSeconds: number, windowSeconds: number): void {
    this.startedSeconds = nowSeconds;
    this.plannedSeconds = Math.min(this.intervalSeconds, Math.max(SHORTEST_INTERVAL_SECONDS, GROWTH * windowSeconds));
    this.dueSeconds = nowSeconds + this.plannedSeconds;
  }

  /** Tells what the refit's fit of the components cost. */
  separated(work: number): void {
    this.separationDueSeconds = this.startedSeconds + work / WORK_PER_SECOND;
  }

  /** Tells whether the refit left the model as it was. Each that does puts the next off for longer. */
  landed(isSteady: boolean): void {
    const isCalm = isSteady && this.surprisedSeconds < this.startedSeconds - this.intervalSeconds;
    this.slowdown = isCalm ? Math.min(this.slowdown + 1, this.mostSlowdown) : 1;
    if (this.slowdown > 1)
      this.dueSeconds = Math.max(this.dueSeconds, this.startedSeconds + this.slowdown * this.intervalSeconds);
  }

  /** Tells how long the refit took on the clock. */
  finished(elapsedSeconds: number): void {
    const affordableSeconds = elapsedSeconds / LARGEST_DUTY;
    this.isSlowed = affordableSeconds > this.intervalSeconds;
    if (affordableSeconds > this.plannedSeconds) this.dueSeconds = this.startedSeconds + affordableSeconds;
  }
}
