/** Less signal than this cannot be separated. */
export const LEAST_WINDOW_SECONDS = 3;
/** While the window is young, it is refitted each time it has grown by this share. */
const GROWTH = 0.25;
const SHORTEST_INTERVAL_SECONDS = 1;
/** Long enough for most of a blink to be in the window. */
const EVENT_SECONDS = 0.5;
/** The most of one core that refits may take. */
const LARGEST_DUTY = 0.5;

/** Decides when the next refit starts. Time is told in seconds of signal that have entered the window. */
export class RefitSchedule {
  /** Whether refits come less often than asked, because the processor is slow. */
  isSlowed = false;
  private dueSeconds: number;
  private startedSeconds = 0;
  private plannedSeconds = 0;
  private surprisedSeconds = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly intervalSeconds: number,
    firstSeconds = LEAST_WINDOW_SECONDS,
  ) {
    this.dueSeconds = firstSeconds;
  }

  isDue(nowSeconds: number): boolean {
    return nowSeconds >= this.dueSeconds;
  }

  /** Asks for a refit as soon as one can start. */
  hurry(): void {
    this.dueSeconds = 0;
  }

  /** Something has got past the model: brings the next refit forward, to a third of the interval at the least. */
  surprised(nowSeconds: number): void {
    if (this.isSlowed || nowSeconds < this.surprisedSeconds + this.intervalSeconds / 3) return;
    this.surprisedSeconds = nowSeconds;
    this.dueSeconds = Math.min(this.dueSeconds, nowSeconds + EVENT_SECONDS);
  }

  started(nowSeconds: number, windowSeconds: number): void {
    this.startedSeconds = nowSeconds;
    this.plannedSeconds = Math.min(this.intervalSeconds, Math.max(SHORTEST_INTERVAL_SECONDS, GROWTH * windowSeconds));
    this.dueSeconds = nowSeconds + this.plannedSeconds;
  }

  /** Tells how long the refit took on the clock. */
  finished(elapsedSeconds: number): void {
    const affordableSeconds = elapsedSeconds / LARGEST_DUTY;
    this.isSlowed = affordableSeconds > this.intervalSeconds;
    if (affordableSeconds > this.plannedSeconds) this.dueSeconds = this.startedSeconds + affordableSeconds;
  }
}
