/** Orthogonal extended infomax as published: N. Ille, arXiv:2306.09180. Equation numbers are the paper's. */
import type { SourceMoments } from '../backend/backend.js';
import { addToDiagonal, copy, dot, type Matrix, scaleRow, zeros } from '../backend/matrix.js';
import type { SwitchingRule } from './choices.js';
import { Rotations } from './rotations.js';
import type { Problem, Solution } from './solver.js';
import { addScaled } from './vectors.js';

export function emptyMoments(size: number): SourceMoments {
  const perSource = () => new Float64Array(size);
  return { tanhCross: zeros(size, size), tanhSquared: perSource(), fourth: perSource(), logCosh: perSource() };
}

/** E[sech^2 y] E[y^2] - E[y tanh y], for a source of unit variance (eq. 3). Positive when it is super-Gaussian. */
export function stability({ tanhCross, tanhSquared }: SourceMoments, source: number): number {
  return 1 - tanhSquared[source] - tanhCross.data[source * tanhCross.columns + source];
}

/** The k of eq. 2: +1 for a super-Gaussian source and -1 for a sub-Gaussian one. */
export function signOf(moments: SourceMoments, source: number, rule: SwitchingRule): number {
  return (rule === 'kurtosis' ? moments.fourth[source] - 3 : stability(moments, source)) < 0 ? -1 : 1;
}

/** The published update, which is also the accelerated form's stopping test and fall-back. */
export class PublishedStep {
  private readonly rotation: Matrix;
  private readonly rotations: Rotations;

  constructor(private readonly problem: Problem) {
    const size = problem.signal.components;
    this.rotation = zeros(size, size);
    this.rotations = new Rotations(problem.backend, size);
  }

  /**
   * Writes the next weights to `next` and returns the weight change: the sum of the squared differences.
   * Eq. 4 orthogonalises R^-1 W. As W is orthogonal, that equals U^T W with U the orthogonalised R.
   */
  take(weights: Matrix, moments: SourceMoments, signs: Float64Array, next: Matrix): number {
    // R = E[(y + k tanh y) y^T], and E[y y^T] = I.
    copy(moments.tanhCross, this.rotation);
    for (let i = 0; i < weights.rows; i++) scaleRow(this.rotation, i, signs[i]);
    addToDiagonal(this.rotation, 1);
    if (!this.rotations.orthogonalise(this.rotation)) throw new Error('OgExtInf met a singular correlation matrix');
    this.problem.backend.multiply(this.rotation, weights, next, 'aTb');
    const difference = copy(next, this.rotation).data;
    addScaled(difference, -1, weights.data);
    return dot(difference, difference);
  }
}

export function ogExtInfPlain(problem: Problem): Solution {
  const { signal, start: weights, maxIterations, tolerance, switching } = problem;
  const size = signal.components;
  const step = new PublishedStep(problem);
  const moments = emptyMoments(size);
  const signs = new Float64Array(size);
  const next = zeros(size, size);
  let iterations = 0;
  let converged = false;
  while (!converged && iterations < maxIterations) {
    signal.moments(weights, moments);
    iterations++;
    for (let i = 0; i < size; i++) signs[i] = signOf(moments, i, switching);
    converged = step.take(weights, moments, signs, next) <= tolerance;
    copy(next, weights);
  }
  return { weights, subGaussian: Array.from(signs, (sign) => sign < 0), iterations, converged };
}
