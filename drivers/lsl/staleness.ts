/** Samples that are this much older than is usual for their stream do not go out as live. */
const BACKLOG_SECONDS = 2;
/** A backlog drains. An age that has not fallen by PROGRESS_SECONDS in this long is the stream's new usual one. */
const PATIENCE_SECONDS = 1;
const PROGRESS_SECONDS = 0.1;

/** Tells a backlog from a source whose stamps always lag, or have slipped. An age is the time less a stamp. */
export class Staleness {
  /** How old the newest sample of a read is when nothing holds it up. */
  usualSeconds = Infinity;
  private leastSeconds = Infinity;
  private sinceSeconds = 0;
  private lastReadSeconds = -Infinity;

  observe(ageSeconds: number, nowSeconds: number): void {
    const hasPaused = nowSeconds - this.lastReadSeconds > BACKLOG_SECONDS;
    this.lastReadSeconds = nowSeconds;
    this.usualSeconds = Math.min(this.usualSeconds, ageSeconds);
    if (hasPaused || ageSeconds < this.leastSeconds - PROGRESS_SECONDS) {
      [this.leastSeconds, this.sinceSeconds] = [ageSeconds, nowSeconds];
    } else if (nowSeconds - this.sinceSeconds >= PATIENCE_SECONDS) {
      this.usualSeconds = Math.min(this.leastSeconds, ageSeconds);
      [this.leastSeconds, this.sinceSeconds] = [ageSeconds, nowSeconds];
    }
  }

  isBacklog(ageSeconds: number): boolean {
    return ageSeconds - this.usualSeconds > BACKLOG_SECONDS;
  }
}
