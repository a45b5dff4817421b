import { expect, test } from 'vitest';
import { loadBackend } from '../../runtime/backend/index.js';
import { mutualInformationReduction } from '../../runtime/ica/metrics/information.js';
import { matchedCorrelations, matchedFilterSinrDb, sinrDb } from '../../runtime/ica/metrics/measures.js';
import { logDeterminant } from '../../runtime/linalg/determinant.js';
import { fromRows, identity } from '../../runtime/linalg/matrix.js';
import { Random } from '../../runtime/util/random.js';
import { mixed } from './simulation.js';

const { backend } = await loadBackend('js');
const square = (a: number, b: number, c: number, d: number) =>
  fromRows([
    [a, b],
    [c, d],
  ]);

test('matched correlations ignore order, sign and scale, and weigh the channels by their covariance', () => {
  const covariance = square(9, 0, 0, 16);
  expect(matchedCorrelations(square(0, -5, 2, 0), identity(2), covariance, backend)).toEqual([1, 1]);
  expect(matchedCorrelations(fromRows([[1, 1]]), identity(2), covariance, backend)).toEqual([0, 0.8]);
});

test('SINR is that of the best component, and the matched filter adds up what the channels offer', () => {
  const source = { map: Float64Array.of(3, 2), interference: square(1, 0, 0, 4) };
  expect(sinrDb(square(0, 1, -7, 0), source, backend)).toBeCloseTo(10 * Math.log10(9), 10);
  expect(matchedFilterSinrDb(source, backend)).toBeCloseTo(10, 10);
  expect(() => matchedFilterSinrDb({ ...source, interference: square(1, 1, 1, 1) }, backend)).toThrow('full rank');
});

test('the log determinant pivots, and is minus infinity for a singular matrix', () => {
  expect(
    logDeterminant(
      fromRows([
        [0, 2, 1],
        [3, 0, 1],
        [1, 1, 0],
      ]),
    ),
  ).toBeCloseTo(Math.log(5), 12);
  expect(logDeterminant(square(1, 2, 2, 4))).toBe(Number.NEGATIVE_INFINITY);
});

test('mutual information reduction has its known values', () => {
  const random = new Random(1);
  // Two Gaussians of correlation r share -log2(1 - r^2) / 2 bits.
  const gaussian = mixed(square(1, 0, 0.8, 0.6), 20_000, () => random.normal());
  expect(mutualInformationReduction(gaussian, square(1, 0, -80, 100), backend)).toBeCloseTo(-Math.log2(0.6), 1);
  // The sum and the difference of two uniform sources are uncorrelated, and share 1 - ln 2 nats.
  const uniform = mixed(square(1, 1, 1, -1), 50_000, () => random.uniform());
  expect(mutualInformationReduction(uniform, square(1, 1, 1, -1), backend)).toBeCloseTo(1 / Math.LN2 - 1, 1);
  expect(mutualInformationReduction(uniform, square(0, -3, 1e4, 0), backend)).toBeCloseTo(0, 4);
  expect(() => mutualInformationReduction(uniform, fromRows([[1, 1]]), backend)).toThrow('baseline');
});

test('mutual information reduction stays finite on values that repeat', () => {
  const random = new Random(2);
  const coarse = mixed(identity(2), 2000, () => Math.round(random.normal()));
  expect(mutualInformationReduction(coarse, square(1, 0.3, -0.4, 1), backend)).toBeGreaterThan(-20);
});
