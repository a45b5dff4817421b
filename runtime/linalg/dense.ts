import { copy, type Matrix, rowOf, scaleRow, zeros } from './matrix.js';
import { dot } from './vectors.js';

/** Which factor of a product is transposed. */
export type ProductForm = 'ab' | 'aTb' | 'abT';

/** The dense operations of a backend, in float64. A result goes into `out`, which takes its shape. */
export interface DenseKernels {
  multiply(a: Matrix, b: Matrix, out: Matrix, form?: ProductForm): Matrix;
  /** False, leaving `out` meaningless, when the matrix is singular or not finite. */
  invert(matrix: Matrix, out: Matrix): boolean;
  /** Eigenvalues, largest first, and the unit eigenvectors as the ROWS of `vectors`. Throws on non-finite input. */
  symmetricEigen(matrix: Matrix, values: Float64Array, vectors: Matrix): void;
  /** Replaces the rows by an orthonormal basis of their span; `rows` shrinks to the rank. */
  orthonormalise(matrix: Matrix): Matrix;
}

/** A basis in which two covariances are both diagonal, and the second is the identity. */
export interface JointBasis {
  /** The variance of the first along each direction, over that of the second; largest first. */
  ratios: Float64Array;
  /** Rows that measure each direction. */
  filters: Matrix;
  /** Rows that give each direction back: patternsᵀ filters = I. */
  patterns: Matrix;
}

/** Variances below this share of the largest are raised to it, since rounding decides them. */
const VARIANCE_FLOOR = 1e-9;

export function product(backend: DenseKernels, a: Matrix, b: Matrix, form: ProductForm = 'ab'): Matrix {
  const out = zeros(form === 'aTb' ? a.columns : a.rows, form === 'abT' ? b.rows : b.columns);
  return backend.multiply(a, b, out, form);
}

/** Rows that make a signal of this covariance white. */
export function whiteningOf(backend: DenseKernels, covariance: Matrix): Matrix {
  const [variances, whitening] = [new Float64Array(covariance.rows), zeros(covariance.rows, covariance.rows)];
  backend.symmetricEigen(covariance, variances, whitening);
  variances.forEach((variance, row) => {
    scaleRow(whitening, row, 1 / Math.sqrt(Math.max(variance, VARIANCE_FLOOR * variances[0], Number.EPSILON)));
  });
  return whitening;
}

/** The transposed inverse of a whitening whose rows are orthogonal: the map of each white source. */
export function colouringOf(whitening: Matrix): Matrix {
  const colouring = copy(whitening);
  for (let row = 0; row < whitening.rows; row++)
    scaleRow(colouring, row, 1 / dot(rowOf(whitening, row), rowOf(whitening, row)));
  return colouring;
}

/** The generalised eigendecomposition of `signal` against `noise`. */
export function diagonaliseBoth(backend: DenseKernels, signal: Matrix, noise: Matrix): JointBasis {
  const size = noise.rows;
  const [ratios, rotation, whitening] = [new Float64Array(size), zeros(size, size), whiteningOf(backend, noise)];
  const colouring = colouringOf(whitening);
  backend.symmetricEigen(product(backend, product(backend, whitening, signal), whitening, 'abT'), ratios, rotation);
  return { ratios, filters: product(backend, rotation, whitening), patterns: product(backend, rotation, colouring) };
}
