/** Calls back after a silence. A timer that is merely refreshed would still wake the host each time that it was due. */
export class IdleAlarm {
  private timer?: NodeJS.Timeout;
  private heardMs = 0;
  private dueMs = -Infinity;

  constructor(
    private readonly silenceMs: number,
    private readonly callback: () => void,
  ) {}

  heard(nowMs: number): void {
    this.heardMs = nowMs;
    if (this.dueMs - nowMs < this.silenceMs / 2) this.set(nowMs);
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  private set(nowMs: number): void {
    const { heardMs } = this;
    this.stop();
    this.dueMs = heardMs + this.silenceMs;
    const ring = () => (this.heardMs === heardMs ? this.callback() : this.set(performance.now()));
    this.timer = setTimeout(ring, Math.max(0, Math.round(this.dueMs - nowMs)));
  }
}
