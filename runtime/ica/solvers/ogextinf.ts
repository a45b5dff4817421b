/** Orthogonal extended infomax as published: N. Ille, arXiv:2306.09180. Equation numbers are the paper's. */
import type { SourceMoments } from '../../backend/backend.js';
import { addToDiagonal, copy, dotRuns, type Matrix, scaleRow, zeros } from '../../linalg/matrix.js';
import { addScaled } from '../../linalg/vectors.js';
import { Rotations } from '../optimise/rotations.js';
import { emptyMoments, signOf, subGaussianOf } from '../optimise/signs.js';
import { iterate, type Problem, type Solution } from '../solver.js';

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
    return dotRuns(difference, difference);
  }
}

export function ogExtInfPlain(problem: Problem): Solution {
  const { signal, start: weights, switching } = problem;
  const size = signal.components;
  const step = new PublishedStep(problem);
  const moments = emptyMoments(size);
  const signs = new Float64Array(size);
  const next = zeros(size, size);
  const outcome = iterate(problem, () => {
    signal.moments(weights, moments);
    for (let i = 0; i < size; i++) signs[i] = signOf(moments, i, switching);
    const change = step.take(weights, moments, signs, next);
    copy(next, weights);
    return change;
  });
  return { weights, subGaussian: subGaussianOf(signs), ...outcome };
}
