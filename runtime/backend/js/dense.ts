import { EigenvalueDecomposition, Matrix as LibraryMatrix } from 'ml-matrix';
import type { ProductForm } from '../../linalg/dense.js';
import { copy, dotRuns, type Matrix, scale, scaleRow, sumOfSquares, toRows } from '../../linalg/matrix.js';

/** A row that keeps less than this share of its length is a combination of the rows before it. */
const DEPENDENT_SHARE = 1e-10;

export function multiply(a: Matrix, b: Matrix, out: Matrix, form: ProductForm, keep: number, gain: number): void {
  const { rows, columns, data } = out;
  const left = a.data;
  const right = b.data;
  const inner = form === 'aTb' ? a.rows : a.columns;
  const leftStep = form === 'aTb' ? rows : 1;
  const rightStep = form === 'abT' ? 1 : columns;
  if (keep === 0) data.fill(0, 0, rows * columns);
  else scale(out, keep);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      let l = form === 'aTb' ? row : row * inner;
      let r = form === 'abT' ? column * inner : column;
      let sum = 0;
      for (let k = 0; k < inner; k++, l += leftStep, r += rightStep) sum += left[l] * right[r];
      data[row * columns + column] += gain * sum;
    }
  }
}

function swap(data: Float64Array, first: number, second: number, step: number, count: number): void {
  for (let i = 0; i < count * step; i += step) {
    const kept = data[first + i];
    data[first + i] = data[second + i];
    data[second + i] = kept;
  }
}

/** Gauss-Jordan elimination from column `k` on. Recursion remembers the row swaps, which are undone as column swaps. */
function eliminate(matrix: Matrix, k: number): boolean {
  const { rows: size, data } = matrix;
  if (k === size) return true;
  let pivotRow = k;
  for (let row = k + 1; row < size; row++) {
    if (Math.abs(data[row * size + k]) > Math.abs(data[pivotRow * size + k])) pivotRow = row;
  }
  swap(data, k * size, pivotRow * size, 1, size);
  const pivot = data[k * size + k];
  if (pivot === 0 || !Number.isFinite(pivot)) return false;
  data[k * size + k] = 1;
  for (let i = 0; i < size; i++) data[k * size + i] /= pivot;
  for (let row = 0; row < size; row++) {
    if (row === k) continue;
    const factor = data[row * size + k];
    data[row * size + k] = 0;
    for (let i = 0; i < size; i++) data[row * size + i] -= factor * data[k * size + i];
  }
  if (!eliminate(matrix, k + 1)) return false;
  swap(data, k, pivotRow, size, size);
  return true;
}

export function invert(matrix: Matrix, out: Matrix): boolean {
  return eliminate(copy(matrix, out), 0) && Number.isFinite(sumOfSquares(out));
}

export function symmetricEigen(matrix: Matrix, values: Float64Array, vectors: Matrix): void {
  const size = matrix.rows;
  const result = new EigenvalueDecomposition(new LibraryMatrix(toRows(matrix)), { assumeSymmetric: true });
  values.set(result.realEigenvalues.reverse());
  for (let i = 0; i < size; i++) vectors.data.set(result.eigenvectorMatrix.getColumn(size - 1 - i), i * size);
}

/** Gram-Schmidt, run twice on each row: once is not enough when rows are nearly dependent. */
export function orthonormalise(matrix: Matrix): number {
  const { rows, columns, data } = matrix;
  let rank = 0;
  for (let row = 0; row < rows && rank < columns; row++) {
    const start = rank * columns;
    data.copyWithin(start, row * columns, (row + 1) * columns);
    const before = Math.sqrt(dotRuns(data, data, columns, start, start));
    for (let step = 0; step < 2 * rank; step++) {
      const other = (step % rank) * columns;
      const overlap = dotRuns(data, data, columns, start, other);
      for (let i = 0; i < columns; i++) data[start + i] -= overlap * data[other + i];
    }
    const after = Math.sqrt(dotRuns(data, data, columns, start, start));
    if (after > DEPENDENT_SHARE * before) scaleRow(matrix, rank++, 1 / after);
  }
  return rank;
}
