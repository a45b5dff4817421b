import type { Backend } from '../../backend/backend.js';
import { product } from '../../linalg/dense.js';
import { addToDiagonal, fromRows, scale, sumOfSquares, toRows, zeros } from '../../linalg/matrix.js';
import { dot } from '../../linalg/vectors.js';
import type { LinearRule } from '../../types/trainedModel.js';
import { type FeatureTable, meanOf } from './trials.js';

export type Fit = (table: FeatureTable, backend: Backend) => Omit<LinearRule, 'limits'>;

/** Keeps the covariance invertible where the estimate asks for no shrinkage. */
const LEAST_SHRINKAGE = 1e-6;

/** Linear discriminants for equal priors. The pooled covariance is shrunk as Ledoit and Wolf prescribe, with nothing to tune. */
export const shrinkageLda: Fit = ({ rows, labels, classes }, backend) => {
  const means = Array.from({ length: classes }, (_, k) => meanOf(rows.filter((_, i) => labels[i] === k)));
  const residuals = rows.map((row, i) => row.map((value, j) => value - means[labels[i]][j]));
  const [count, size] = [rows.length, rows[0].length];
  const stacked = fromRows(residuals);
  const covariance = scale(product(backend, stacked, stacked, 'aTb'), 1 / count);
  const energies = residuals.map((row) => dot(row, row));
  const variance = energies.reduce((sum, energy) => sum + energy, 0) / (count * size) || 1;
  const squares = sumOfSquares(covariance);
  const uncertainty = (dot(energies, energies) / count - squares) / count;
  const distance = squares - size * variance * variance;
  const shrinkage = distance > 0 ? Math.max(LEAST_SHRINKAGE, Math.min(1, uncertainty / distance)) : 1;
  const precision = zeros(size, size);
  if (!backend.invert(addToDiagonal(scale(covariance, 1 - shrinkage), shrinkage * variance), precision)) {
    throw new Error('the measures of the trials are not finite');
  }
  const weights = toRows(product(backend, fromRows(means), precision));
  return { weights, biases: weights.map((row, k) => -dot(row, means[k]) / 2) };
};
