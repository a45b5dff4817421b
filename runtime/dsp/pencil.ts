import type { Backend } from '../backend/backend.js';
import { copy, type Matrix, scaleRow, zeros } from '../backend/matrix.js';

/** A basis in which two covariances are both diagonal, and the second is the identity. */
export interface Pencil {
  /** The variance of the first along each direction, over that of the second; largest first. */
  ratios: Float64Array;
  /** Rows that measure each direction. */
  filters: Matrix;
  /** Rows that give each direction back: patternsᵀ filters = I. */
  patterns: Matrix;
}

/** Variances below this share of the largest are raised to it, since rounding decides them. */
const VARIANCE_FLOOR = 1e-9;

export function product(backend: Backend, a: Matrix, b: Matrix, form: 'ab' | 'aTb' | 'abT' = 'ab'): Matrix {
  const out = zeros(form === 'aTb' ? a.columns : a.rows, form === 'abT' ? b.rows : b.columns);
  return backend.multiply(a, b, out, form);
}

/** The generalised eigendecomposition of `signal` against `noise`. */
export function diagonaliseBoth(backend: Backend, signal: Matrix, noise: Matrix): Pencil {
  const size = noise.rows;
  const [variances, ratios] = [new Float64Array(size), new Float64Array(size)];
  const [whitening, rotation] = [zeros(size, size), zeros(size, size)];
  backend.symmetricEigen(noise, variances, whitening);
  const colouring = copy(whitening);
  variances.forEach((variance, row) => {
    const deviation = Math.sqrt(Math.max(variance, VARIANCE_FLOOR * variances[0], Number.MIN_VALUE));
    scaleRow(whitening, row, 1 / deviation);
    scaleRow(colouring, row, deviation);
  });
  backend.symmetricEigen(product(backend, product(backend, whitening, signal), whitening, 'abT'), ratios, rotation);
  return { ratios, filters: product(backend, rotation, whitening), patterns: product(backend, rotation, colouring) };
}

/** A view of one row. */
export function rowOf({ columns, data }: Matrix, row: number): Float64Array {
  return data.subarray(row * columns, (row + 1) * columns);
}
