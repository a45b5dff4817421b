/** Lateness is forgotten at this pace, so that a sender whose rate is a little off never builds any up. */
const MEMORY_SECONDS = 1;
/** A silence forgets no more than this much time would. */
const MAX_FORGETTING_SECONDS = 0.1;
/** A backlog is still draining while lateness falls by this much within PATIENCE_TICKS. */
const PROGRESS_SECONDS = 0.03;
const PATIENCE_TICKS = 3;

/**
 * How far the stream is behind the clock. After a silence, frames that were lost and frames that were held up look
 * alike, because the counter wraps. They differ a moment later: a backlog catches up, and a loss stays behind.
 */
export class Lateness {
  /** Negative for a sender that runs ahead of real time. */
  seconds = 0;
  /** Whether there has been a silence that could hide a wrap, and the stream has not yet caught up. */
  inDoubt = false;
  /** The least lateness since the doubt arose. */
  leastSeconds = 0;
  private progressSeconds = 0;
  private idleTicks = 0;

  constructor(private readonly wrapSeconds: number) {}

  /** `signalSeconds` of signal, by the counter, have arrived `elapsedSeconds` after the previous arrival. */
  observe(elapsedSeconds: number, signalSeconds: number): void {
    if (!this.inDoubt) this.seconds *= Math.exp(-Math.min(elapsedSeconds, MAX_FORGETTING_SECONDS) / MEMORY_SECONDS);
    this.seconds += elapsedSeconds - signalSeconds;
    if (elapsedSeconds > this.wrapSeconds / 2) {
      this.inDoubt = true;
      this.leastSeconds = this.progressSeconds = Infinity;
    }
    this.leastSeconds = Math.min(this.leastSeconds, this.seconds);
    if (this.seconds <= this.wrapSeconds / 2) this.inDoubt = false;
    if (this.seconds < this.progressSeconds - PROGRESS_SECONDS) {
      this.progressSeconds = this.seconds;
      this.idleTicks = 0;
    }
  }

  /** Whether the stream has stopped catching up. Patience is counted in ticks, which a stalled host does not get. */
  tick(): boolean {
    return this.inDoubt && ++this.idleTicks >= PATIENCE_TICKS;
  }

  /** The lateness has been accounted for. */
  clear(): void {
    this.seconds = 0;
    this.inDoubt = false;
  }
}
