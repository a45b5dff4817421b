import { dotRuns, type Matrix } from '../../linalg/matrix.js';
import { addScaled } from '../../linalg/vectors.js';

/** Passes whose weight changes differ by over 60 degrees are wandering rather than descending. */
const MIN_COSINE = 0.5;
const COOLING = 0.9;

/** Lowers the rate of a stochastic algorithm from pass to pass, by the rule of Makeig, Bell, Jung and Sejnowski. */
export class Annealing {
  private heat = 1;
  private passes = 0;
  private readonly before: Float64Array;
  private readonly change: Float64Array;
  /** The change at the latest cooling, so that a slow turn also adds up to one. */
  private readonly heading: Float64Array;

  constructor(
    weights: Matrix,
    private readonly maxPasses: number,
    private readonly cooling = COOLING,
  ) {
    this.before = weights.data.slice();
    this.change = new Float64Array(this.before.length);
    this.heading = new Float64Array(this.before.length);
  }

  /** What to multiply the first rate by. It also falls as the allowance runs out, so that a short fit ends calm. */
  get share(): number {
    return Math.min(this.heat, (1 - this.passes / this.maxPasses) ** 2);
  }

  /** Ends a pass. Returns its weight change as it would be with an endless allowance, whose end is no convergence. */
  endPass(weights: Matrix): number {
    const { before, change, heading } = this;
    change.set(weights.data);
    addScaled(change, -1, before);
    before.set(weights.data);
    const squaredChange = dotRuns(change, change);
    const slowing = this.share / this.heat;
    const hasTurned = dotRuns(change, heading) < MIN_COSINE * Math.sqrt(squaredChange * dotRuns(heading, heading));
    if (hasTurned) this.heat *= this.cooling;
    if (hasTurned || this.passes === 0) heading.set(change);
    this.passes++;
    return squaredChange / slowing ** 2;
  }

  /** Takes back a pass whose rate was so high that the weights blew up. */
  undoPass(weights: Matrix): void {
    weights.data.set(this.before);
    this.heat = this.share / 2;
    this.passes++;
  }
}
