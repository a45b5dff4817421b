import type { SourceSink } from '../source.js';
import type { Clock } from './clock.js';

const LEAST_STEP_SECONDS = 0.1;
/** A pair of readings taken further apart than this was interrupted, and would pass for a step. */
const READING_SECONDS = 0.005;
/** Reading both clocks for every frame would cost more than decoding it. */
const CHECK_SECONDS = 0.05;

/** Turns monotonic time into Unix time by an offset that changes only when the wall clock steps. */
export class WallClock {
  steps = 0;
  /** Until a pair of readings has been taken undisturbed, the offset is a guess, and a change in it is no step. */
  private isKnown = false;
  private offsetSeconds: number;
  private nextCheckSeconds = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly sink: Pick<SourceSink, 'notice'>,
  ) {
    this.offsetSeconds = clock.unixSeconds() - clock.monotonicSeconds();
    this.followStep();
  }

  toUnixSeconds(monotonicSeconds: number): number {
    if (monotonicSeconds >= this.nextCheckSeconds) {
      this.nextCheckSeconds = monotonicSeconds + CHECK_SECONDS;
      this.followStep();
    }
    return monotonicSeconds + this.offsetSeconds;
  }

  private followStep(): void {
    const before = this.clock.monotonicSeconds();
    const step = this.clock.unixSeconds() - before - this.offsetSeconds;
    if (this.clock.monotonicSeconds() - before > READING_SECONDS) return;
    const wasKnown = this.isKnown;
    this.isKnown = true;
    if (wasKnown && Math.abs(step) < LEAST_STEP_SECONDS) return;
    this.offsetSeconds += step;
    if (!wasKnown) return;
    this.steps++;
    const change = `${step > 0 ? 'forward' : 'back'} by ${Math.abs(step).toFixed(3)} s`;
    this.sink.notice('clock-step', `The wall clock stepped ${change}. Time stamps follow it; sample indices do not.`);
  }
}
