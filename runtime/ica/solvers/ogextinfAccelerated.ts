/**
 * The published update stands still where K E[tanh(y) y^T] is symmetric, that is, where sum_i k_i E[log cosh y_i] is
 * stationary on the orthogonal group. This goes there by Picard-O's descent. The kinds of the sources, the stopping
 * rule and the step after a failed line search stay the published ones.
 */
import { copy, scaleRow, zeros } from '../../linalg/matrix.js';
import { largestMagnitude } from '../../linalg/vectors.js';
import { ChangeEstimate } from '../optimise/changeEstimate.js';
import { coast } from '../optimise/coasting.js';
import { hasUsefulHands } from '../optimise/hands.js';
import { LEAP_ANGLE_RAD, open } from '../optimise/opening.js';
import { stability } from '../optimise/signs.js';
import type { Problem, Solution } from '../solver.js';
import { PublishedStep } from './ogextinf.js';
import { RotationDescent } from './picardO.js';

const MIN_LEAP_CURVATURE = 0.003;

class AcceleratedOgExtInf extends RotationDescent {
  private readonly published = new PublishedStep(this.problem);
  private readonly change = new ChangeEstimate(this.size);
  private readonly rotation = zeros(this.size, this.size);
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
    const estimate = this.change.of(this.here.moments, this.kinds.signs, this.gradient);
    return estimate <= 2 * tolerance && this.placeFallBack() <= tolerance;
  }

  /** Returns the weight change. */
  protected override placeFallBack(): number {
    return this.published.take(this.here.weights, this.here.moments, this.kinds.signs, this.trial.weights);
  }
}

/** Brings a cold start near a solution, by steps on one hand of the samples at a time. Returns the passes spent. */
function approach(problem: Problem): number {
  const { signal, isWarm, maxIterations } = problem;
  if (isWarm || !hasUsefulHands(signal)) return 0;
  const { passes, hasFlatPlanes } = open(problem, Math.floor(maxIterations / 2));
  // The last pass is the descent's, since only it can tell whether the stopping rule is met.
  return hasFlatPlanes ? passes + coast(problem, maxIterations - passes - 1) : passes;
}

export function ogExtInfAccelerated(problem: Problem): Solution {
  const spent = approach(problem);
  const solution = new AcceleratedOgExtInf({ ...problem, maxIterations: problem.maxIterations - spent }).run();
  return { ...solution, iterations: spent + solution.iterations };
}
