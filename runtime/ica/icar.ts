/**
 * ICAR (Albera, Ferréol, Chevalier and Comon, 2005) finds the mixing A from fourth-order cumulants alone. Their matrix
 * is Q = (A x A) Z (A x A)^T (Kachenoura's eq. 6), so its square root is (A x A) Z^1/2 V^T for some rotation V. The
 * blocks of that root are G_n = A D_n V^T with diagonal D_n, and so V makes every G_m^-1 G_n diagonal.
 *
 * Whitening is only a change of coordinates here: nothing makes the mixing orthogonal, so Gaussian noise does not bias it.
 */
import type { Backend } from '../backend/backend.js';
import { identity, type Matrix, scaleRow, sumOfSquares, triangleIndex, zeros } from '../backend/matrix.js';
import type { Random } from '../random.js';
import { pairWeights, quadricovariance, scaleColumns } from './cumulants.js';
import { diagonaliseJointly, emptyStack, putInStack } from './jointDiagonaliser.js';
import type { Problem, Solution } from './solver.js';

/** Real EEG can give nearly the same map twice. Among unit maps, no direction is left weaker than this. */
const MIN_SINGULAR_VALUE = 0.1;

function eigen(matrix: Matrix, backend: Backend) {
  const result = { values: new Float64Array(matrix.rows), vectors: zeros(matrix.rows, matrix.rows) };
  backend.symmetricEigen(matrix, result.values, result.vectors);
  return result;
}

/** The `count` eigenvectors whose eigenvalues are largest in magnitude, each times the root of that magnitude. */
function leadingRoots(matrix: Matrix, count: number, backend: Backend): Matrix {
  const { values, vectors } = eigen(matrix, backend);
  const roots = zeros(count, matrix.rows);
  const order = [...values.keys()].sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]));
  order.slice(0, count).forEach((from, row) => {
    roots.data.set(vectors.data.subarray(from * matrix.rows, (from + 1) * matrix.rows), row * matrix.rows);
    scaleRow(roots, row, Math.sqrt(Math.abs(values[from])));
  });
  return roots;
}

/** Q^1/2, transposed: a row for each source and a column for each pair of channels. */
function squareRoot(cumulants: Matrix, size: number, backend: Backend): Matrix {
  const weights = pairWeights(size);
  scaleColumns(cumulants, weights);
  for (const [row, weight] of weights.entries()) scaleRow(cumulants, row, weight);
  const root = leadingRoots(cumulants, size, backend);
  scaleColumns(
    root,
    weights.map((weight) => 1 / weight),
  );
  return root;
}

function squareOf(size: number, entry: (row: number, column: number) => number): Matrix {
  const data = Float64Array.from({ length: size * size }, (_, i) => entry(Math.floor(i / size), i % size));
  return { rows: size, columns: size, data };
}

/** Every G_m^-1 G_n. The worse G_m is conditioned, the more it amplifies the errors, and the less its products count. */
function blockRatios(root: Matrix, backend: Backend): Matrix {
  const { rows: size, columns: pairs, data } = root;
  const blocks = Array.from({ length: size }, (_, n) =>
    squareOf(size, (i, p) => data[p * pairs + triangleIndex(n, i)]),
  );
  const stack = emptyStack(size, size * size);
  const [inverse, ratio] = [zeros(size, size), zeros(size, size)];
  blocks.forEach((divisor, m) => {
    if (!backend.invert(divisor, inverse)) return;
    const weight = sumOfSquares(inverse) ** -0.5;
    for (const [n, block] of blocks.entries())
      putInStack(stack, m * size + n, backend.multiply(inverse, block, ratio), weight);
  });
  return stack;
}

/** Each row of `products` is a a^T for one source, up to scale and error. Returns those a as rows of unit length. */
function mapsFrom({ rows: size, columns: pairs, data }: Matrix, backend: Backend): Matrix {
  const maps = zeros(size, size);
  for (let source = 0; source < size; source++) {
    const { values, vectors } = eigen(
      squareOf(size, (i, j) => data[source * pairs + triangleIndex(i, j)]),
      backend,
    );
    const row = values[0] >= -values[size - 1] ? 0 : size - 1;
    maps.data.set(vectors.data.subarray(row * size, (row + 1) * size), source * size);
  }
  return maps;
}

/** The weights that undo the maps, with the maps' singular values raised to the floor. */
function inverseOf(maps: Matrix, backend: Backend, random: Random): Matrix {
  const size = maps.rows;
  // Two maps that are exactly alike would leave no direction to raise.
  for (let i = 0; i < size * size; i++) maps.data[i] += 1e-6 * random.normal();
  const { values, vectors } = eigen(backend.multiply(maps, maps, zeros(size, size), 'aTb'), backend);
  const along = backend.multiply(maps, vectors, zeros(size, size), 'abT');
  const singular = values.map((value) => Math.sqrt(Math.max(value, Number.EPSILON)));
  scaleColumns(
    along,
    singular.map((value) => 1 / (value * Math.max(value, MIN_SINGULAR_VALUE))),
  );
  return backend.multiply(along, vectors, zeros(size, size));
}

/** It is algebraic, and has no use for a start. */
export function icar(problem: Problem): Solution {
  const { backend, random } = problem;
  const size = problem.signal.components;
  // The blocks are singular if A has a zero, as it has for sources that are unmixed already. A random basis has none.
  const basis = backend.orthonormalise(squareOf(size, () => random.normal()));
  const root = squareRoot(quadricovariance(problem.sources(basis), backend), size, backend);
  const { weights: rotation, ...outcome } = diagonaliseJointly(blockRatios(root, backend), identity(size), problem);
  const maps = mapsFrom(backend.multiply(rotation, root, zeros(size, root.columns)), backend);
  return { weights: backend.multiply(inverseOf(maps, backend, random), basis, zeros(size, size)), ...outcome };
}
