/**
 * The published update stands still where K E[tanh(y) y^T] is symmetric, that is, where sum_i k_i E[log cosh y_i] is
 * stationary on the orthogonal group. This goes there by L-BFGS, preconditioned with the curvature of each plane
 * rotation as Picard-O does (Ablin, Cardoso and Gramfort, 2018). The stopping rule stays the published one.
 */
import type { SourceMoments } from '../backend/backend.js';
import { dot, type Matrix, zeros } from '../backend/matrix.js';
import { Lbfgs } from './lbfgs.js';
import { emptyMoments, PublishedStep, signOf, stability } from './ogextinf.js';
import { fillSkewSymmetric, planeCount, planeGradients, planeSums } from './planes.js';
import { Rotations } from './rotations.js';
import type { Problem, Solution } from './solver.js';
import { divide, largestMagnitude, multiplyBy } from './vectors.js';

const HISTORY_STEPS = 7;
/** Turning two nearly Gaussian sources hardly changes the loss, and a Newton step there would be far too long. */
const MIN_CURVATURE = 0.01;
const MAX_ANGLE_RAD = 1;
/** After a larger turn the sources are other sources, and what was learnt about the old ones misleads. */
const MAX_REMEMBERED_ANGLE_RAD = 0.3;
const LINE_SEARCH_TRIES = 4;
/** The error of one source's float32 mean of log cosh. A smaller rise of the loss means nothing. */
const LOSS_NOISE = 2e-7;
/** A source on the border can change its sign at every step for ever. It keeps the last of this many, counting its first. */
const MAX_SIGNS = 12;

interface Point {
  weights: Matrix;
  moments: SourceMoments;
}

class Descent {
  private readonly size: number;
  private here: Point;
  private trial: Point;
  private passes = 0;
  private readonly signs: Float64Array;
  private readonly signsTaken: Float64Array;
  private readonly perSource: Float64Array;
  /** These have one entry for each pair of sources. */
  private readonly gradient: Float64Array;
  private readonly nextGradient: Float64Array;
  private readonly curvature: Float64Array;
  private readonly step: Float64Array;
  private readonly history: Lbfgs;
  private readonly published: PublishedStep;
  private readonly rotations: Rotations;
  private readonly rotation: Matrix;

  constructor(private readonly problem: Problem) {
    const size = problem.signal.components;
    const planes = planeCount(size);
    this.size = size;
    this.here = { weights: problem.start, moments: emptyMoments(size) };
    this.trial = { weights: zeros(size, size), moments: emptyMoments(size) };
    this.signs = new Float64Array(size);
    this.signsTaken = new Float64Array(size);
    this.perSource = new Float64Array(size);
    this.gradient = new Float64Array(planes);
    this.nextGradient = new Float64Array(planes);
    this.curvature = new Float64Array(planes);
    this.step = new Float64Array(planes);
    this.history = new Lbfgs(planes, HISTORY_STEPS);
    this.published = new PublishedStep(problem);
    this.rotations = new Rotations(problem.backend, size);
    this.rotation = zeros(size, size);
  }

  run(): Solution {
    this.measure(this.here);
    let converged = false;
    for (;;) {
      this.updateSigns();
      planeGradients(this.here.moments.tanhCross, this.signs, this.gradient);
      converged = this.meetsStoppingRule();
      if (converged || this.passes >= this.problem.maxIterations) break;
      if (!this.searchLine()) this.fallBack();
    }
    const subGaussian = Array.from(this.signs, (sign) => sign < 0);
    return { weights: this.here.weights, subGaussian, iterations: this.passes, converged };
  }

  private measure(point: Point): void {
    this.problem.signal.moments(point.weights, point.moments);
    this.passes++;
  }

  private moveToTrial(): void {
    [this.here, this.trial] = [this.trial, this.here];
  }

  private updateSigns(): void {
    for (let i = 0; i < this.size; i++) {
      const sign = signOf(this.here.moments, i, this.problem.switching);
      if (sign === this.signs[i] || this.signsTaken[i] >= MAX_SIGNS) continue;
      this.signsTaken[i]++;
      this.signs[i] = sign;
      // Another sign is another loss.
      this.history.forget();
    }
  }

  private loss({ moments }: Point): number {
    return dot(this.signs, moments.logCosh);
  }

  /** The published step's weight change to first order, which spares the step itself until the end is near. */
  private estimatedChange(): number {
    const { size, signs, perSource, step: angles } = this;
    const cross = this.here.moments.tanhCross.data;
    // It turns each plane by its gradient over the sum of two diagonal entries of R.
    for (let i = 0; i < size; i++) perSource[i] = 1 + signs[i] * cross[i * size + i];
    planeSums(perSource, Number.EPSILON, angles);
    divide(this.gradient, angles, angles);
    return 2 * dot(angles, angles);
  }

  private meetsStoppingRule(): boolean {
    const { tolerance } = this.problem;
    if (this.estimatedChange() > 2 * tolerance) return false;
    return this.published.take(this.here.weights, this.here.moments, this.signs, this.trial.weights) <= tolerance;
  }

  private chooseStep(): void {
    const { perSource, curvature, step } = this;
    for (let i = 0; i < this.size; i++) perSource[i] = Math.abs(stability(this.here.moments, i));
    planeSums(perSource, MIN_CURVATURE, curvature);
    this.history.direction(this.gradient, curvature, step);
    multiplyBy(step, Math.min(1, MAX_ANGLE_RAD / largestMagnitude(step)));
  }

  /** Turns each pair of sources by its angle in `step`, and measures there. */
  private tryStep(): void {
    const { rotation } = this;
    fillSkewSymmetric(this.step, rotation);
    this.problem.backend.multiply(this.rotations.cayley(rotation), this.here.weights, this.trial.weights);
    this.measure(this.trial);
  }

  /** Moves downhill, or returns false. */
  private searchLine(): boolean {
    this.chooseStep();
    for (let tries = 0; tries < LINE_SEARCH_TRIES && this.passes < this.problem.maxIterations; tries++) {
      this.tryStep();
      const rise = this.loss(this.trial) - this.loss(this.here);
      if (rise < LOSS_NOISE * Math.sqrt(this.size)) {
        planeGradients(this.trial.moments.tanhCross, this.signs, this.nextGradient);
        if (largestMagnitude(this.step) > MAX_REMEMBERED_ANGLE_RAD) this.history.forget();
        else this.history.remember(this.step, this.gradient, this.nextGradient);
        this.moveToTrial();
        return true;
      }
      // On to the lowest point of the parabola through what is known.
      const slope = dot(this.gradient, this.step);
      multiplyBy(this.step, Math.max(0.1, Math.min(0.5, -slope / (2 * (rise - slope)))));
    }
    return false;
  }

  private fallBack(): void {
    if (this.passes >= this.problem.maxIterations) return;
    this.history.forget();
    this.published.take(this.here.weights, this.here.moments, this.signs, this.trial.weights);
    this.measure(this.trial);
    this.moveToTrial();
  }
}

export function ogExtInfAccelerated(problem: Problem): Solution {
  return new Descent(problem).run();
}
