import type { Clock } from '../../drivers/timing/clock.js';

/** Time that passes as fast as its owner can work. */
export class SimulatedClock implements Clock {
  seconds = 0;
  private readonly timers = new Set<{ dueSeconds: number; callback(): void }>();
  private readonly startUnixSeconds = Date.now() / 1000;

  monotonicSeconds = () => this.seconds;
  unixSeconds = () => this.startUnixSeconds + this.seconds;

  after(seconds: number, callback: () => void): () => void {
    const timer = { dueSeconds: this.seconds + seconds, callback };
    this.timers.add(timer);
    return () => void this.timers.delete(timer);
  }

  fireDueTimers(): void {
    for (const timer of [...this.timers]) {
      if (timer.dueSeconds <= this.seconds && this.timers.delete(timer)) timer.callback();
    }
  }
}
