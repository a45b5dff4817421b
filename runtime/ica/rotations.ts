import type { Backend } from '../backend/backend.js';
import { addToDiagonal, copy, type Matrix, scale, sumOfSquares, zeros } from '../backend/matrix.js';

/** Newton's iteration converges quadratically: after a change this small, the next would be rounding noise. */
const SETTLED_SQUARED_CHANGE = 1e-12;
const MAX_NEWTON_STEPS = 30;

/** a <- aWeight a + bWeight b^T. Returns the sum of the squared changes. */
function blendWithTranspose({ rows: size, data }: Matrix, aWeight: number, b: Matrix, bWeight: number): number {
  let change = 0;
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) {
      const difference = (aWeight - 1) * data[i * size + j] + bWeight * b.data[j * size + i];
      data[i * size + j] += difference;
      change += difference * difference;
    }
  }
  return change;
}

/** Ways to make orthogonal matrices of up to `size` rows, in place and without allocating. */
export class Rotations {
  private readonly inverse: Matrix;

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
      // Giving the two terms one norm shortens the first steps.
      const balance = Math.sqrt(Math.sqrt(sumOfSquares(this.inverse) / sumOfSquares(matrix)));
      if (blendWithTranspose(matrix, balance / 2, this.inverse, 0.5 / balance) <= SETTLED_SQUARED_CHANGE) return true;
    }
    return false;
  }

  /** The Cayley transform of a skew-symmetric S: 2 (I - S/2)^-1 - I, a rotation that equals exp(S) to second order. */
  cayley(skew: Matrix): Matrix {
    this.backend.invert(addToDiagonal(scale(skew, -0.5), 1), this.inverse);
    return addToDiagonal(scale(copy(this.inverse, skew), 2), -1);
  }
}
