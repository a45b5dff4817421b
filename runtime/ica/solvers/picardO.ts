/**
 * Picard-O (Ablin, Cardoso and Gramfort, 2018): sum_i k_i E[log cosh y_i] is minimised over the rotations by L-BFGS,
 * preconditioned with the curvature that each plane would have if the sources were independent.
 */
import { dotRuns } from '../../linalg/matrix.js';
import { divide } from '../../linalg/vectors.js';
import { Descent, MIN_CURVATURE, type Point } from '../optimise/descent.js';
import { planeCount, planeGradients, planeSums } from '../optimise/planes.js';
import { Rotations } from '../optimise/rotations.js';
import { emptyMoments, stability } from '../optimise/signs.js';
import type { Problem, Solution } from '../solver.js';

/** Steps and gradients have one entry for each pair of sources. */
export class RotationDescent extends Descent {
  protected readonly perSource = new Float64Array(this.size);
  protected readonly perPlane = new Float64Array(planeCount(this.size));
  protected readonly rotations = new Rotations(this.problem.backend, this.size);

  constructor(problem: Problem) {
    super(problem, planeCount(problem.signal.components), emptyMoments);
  }

  protected updateKinds(): boolean {
    return this.kinds.update(this.here.moments);
  }

  protected loss({ moments }: Point): number {
    return dotRuns(this.kinds.signs, moments.logCosh);
  }

  protected gradientAt({ moments }: Point, out: Float64Array): void {
    planeGradients(moments.tanhCross, this.kinds.signs, out);
  }

  /** The paper's gradient (G - G^T) / 2 holds half of each plane's slope twice. */
  protected meetsStoppingRule(): boolean {
    return dotRuns(this.gradient, this.gradient) / 2 <= this.problem.tolerance;
  }

  precondition(vector: Float64Array): void {
    const { perSource, perPlane } = this;
    for (let i = 0; i < this.size; i++) perSource[i] = Math.abs(stability(this.here.moments, i));
    planeSums(perSource, MIN_CURVATURE, perPlane);
    divide(vector, perPlane, vector);
  }

  protected placeTrial(): void {
    this.rotations.turn(this.here.weights, this.step, this.trial.weights);
  }
}

export function picardO(problem: Problem): Solution {
  return new RotationDescent(problem).run();
}
