import type { Clock } from './clock.js';

/** A tick may come this share of its period early. That is longer than a block. */
const EARLY_SHARE = 0.4;

/** Ticks at a steady mean pace. While reads wake the host anyway, the ticks come with them and cost no wake-up. */
export class Ticker {
  private dueSeconds = 0;
  private waiting?: { resolve(): void; cancel(): void };
  /** By how much the last tick was early. */
  private earlySeconds = 0;

  constructor(
    private readonly clock: Clock,
    private readonly periodSeconds: number,
  ) {}

  next(): Promise<void> {
    const seconds = this.periodSeconds + this.earlySeconds;
    this.earlySeconds = 0;
    this.dueSeconds = this.clock.monotonicSeconds() + seconds;
    return new Promise((resolve) => {
      this.waiting = { resolve, cancel: this.clock.after(seconds, this.tick) };
    });
  }

  /** The host is awake, so a tick that is nearly due comes now. */
  offer(nowSeconds: number): void {
    const earlySeconds = this.dueSeconds - nowSeconds;
    if (!this.waiting || earlySeconds > EARLY_SHARE * this.periodSeconds) return;
    this.earlySeconds = Math.max(0, earlySeconds);
    this.tick();
  }

  /** Ends the wait at once. */
  readonly tick = (): void => {
    this.waiting?.cancel();
    this.waiting?.resolve();
    this.waiting = undefined;
  };
}
