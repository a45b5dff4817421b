import type { Backend } from '../../backend/backend.js';
import { type Matrix, scaleRow, sumOfSquares, zeros } from '../../linalg/matrix.js';
import type { Whitening } from './whitening.js';

/** Overlap below which a direction counts as missing from the previous components. */
const MIN_OVERLAP = 1e-8;
const MIN_OBLIQUE_OVERLAP = 1e-3;

/** The previous components as unit rows in the new whitened space. */
function inWhitenedSpace(previous: Matrix, whitening: Whitening, backend: Backend): Matrix {
  const size = whitening.matrix.rows;
  const rows = backend.multiply(previous, whitening.inverse, zeros(previous.rows, size));
  for (let row = 0; row < rows.rows; row++) {
    const length = Math.hypot(...rows.data.subarray(row * size, (row + 1) * size));
    if (length > 0) scaleRow(rows, row, 1 / length);
  }
  return rows;
}

/**
 * Orthogonal weights whose sources are as close as can be to those of a previous unmixing, in its order. When the
 * rank has fallen, components that the earlier ones already span are left out; when it has risen, new ones follow.
 * An `oblique` algorithm gets the previous components themselves, if they still are a sound basis.
 */
export function warmStart(previous: Matrix, whitening: Whitening, backend: Backend, oblique: boolean): Matrix {
  const { rows: size, columns: channels } = whitening.matrix;
  if (previous.columns !== channels || !Number.isFinite(sumOfSquares(previous))) {
    throw new RangeError(`initialUnmixing must be finite and have a column for each of the ${channels} channels`);
  }
  const rows = inWhitenedSpace(previous, whitening, backend);

  // Symmetric orthogonalisation, X (X^T X)^(-1/2), over the directions that the rows reach.
  const overlaps = new Float64Array(size);
  const directions = zeros(size, size);
  backend.symmetricEigen(backend.multiply(rows, rows, zeros(size, size), 'aTb'), overlaps, directions);
  if (oblique && rows.rows === size && overlaps[size - 1] > MIN_OBLIQUE_OVERLAP) return rows;
  const along = backend.multiply(rows, directions, zeros(rows.rows, size), 'abT');
  for (let i = 0; i < size; i++) scaleRow(directions, i, overlaps[i] > MIN_OVERLAP ? overlaps[i] ** -0.5 : 0);
  const candidates = backend.multiply(along, directions, zeros(rows.rows + size, size));

  // The axes follow, to complete the basis.
  for (let i = 0; i < size; i++) candidates.data[(rows.rows + i) * size + i] = 1;
  candidates.rows += size;
  return backend.orthonormalise(candidates);
}
