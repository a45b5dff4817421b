import type { SourceMoments } from '../../backend/backend.js';
import { dotRuns, type Matrix, zeros } from '../../linalg/matrix.js';
import { largestMagnitude, multiplyBy } from '../../linalg/vectors.js';
import type { Problem, Solution } from '../solver.js';
import { Lbfgs } from './lbfgs.js';
import { GaussianitySigns, subGaussianOf } from './signs.js';

const HISTORY_STEPS = 7;
/** Mixing two nearly Gaussian sources hardly changes the loss, and a Newton step there would be far too long. */
export const MIN_CURVATURE = 0.01;
/** For a rotation, the entries of a step are angles in radians. */
const MAX_STEP = 1;
/** After a longer step the sources are other sources, and what was learnt about the old ones misleads. */
const MAX_REMEMBERED_STEP = 0.3;
const LINE_SEARCH_TRIES = 4;
/** The error of one source's float32 mean of log cosh. A smaller rise of the loss means nothing. */
const LOSS_NOISE = 2e-7;
/** No curvature of these losses comes near its inverse, so a gradient step of this rate is safe. */
const GRADIENT_RATE = 0.1;

export interface Point {
  weights: Matrix;
  moments: SourceMoments;
}

/** Preconditioned L-BFGS with a line search, in steps relative to the present weights. Subclasses give the loss. */
export abstract class Descent {
  protected readonly size: number;
  protected here: Point;
  protected trial: Point;
  protected readonly kinds: GaussianitySigns;
  protected readonly gradient: Float64Array;
  protected readonly step: Float64Array;
  private readonly nextGradient: Float64Array;
  private readonly history: Lbfgs;
  private passes = 0;

  constructor(
    protected readonly problem: Problem,
    dimensions: number,
    newMoments: (size: number) => SourceMoments,
  ) {
    const size = problem.signal.components;
    this.size = size;
    this.here = { weights: problem.start, moments: newMoments(size) };
    this.trial = { weights: zeros(size, size), moments: newMoments(size) };
    this.kinds = new GaussianitySigns(size, problem.switching);
    this.gradient = new Float64Array(dimensions);
    this.nextGradient = new Float64Array(dimensions);
    this.step = new Float64Array(dimensions);
    this.history = new Lbfgs(dimensions, HISTORY_STEPS);
  }

  /** Whether the kind of any source has changed, here. */
  protected abstract updateKinds(): boolean;
  protected abstract loss(point: Point): number;
  protected abstract gradientAt(point: Point, out: Float64Array): void;
  protected abstract meetsStoppingRule(): boolean;
  /** Divides the vector by the approximate Hessian here, in place. */
  abstract precondition(vector: Float64Array): void;
  /** Sets the trial's weights to those that lie `step` away from here. */
  protected abstract placeTrial(): void;

  /** Sets the trial's weights after a line search has failed. */
  protected placeFallBack(): void {
    this.step.set(this.gradient);
    multiplyBy(this.step, -GRADIENT_RATE / Math.max(1, largestMagnitude(this.gradient)));
    this.placeTrial();
  }

  run(): Solution {
    this.measure(this.here);
    let converged = false;
    for (;;) {
      // Another sign is another loss.
      if (this.updateKinds()) this.history.forget();
      this.gradientAt(this.here, this.gradient);
      converged = this.meetsStoppingRule();
      if (converged || this.passes >= this.problem.maxIterations || this.problem.shouldStop()) break;
      this.advance();
    }
    return {
      weights: this.here.weights,
      subGaussian: subGaussianOf(this.kinds.signs),
      iterations: this.passes,
      converged,
    };
  }

  protected advance(): void {
    if (!this.searchLine()) this.fallBack();
  }

  /** Moves to the trial's weights if the loss is lower there. */
  protected acceptsTrial(): boolean {
    this.measure(this.trial);
    const isLower = this.loss(this.trial) < this.loss(this.here);
    if (isLower) this.moveToTrial();
    return isLower;
  }

  private measure(point: Point): void {
    this.problem.signal.moments(point.weights, point.moments);
    this.passes++;
  }

  private moveToTrial(): void {
    [this.here, this.trial] = [this.trial, this.here];
  }

  /** Moves downhill, or returns false. */
  private searchLine(): boolean {
    const { gradient, step, history } = this;
    history.direction(gradient, this, step);
    multiplyBy(step, Math.min(1, MAX_STEP / largestMagnitude(step)));
    const loss = this.loss(this.here);
    for (let tries = 0; tries < LINE_SEARCH_TRIES && this.passes < this.problem.maxIterations; tries++) {
      this.placeTrial();
      this.measure(this.trial);
      const rise = this.loss(this.trial) - loss;
      if (rise < LOSS_NOISE * Math.sqrt(this.size)) {
        this.gradientAt(this.trial, this.nextGradient);
        if (largestMagnitude(step) > MAX_REMEMBERED_STEP) history.forget();
        else history.remember(step, gradient, this.nextGradient);
        this.moveToTrial();
        return true;
      }
      // On to the lowest point of the parabola through what is known.
      const slope = dotRuns(gradient, step);
      multiplyBy(step, Math.max(0.1, Math.min(0.5, -slope / (2 * (rise - slope)))));
    }
    return false;
  }

  private fallBack(): void {
    if (this.passes >= this.problem.maxIterations) return;
    this.history.forget();
    this.placeFallBack();
    this.measure(this.trial);
    this.moveToTrial();
  }
}
