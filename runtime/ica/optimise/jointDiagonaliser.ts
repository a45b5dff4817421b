import { type Matrix, triangleIndex, triangleSize, zeros } from '../../linalg/matrix.js';
import { iterate, type Problem, type Solution } from '../solver.js';

/** Room for `count` symmetric matrices, laid out for `Backend.jacobiSweep`. */
export function emptyStack(size: number, count: number): Matrix {
  return zeros(triangleSize(size), count);
}

/** Stores `weight` times the symmetric part of a square matrix. */
export function putInStack(stack: Matrix, place: number, { rows: size, data }: Matrix, weight: number): void {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      stack.data[triangleIndex(i, j) * stack.columns + place] =
        (weight * (data[i * size + j] + data[j * size + i])) / 2;
    }
  }
}

/** Turning every plane by this much would still be far within the tolerance, so such rotations are spared. */
export function negligibleAngleRad(size: number, tolerance: number): number {
  return Math.sqrt(tolerance) / (4 * size);
}

/** Sweeps until the matrices are as diagonal as one rotation makes them, and applies that rotation to `weights`. */
export function diagonaliseJointly(stack: Matrix, weights: Matrix, problem: Problem): Solution {
  const minAngleRad = negligibleAngleRad(weights.rows, problem.tolerance);
  // A small angle changes two rows.
  return { weights, ...iterate(problem, () => 2 * problem.backend.jacobiSweep(stack, weights, minAngleRad)) };
}
