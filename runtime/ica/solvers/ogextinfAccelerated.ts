/**
 * The published update stands still where K E[tanh(y) y^T] is symmetric, that is, where sum_i k_i E[log cosh y_i] is
 * stationary on the orthogonal group. This goes there by Picard-O's descent. The kinds of the sources, the stopping
 * rule and the step after a failed line search stay the published ones.
 */
import { copy, dotRuns, scaleRow } from '../../linalg/matrix.js';
import { divide, largestMagnitude } from '../../linalg/vectors.js';
import { LEAP_ANGLE_RAD, open } from '../optimise/opening.js';
import { planeSums } from '../optimise/planes.js';
import { stability } from '../optimise/signs.js';
import type { Problem, Solution } from '../solver.js';
import { PublishedStep } from './ogextinf.js';
import { RotationDescent } from './picardO.js';

const MIN_LEAP_CURVATURE = 0.003;

class AcceleratedOgExtInf extends RotationDescent {
  private readonly published = new PublishedStep(this.problem);
  private isLeaping = !this.problem.isWarm;

  protected override advance(): void {
    if (this.isLeaping && this.placeLeap()) this.isLeaping = this.acceptsTrial();
    else {
      this.isLeaping = false;
      super.advance();
    }
  }

  /**
   * Far from the solution many planes want a large turn, and together those overshoot. FastICA's step is the same to
   * first order, but its orthogonalisation tempers them. False when no such step is called for.
   */
  private placeLeap(): boolean {
    const { size, step, rotation, here } = this;
    step.set(this.gradient);
    this.precondition(step);
    if (largestMagnitude(step) <= LEAP_ANGLE_RAD) return false;
    copy(here.moments.tanhCross, rotation);
    for (let i = 0; i < size; i++) {
      scaleRow(rotation, i, -this.kinds.signs[i]);
      rotation.data[i * size + i] = Math.max(MIN_LEAP_CURVATURE, Math.abs(stability(here.moments, i)));
    }
    if (!this.rotations.orthogonalise(rotation)) return false;
    this.problem.backend.multiply(rotation, here.weights, this.trial.weights);
    return true;
  }

  protected override meetsStoppingRule(): boolean {
    const { tolerance } = this.problem;
    return this.estimatedChange() <= 2 * tolerance && this.placeFallBack() <= tolerance;
  }

  /** Returns the weight change. */
  protected override placeFallBack(): number {
    return this.published.take(this.here.weights, this.here.moments, this.kinds.signs, this.trial.weights);
  }

  /** The published step's weight change to first order, which spares the step itself until the end is near. */
  private estimatedChange(): number {
    const { size, perSource, perPlane: angles } = this;
    const cross = this.here.moments.tanhCross.data;
    // It turns each plane by its gradient over the sum of two diagonal entries of R.
    for (let i = 0; i < size; i++) perSource[i] = 1 + this.kinds.signs[i] * cross[i * size + i];
    planeSums(perSource, Number.EPSILON, angles);
    divide(this.gradient, angles, angles);
    return 2 * dotRuns(angles, angles);
  }
}

export function ogExtInfAccelerated(problem: Problem): Solution {
  const spent = problem.isWarm ? 0 : open(problem);
  const solution = new AcceleratedOgExtInf({ ...problem, maxIterations: problem.maxIterations - spent }).run();
  return { ...solution, iterations: spent + solution.iterations };
}
