/**
 * Picard (Ablin, Cardoso and Gramfort, 2018) with the densities of extended Infomax. It minimises
 * sum_i E[y_i^2 / 2 + k_i log cosh y_i] - log |det W| by L-BFGS, in steps W <- (I + E) W.
 */
import type { SourceMoments } from '../../backend/backend.js';
import { logDeterminant } from '../../linalg/determinant.js';
import { addToDiagonal, copy, dotRuns, type Matrix, sumOfSquares, zeros } from '../../linalg/matrix.js';
import { Descent, MIN_CURVATURE, type Point } from '../optimise/descent.js';
import { emptyMoments } from '../optimise/signs.js';
import type { Problem, Solution } from '../solver.js';

const newMoments = (size: number): SourceMoments => ({ ...emptyMoments(size), squaresCross: zeros(size, size) });

class Picard extends Descent {
  private readonly variances = new Float64Array(this.size);
  private readonly work = zeros(this.size, this.size);

  constructor(problem: Problem) {
    super(problem, problem.signal.components ** 2, newMoments);
  }

  protected updateKinds(): boolean {
    const { size, variances } = this;
    const { data } = this.here.weights;
    for (let i = 0; i < size; i++) variances[i] = dotRuns(data, data, size, i * size, i * size);
    return this.kinds.update(this.here.moments, variances);
  }

  protected loss({ weights, moments }: Point): number {
    return (
      sumOfSquares(weights) / 2 + dotRuns(this.kinds.signs, moments.logCosh) - logDeterminant(copy(weights, this.work))
    );
  }

  /** E[psi(y) y^T] - I with psi(y) = y + k tanh y. The signal is white, so E[y y^T] = W W^T. */
  protected gradientAt({ weights, moments }: Point, out: Float64Array): void {
    const { size } = this;
    const { data } = addToDiagonal(this.problem.backend.multiply(weights, weights, this.work, 'abT'), -1);
    for (let row = 0; row < size; row++) {
      const sign = this.kinds.signs[row];
      for (let i = row * size; i < (row + 1) * size; i++) out[i] = data[i] + sign * moments.tanhCross.data[i];
    }
  }

  protected meetsStoppingRule(): boolean {
    return dotRuns(this.gradient, this.gradient) <= this.problem.tolerance;
  }

  /** The paper's H2: entries (i, j) and (j, i) form the block [h_ij, 1; 1, h_ji], lifted to be positive definite. */
  precondition(vector: Float64Array): void {
    const { size } = this;
    for (let i = 0; i < size; i++) {
      vector[i * size + i] /= 1 + this.curvature(i, i);
      for (let j = 0; j < i; j++) {
        const hij = this.curvature(i, j);
        const hji = this.curvature(j, i);
        const lift = Math.max(0, MIN_CURVATURE - (hij + hji - Math.sqrt((hij - hji) ** 2 + 4)) / 2);
        const determinant = (hij + lift) * (hji + lift) - 1;
        const lower = vector[i * size + j];
        const upper = vector[j * size + i];
        vector[i * size + j] = ((hji + lift) * lower - upper) / determinant;
        vector[j * size + i] = ((hij + lift) * upper - lower) / determinant;
      }
    }
  }

  /** h_ij = E[psi'(y_i) y_j^2] */
  private curvature(i: number, j: number): number {
    const sign = this.kinds.signs[i];
    return (1 + sign) * this.variances[j] - sign * (this.here.moments.squaresCross as Matrix).data[i * this.size + j];
  }

  protected placeTrial(): void {
    this.work.data.set(this.step);
    this.problem.backend.multiply(addToDiagonal(this.work, 1), this.here.weights, this.trial.weights);
  }
}

export function picard(problem: Problem): Solution {
  return new Picard(problem).run();
}
