/**
 * ICAR (Albera, Ferréol, Chevalier and Comon, 2005) finds the mixing A from fourth-order cumulants alone. Their matrix
 * is Q = (A x A) Z (A x A)^T (Kachenoura's eq. 6), so its square root is (A x A) Z^1/2 V^T for some rotation V. The
 * blocks of that root are G_n = A D_n V^T with diagonal D_n, and so V makes every G_m^-1 G_n diagonal.
 *
 * Whitening is only a change of coordinates here: nothing makes the mixing orthogonal, so Gaussian noise does not bias it.
 */
import type { Backend } from '../../backend/backend.js';
import {
  dotRuns,
  fromRows,
  identity,
  type Matrix,
  scaleRow,
  sumOfSquares,
  toRows,
  triangleIndex,
  zeros,
} from '../../linalg/matrix.js';
import { pairWeights, quadricovariance, scaleColumns } from '../optimise/cumulants.js';
import { diagonaliseJointly, emptyStack, putInStack } from '../optimise/jointDiagonaliser.js';
import type { Problem, Solution } from '../solver.js';

/** The least share of a map's length that must lie outside the span of the stronger maps. */
const MIN_NOVELTY = 0.8;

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

/** Each row of `products` is a a^T for one source, up to scale and error. Returns those a, the strongest first. */
function mapsFrom({ rows: size, columns: pairs, data }: Matrix, backend: Backend): Float64Array[] {
  const found = Array.from({ length: size }, (_, source) => {
    const { values, vectors } = eigen(
      squareOf(size, (i, j) => data[source * pairs + triangleIndex(i, j)]),
      backend,
    );
    const row = values[0] >= -values[size - 1] ? 0 : size - 1;
    return { strength: Math.abs(values[row]), map: vectors.data.subarray(row * size, (row + 1) * size) };
  });
  return found.sort((a, b) => b.strength - a.strength).map(({ map }) => map);
}

/**
 * On real EEG a strong artifact fills several of the leading eigenmatrices, and its map is found again and again. Each
 * such repeat gives way to a direction that is orthogonal to all the other maps.
 */
function distinctMaps(maps: Float64Array[], backend: Backend): Matrix {
  const size = maps.length;
  const kept: Float64Array[] = [];
  const repeats: Float64Array[] = [];
  for (const map of maps) {
    const span = backend.orthonormalise(fromRows([...kept, map]));
    const isNovel = span.rows > kept.length && dotRuns(map, span.data, size, 0, kept.length * size) >= MIN_NOVELTY;
    (isNovel ? kept : repeats).push(map);
  }
  const basis = backend.orthonormalise(fromRows([...kept, ...repeats, ...toRows(identity(size))]));
  basis.data.set(fromRows(kept).data);
  return basis;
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
  const inverse = zeros(size, size);
  backend.invert(distinctMaps(maps, backend), inverse);
  return { weights: backend.multiply(inverse, basis, zeros(size, size), 'aTb'), ...outcome };
}
