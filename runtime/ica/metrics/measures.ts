/** Separation quality against a known truth, or against another fit. */
import type { Backend } from '../../backend/backend.js';
import { dotRuns, fromRows, type Matrix, toRows, transpose, zeros } from '../../linalg/matrix.js';
import { pairUp } from './matching.js';

/** The mean over all rows and columns of `score`, given each one's sum and largest entry after `magnitude`. */
function meanOverLines(
  product: Matrix,
  magnitude: (value: number) => number,
  score: (sum: number, largest: number) => number,
): number {
  if (product.rows !== product.columns) throw new RangeError('the measure needs as many components as sources');
  const lines = [...toRows(product), ...toRows(transpose(product))].map((line) => line.map(magnitude));
  const total = (values: number[]) => values.reduce((sum, value) => sum + value, 0);
  return total(lines.map((line) => score(total(line), Math.max(...line)))) / lines.length;
}

/** Of the square product unmixing x trueMixing, as in Ille's section 3: from 0, which is perfect, to n - 1. */
export function amariDistance(product: Matrix): number {
  return meanOverLines(product, Math.abs, (sum, largest) => sum / largest - 1);
}

/** Of the same product, the share of power that leaks between sources (Hsu's eq. 9): from 0 to 1. */
export function crossTalkIndex(product: Matrix): number {
  const leak = meanOverLines(
    product,
    (value) => value * value,
    (sum, largest) => 1 - largest / sum,
  );
  return (leak * product.rows) / Math.max(1, product.rows - 1);
}

/** a C b^T, for every row of a and every row of b. */
function through(a: Matrix, covariance: Matrix, b: Matrix, backend: Backend): number[][] {
  const half = backend.multiply(a, covariance, zeros(a.rows, covariance.columns));
  return toRows(backend.multiply(half, b, zeros(a.rows, b.rows), 'abT'));
}

/** The variance that each row of `unmixing` draws from a signal of this covariance. */
function variancesOf(unmixing: Matrix, covariance: Matrix, backend: Backend): number[] {
  return through(unmixing, covariance, unmixing, backend).map((row, i) => row[i]);
}

/**
 * For each component of `reference`, its absolute correlation with its partner in `unmixing` under the best pairing,
 * or 0 if it has none. What is correlated is their activity in a signal of this covariance.
 */
export function matchedCorrelations(
  unmixing: Matrix,
  reference: Matrix,
  covariance: Matrix,
  backend: Backend,
): number[] {
  const [own, theirs] = [unmixing, reference].map((rows) => variancesOf(rows, covariance, backend));
  const correlations = through(unmixing, covariance, reference, backend).map((row, i) =>
    row.map((value, j) => value / Math.sqrt(own[i] * theirs[j]) || 0),
  );
  return pairUp(correlations, reference.rows).map(({ similarity }) => similarity);
}

/** One source within a signal. */
export interface KnownSource {
  /** Its column of the mixing, times its root mean square. */
  map: Float64Array;
  /** The covariance of the signal without it. */
  interference: Matrix;
}

/** The source's signal to interference-plus-noise ratio in the component that has it best (Kachenoura's eq. 8). */
export function sinrDb(unmixing: Matrix, { map, interference }: KnownSource, backend: Backend): number {
  const { columns, data } = unmixing;
  const ratios = variancesOf(unmixing, interference, backend).map(
    (variance, row) => dotRuns(map, data, columns, 0, row * columns) ** 2 / variance,
  );
  return 10 * Math.log10(Math.max(...ratios));
}

/** The SINR of the spatial matched filter, which no linear filter exceeds. */
export function matchedFilterSinrDb(source: KnownSource, backend: Backend): number {
  const { length } = source.map;
  const inverse = zeros(length, length);
  if (!backend.invert(source.interference, inverse)) throw new RangeError('the interference must have full rank');
  return sinrDb(backend.multiply(fromRows([source.map]), inverse, zeros(1, length)), source, backend);
}
