import type { Gate } from '../links/link.js';
import type { Clock } from '../timing/clock.js';
import { ReadPlan } from '../timing/readPlan.js';
import type { Timeline } from '../timing/timeline.js';

/** Shuts a link's gate from one block to the next, as its `ReadPlan` says. */
export class Resting {
  private readonly plan = new ReadPlan();
  private readonly read = { samples: 0, seconds: 0, samplesWanted: 0, periodSeconds: 0, holdSeconds: 0 };
  private newest: number;
  /** For the size of a sample. Lost ones are left out. */
  private readonly totals = { bytes: 0, samples: 0 };
  private cancel?: () => void;

  constructor(
    private readonly gate: Gate,
    private readonly clock: Clock,
    private readonly timeline: Timeline,
    private readonly samplesWanted: () => number,
  ) {
    this.newest = timeline.newest;
  }

  /** Call when the read that came at `seconds` has been handed on. */
  afterRead(seconds: number, bytes: number, samples: number): void {
    const { read, totals, timeline, clock } = this;
    totals.bytes += bytes;
    totals.samples += samples;
    read.samples = timeline.newest - this.newest;
    this.newest = timeline.newest;
    read.seconds = seconds;
    read.samplesWanted = timeline.isSteady ? this.samplesWanted() : 0;
    read.periodSeconds = timeline.periodSeconds;
    read.holdSeconds = (this.gate.holdsBytes / totals.bytes) * totals.samples * read.periodSeconds;
    const restSeconds = this.plan.restAfter(read);
    if (restSeconds === 0) return;
    this.gate.shut();
    this.cancel = clock.after(Math.max(0, seconds + restSeconds - clock.monotonicSeconds()), this.wake);
  }

  /** Ends a rest early, and takes what has waited. */
  end(): void {
    if (!this.cancel) return;
    this.cancel();
    this.wake();
  }

  private readonly wake = (): void => {
    this.cancel = undefined;
    this.gate.open();
  };
}
