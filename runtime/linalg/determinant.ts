import type { Matrix } from './matrix.js';

/** log |det| of a square matrix, by Gaussian elimination in place. Minus infinity if it is singular. */
export function logDeterminant({ rows: size, data }: Matrix): number {
  let sum = 0;
  for (let row = 0; row < size; row++) {
    // The pivot is the largest entry of the row. Clearing its column below leaves a permuted triangle.
    let pivot = row * size;
    for (let i = pivot; i < (row + 1) * size; i++) if (Math.abs(data[i]) > Math.abs(data[pivot])) pivot = i;
    if (data[pivot] === 0) return Number.NEGATIVE_INFINITY;
    sum += Math.log(Math.abs(data[pivot]));
    for (let below = size; below < (size - row) * size; below += size) {
      const factor = data[pivot + below] / data[pivot];
      for (let i = row * size; i < (row + 1) * size; i++) data[i + below] -= factor * data[i];
    }
  }
  return sum;
}
