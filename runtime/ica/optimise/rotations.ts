import type { Backend } from '../../backend/backend.js';
import { Energy } from '../../linalg/energy.js';
import { addToDiagonal, type Matrix, scale, zeros } from '../../linalg/matrix.js';
import { fillSkewSymmetric } from './planes.js';

/** Newton's iteration converges quadratically: after a change this small, the next would be rounding noise. */
const SETTLED_SQUARED_CHANGE = 1e-12;
const MAX_NEWTON_STEPS = 30;

/** Ways to make orthogonal matrices of up to `size` rows, in place and without allocating. */
export class Rotations {
  private readonly inverse: Matrix;
  private readonly energy = new Energy();

  constructor(
    private readonly backend: Backend,
    size: number,
  ) {
    this.inverse = zeros(size, size);
  }

  /**
   * Symmetric orthogonalisation, X <- (X X^T)^(-1/2) X. Newton's iteration X <- (X + X^-T) / 2 has the same limit as
   * the papers' eigendecomposition and is several times cheaper. False when X is singular.
   */
  orthogonalise(matrix: Matrix): boolean {
    for (let step = 0; step < MAX_NEWTON_STEPS; step++) {
      if (!this.backend.invert(matrix, this.inverse)) return false;
      if (this.blendWithInverse(matrix)) return true;
    }
    return false;
  }

  /** One Newton step. Returns whether the matrix has settled. */
  private blendWithInverse(matrix: Matrix): boolean {
    const { rows: size, data } = matrix;
    const inverse = this.inverse.data;
    // Giving the two terms one norm shortens the first steps.
    const balance = Math.sqrt(Math.sqrt(this.energy.of(this.inverse).value / this.energy.of(matrix).value));
    const ownWeight = balance / 2 - 1;
    const inverseWeight = 0.5 / balance;
    let change = 0;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) {
        const difference = ownWeight * data[i * size + j] + inverseWeight * inverse[j * size + i];
        data[i * size + j] += difference;
        change += difference * difference;
      }
    }
    return change <= SETTLED_SQUARED_CHANGE;
  }

  /**
   * Writes the weights, turned by an angle in each plane, to `out`. For the skew-symmetric S of those angles the rotation
   * is the Cayley transform, 2 (I - S/2)^-1 - I, which equals exp(S) to second order.
   */
  turn(weights: Matrix, angles: Float64Array, out: Matrix): Matrix {
    const { backend, inverse } = this;
    fillSkewSymmetric(angles, out);
    backend.invert(addToDiagonal(scale(out, -0.5), 1), inverse);
    return backend.multiply(addToDiagonal(scale(inverse, 2), -1), weights, out);
  }
}
