import { expect, test } from 'vitest';
import { loadBackend } from '../../runtime/backend/index.js';
import { decompose } from '../../runtime/ica/decompose.js';
import { amariDistance } from '../../runtime/ica/metrics/measures.js';
import { HANDS, PooledMoments } from '../../runtime/ica/optimise/hands.js';
import { emptyMoments } from '../../runtime/ica/optimise/signs.js';
import { fitWhitening } from '../../runtime/ica/prepare/whitening.js';
import { Random } from '../../runtime/util/random.js';
import { largestDifference, median, mixed, product, randomMatrix } from './simulation.js';

const { backend } = await loadBackend('auto');

/** As in EEG, many sources are nearly Gaussian. */
function faintMixture(seed: number, channels: number, samples: number) {
  const random = new Random(seed);
  const next = (source: number) => random.normal() + 0.4 * (source % 4) * random.laplace();
  return mixed(randomMatrix(channels, channels, random), samples, next);
}

test('once every hand is measured at the same weights, the pool has the moments of all the samples', () => {
  const data = faintMixture(1, 5, 1001);
  const { mean, matrix } = fitWhitening(data, backend, {});
  const signal = backend.whiten(data, mean, matrix, HANDS);
  const [earlier, weights] = [2, 3].map((seed) => backend.orthonormalise(randomMatrix(5, 5, new Random(seed))));
  const pool = new PooledMoments(signal);
  for (let step = 0; step < 3 + HANDS; step++) pool.measure(step % HANDS, step < 3 ? earlier : weights);
  const whole = emptyMoments(5);
  signal.moments(weights, whole);
  signal.dispose();
  expect(largestDifference(pool.moments.tanhCross, whole.tanhCross)).toBeLessThan(1e-5);
  for (const key of ['tanhSquared', 'fourth'] as const) {
    expect([...pool.moments[key]]).toEqual([...whole[key]].map((value) => expect.closeTo(value, 4)));
  }
});

test('nearly Gaussian sources take fewer passes than the descent alone, and are separated as well', () => {
  const mixtures = Array.from({ length: 9 }, (_, seed) => faintMixture(seed, 20, 5000));
  const [ours, descent] = (['ogextinf', 'picard-o'] as const).map((algorithm) => {
    const fits = mixtures.map((data) => decompose(data, backend, { algorithm, switching: 'kurtosis' }));
    expect(fits.every(({ converged }) => converged)).toBe(true);
    const distances = fits.map(({ unmixing }, i) => amariDistance(product(backend, unmixing, mixtures[i].mixing)));
    return { passes: median(fits.map(({ iterations }) => iterations)), amari: median(distances) };
  });
  expect(ours.passes).toBeLessThan(0.85 * descent.passes);
  expect(ours.amari).toBeLessThan(1.1 * descent.amari);
});

test('a fit of nearly Gaussian sources keeps to its allowance, and stops when it is asked to', () => {
  const data = faintMixture(4, 20, 5000);
  for (const maxIterations of [1, 2, 3, 4, 7, 12]) {
    expect(decompose(data, backend, { maxIterations })).toMatchObject({ iterations: maxIterations, converged: false });
  }
  const stopped = decompose(data, backend, { shouldStop: () => true });
  expect(stopped.converged).toBe(false);
  expect(stopped.iterations).toBeLessThan(10);
});

test('a tolerance that the hands cannot reach is left to the descent', () => {
  expect(decompose(faintMixture(5, 8, 2000), backend, { tolerance: 1e-11 }).converged).toBe(true);
});
