/**
 * The published update stands still where K E[tanh(y) y^T] is symmetric, that is, where sum_i k_i E[log cosh y_i] is
 * stationary on the orthogonal group. This goes there by Picard-O's descent. The kinds of the sources, the stopping
 * rule and the step after a failed line search stay the published ones.
 */
import { dot } from '../backend/matrix.js';
import { PublishedStep } from './ogextinf.js';
import { RotationDescent } from './picardO.js';
import { planeSums } from './planes.js';
import type { Problem, Solution } from './solver.js';
import { divide } from './vectors.js';

class AcceleratedOgExtInf extends RotationDescent {
  private readonly published = new PublishedStep(this.problem);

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
    return 2 * dot(angles, angles);
  }
}

export function ogExtInfAccelerated(problem: Problem): Solution {
  return new AcceleratedOgExtInf(problem).run();
}
