import { describe, expect, test } from 'vitest';
import { loadBackend } from '../../runtime/backend/index.js';
import { ALGORITHM_NAMES, type AlgorithmName, sizeRefusal } from '../../runtime/ica/choices.js';
import { decompose, principalComponents } from '../../runtime/ica/decompose.js';
import { amariDistance, matchedCorrelations } from '../../runtime/ica/metrics/measures.js';
import { bestAngleRad } from '../../runtime/ica/solvers/com2.js';
import { lagsFor } from '../../runtime/ica/solvers/sobi.js';
import { fromRows, identity, toRows, zeros } from '../../runtime/linalg/matrix.js';
import { Random } from '../../runtime/util/random.js';
import { needBackend } from '../backend/backends.js';
import { needPython } from '../support/requirements.js';
import { covarianceOf, largestDifference, type Mixture, mixed, mixture, product, randomMatrix } from './simulation.js';

const { backend } = await loadBackend('auto');
const amari = (fit, data: Mixture) => amariDistance(product(backend, fit.unmixing, data.mixing));
const leastCorrelation = (a, b, data) => Math.min(...matchedCorrelations(a, b, covarianceOf(backend, data), backend));

/** Gaussian sources that differ only in their spectra. */
function rhythms(seed: number, size: number, samples: number): Mixture {
  const random = new Random(seed);
  const past = Array.from({ length: size }, () => [0, 0]);
  return mixed(randomMatrix(size, size, random), samples, (source) => {
    const [last, before] = past[source];
    past[source] = [1.8 * Math.cos(0.15 + 0.2 * source) * last - 0.81 * before + random.normal(), last];
    return past[source][0];
  });
}

/** A mixture that meets the algorithm's assumptions, and how many of its sources are sub-Gaussian. */
function suitedTo(algorithm: AlgorithmName, size: number, samples: number) {
  if (algorithm === 'sobi') return { ...rhythms(1, size, samples), uniform: undefined };
  const uniform = algorithm === 'infomax' || algorithm === 'icar' ? 0 : size >> 1;
  return { ...mixture(1, size, samples, { uniform }), uniform };
}

function expectSound(fit, data) {
  const size = fit.unmixing.rows;
  expect(largestDifference(product(backend, fit.unmixing, fit.mixing), identity(size))).toBeLessThan(1e-6);
  const half = product(backend, fit.unmixing, covarianceOf(backend, data));
  const covariance = toRows(backend.multiply(half, fit.unmixing, zeros(size, size), 'abT'));
  for (const [i, row] of covariance.entries()) expect(row[i]).toBeCloseTo(1, 5);
}

describe.each(ALGORITHM_NAMES)('%s', (algorithm) => {
  test('separates six sources of 40,000 samples', () => {
    const data = suitedTo(algorithm, 6, 40_000);
    const fit = decompose(data, backend, { algorithm });
    expect(fit.converged).toBe(true);
    expect(amari(fit, data)).toBeLessThan(0.1);
    expectSound(fit, data);
    if (data.uniform !== undefined) expect(fit.subGaussian.filter(Boolean)).toHaveLength(data.uniform);
  });

  test('repeats exactly, follows its seed if it draws numbers, and says when it was cut short', () => {
    const data = suitedTo(algorithm, 5, 2000);
    const [first, again, other] = [4, 4, 5].map((seed) =>
      decompose(data, backend, { algorithm, seed, maxIterations: 1 }),
    );
    expect(first).toMatchObject({ iterations: 1, converged: false });
    expect(again).toEqual(first);
    const drawsNumbers = ['orica', 'infomax', 'extended-infomax', 'icar'].includes(algorithm);
    expect(largestDifference(first.unmixing, other.unmixing) > 0).toBe(drawsNumbers);
  });

  test('follows a sliding window in twelve iterations, also when the rank falls', () => {
    const data = suitedTo(algorithm, 6, 10_000);
    const initialUnmixing = decompose({ ...data, samples: 8000 }, backend, { algorithm }).unmixing;
    const later = { ...data, values: data.values.subarray(6 * 2000), samples: 8000 };
    const options = { algorithm, initialUnmixing, maxIterations: 12 };
    const fit = decompose(later, backend, options);
    expect(amari(fit, data)).toBeLessThan(0.2);
    if (algorithm !== 'icar')
      expect(largestDifference(product(backend, initialUnmixing, fit.mixing), identity(6))).toBeLessThan(0.2);
    const flat = { ...later, values: later.values.map((value, i) => (i % 6 === 2 ? 0 : value)) };
    expectSound(decompose(flat, backend, options), flat);
  });

  test('stays sound on noise, glitches, square waves and the shortest signal', () => {
    const random = new Random(2);
    let t = 0;
    const kinds: [number, (source: number) => number][] = [
      [600, () => random.normal()],
      [600, () => (random.uniform() < 0.002 ? 1e4 : 1) * random.laplace()],
      [512, (source) => (((t++ >> 2) >> source) & 1) - 0.5],
      [8, () => random.normal()],
    ];
    for (const [samples, next] of kinds) {
      const data = mixed(identity(4), samples, next);
      expectSound(decompose(data, backend, { algorithm, maxIterations: 40 }), data);
    }
  });

  test.for(['js', 'tfjs-node'] as const)('finds the same components on %s', async (name, context) => {
    const data = suitedTo(algorithm, 3, 500);
    const options = { algorithm, maxIterations: 6 };
    const [native, other] = [await needBackend(context, 'native'), await needBackend(context, name)];
    const fits = [native, other].map((each) => decompose(data, each, options).unmixing);
    expect(leastCorrelation(fits[0], fits[1], data)).toBeGreaterThan(0.9999);
  });
});

describe('on the same whitened data', () => {
  function expectAgreement(python, data: Mixture, algorithms: AlgorithmName[], code: string) {
    const whitening = principalComponents(data, backend, {});
    const x = toRows({ rows: data.samples, columns: data.channels, data: data.values });
    const preamble = `import numpy as np\nx = np.array(data['x']); z = (x - x.mean(0)) @ np.array(data['whitening']).T`;
    const theirs = python(`${preamble}\n${code}`, { x, whitening: toRows(whitening) });
    algorithms.forEach((algorithm, i) => {
      const { unmixing } = decompose(data, backend, { algorithm });
      expect(leastCorrelation(unmixing, product(backend, fromRows(theirs[i]), whitening), data)).toBeGreaterThan(0.999);
    });
  }

  test('FastICA agrees with scikit-learn', (context) => {
    const code = `from sklearn.decomposition import FastICA
result = [FastICA(algorithm=a, whiten=False, w_init=np.eye(8), tol=1e-7).fit(z).components_ for a in ('parallel', 'deflation')]`;
    expectAgreement(needPython(context, 'sklearn'), mixture(3, 8, 3000), ['fastica', 'fastica-deflation'], code);
  });

  test('Infomax agrees with MNE, also on skewed sources', (context) => {
    const random = new Random(3);
    const data = mixed(randomMatrix(5, 5, random), 3000, (source) =>
      source < 2 ? Math.abs(random.laplace()) : random.laplace(),
    );
    const code = `from mne.preprocessing import infomax
result = [infomax(z, extended=e, random_state=0, w_change=1e-7, verbose='error') for e in (False, True)]`;
    expectAgreement(needPython(context, 'mne'), data, ['infomax', 'extended-infomax'], code);
  });
});

test('jade and icar refuse too many components, and take the same channels with fewer', () => {
  const data = mixture(1, 41, 200);
  for (const algorithm of ['jade', 'icar'] as const) {
    expect(() => decompose(data, backend, { algorithm })).toThrow(/at most \d+ components, not 41.*ask for fewer/);
    expect(decompose(data, backend, { algorithm, components: 5 }).unmixing.rows).toBe(5);
  }
  expect([sizeRefusal('jade', 40), sizeRefusal('icar', 32), sizeRefusal('sobi', 256)]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test('icar finds the maps through Gaussian noise that biases jade, and sources that are unmixed already', () => {
  const random = new Random(5);
  // The fourth source is the noise.
  const maps = [
    [1, 0.3, 0.2, 0.5],
    [0.2, 1, 0.3, -0.5],
    [0.3, 0.2, 1, 0.3],
  ];
  const noisy = mixed(fromRows(maps), 100_000, (source) => (source < 3 ? random.laplace() : random.normal()));
  const data = { ...noisy, mixing: fromRows(maps.map((row) => row.slice(0, 3))) };
  const [icar, jade] = (['icar', 'jade'] as const).map((algorithm) =>
    amari(decompose(data, backend, { algorithm }), data),
  );
  expect(icar).toBeLessThan(jade / 2);
  const unmixed = mixed(identity(4), 20_000, (source) => (source + 1) * random.laplace());
  expect(
    leastCorrelation(decompose(unmixed, backend, { algorithm: 'icar' }).unmixing, identity(4), unmixed),
  ).toBeGreaterThan(0.99);
});

test("com2's angle is the best of all, for any cumulants", () => {
  const random = new Random(6);
  for (let run = 0; run < 300; run++) {
    const cumulants = Float64Array.from({ length: 5 }, () => random.normal());
    const kurtosis = (c: number, s: number) =>
      [1, 4, 6, 4, 1].reduce((sum, ways, k) => sum + ways * c ** (4 - k) * s ** k * cumulants[k], 0);
    const contrast = (t: number) => kurtosis(Math.cos(t), Math.sin(t)) ** 2 + kurtosis(-Math.sin(t), Math.cos(t)) ** 2;
    const best = Math.max(...Array.from({ length: 200 }, (_, i) => contrast((i * Math.PI) / 400)));
    expect(contrast(bestAngleRad(cumulants))).toBeGreaterThan(best * (1 - 1e-9));
  }
});

test("sobi's lags span the same time at any rate, within the signal", () => {
  for (const rateHz of [83.3, 250, 2000]) {
    const longestSeconds = Math.max(...lagsFor(rateHz, 1e5)) / rateHz;
    expect(longestSeconds).toBeGreaterThan(0.25);
    expect(longestSeconds).toBeLessThanOrEqual(0.3);
  }
  expect(lagsFor(250, 12)).toEqual([1, 2, 3, 4]);
});

test('a stochastic fit that only the end of its allowance has slowed does not count as converged', () => {
  const fit = decompose(mixture(1, 6, 2000, { uniform: 0 }), backend, {
    algorithm: 'infomax',
    maxIterations: 20,
    tolerance: 1e-5,
  });
  expect(fit).toMatchObject({ iterations: 20, converged: false });
});
