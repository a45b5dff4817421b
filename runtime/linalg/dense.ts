import { copy, type Matrix, scaleRow, zeros } from './matrix.js';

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

/** The generalised eigendecomposition of `signal` against `noise`. */
export function diagonaliseBoth(backend: DenseKernels, signal: Matrix, noise: Matrix): JointBasis {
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
