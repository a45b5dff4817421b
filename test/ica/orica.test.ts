import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadBackend, type Signal } from '../../runtime/backend/index.js';
import { decompose } from '../../runtime/ica/decompose.js';
import { crossTalkIndex } from '../../runtime/ica/metrics/measures.js';
import { forgettingFactorFor } from '../../runtime/ica/orica/forgetting.js';
import { Orica, type OricaOptions } from '../../runtime/ica/orica/orica.js';
import { identity, sumOfSquares, zeros } from '../../runtime/linalg/matrix.js';
import { largestDifference, type Mixture, mixture, product } from './simulation.js';

const { backend } = await loadBackend('auto');
const laplacian = (seed: number, samples = 22_400) => mixture(seed, 8, samples, { uniform: 0 });

function feed(orica: Orica, { values, channels, samples }: Signal, length = 8): Orica {
  for (let first = 0; first + length <= samples; first += length)
    orica.learn(values.subarray(first * channels), length);
  return orica;
}

/** The current pair, which must be consistent at all times. */
function pairOf(orica: Orica) {
  const [unmixing, mixing] = [zeros(orica.channels, orica.channels), zeros(orica.channels, orica.channels)];
  orica.read(unmixing, mixing);
  expect(largestDifference(product(backend, unmixing, mixing), identity(orica.components))).toBeLessThan(1e-5);
  return { unmixing, mixing };
}

const crossTalk = (orica: Orica, data: Mixture) =>
  crossTalkIndex(product(backend, pairOf(orica).unmixing, data.mixing));

function seeded(data: Mixture, options: Partial<OricaOptions> = {}): Orica {
  const orica = new Orica(backend, { channels: data.channels, ...options });
  const { unmixing, mixing, subGaussian } = decompose(data, backend);
  orica.seed(unmixing, mixing, subGaussian);
  return orica;
}

describe('from a cold start', () => {
  test.for([1, 8, 16])('separates Laplacian sources in blocks of %i', (length) => {
    const data = laplacian(2);
    expect(crossTalk(feed(new Orica(backend, { channels: 8 }), data, length), data)).toBeLessThan(0.015);
  });

  test.for([1e-6, 1e3])('does as well on a signal %d times as large', (factor) => {
    const data = laplacian(2);
    const values = data.values.map((value) => value * factor);
    expect(crossTalk(feed(new Orica(backend, { channels: 8 }), { ...data, values }), data)).toBeLessThan(0.015);
  });

  test('separates sub-Gaussian sources only when told of them', () => {
    const data = mixture(2, 8, 22_400, { uniform: 2 });
    expect(crossTalk(feed(new Orica(backend, { channels: 8, subGaussian: [true, true] }), data), data)).toBeLessThan(
      0.015,
    );
    expect(crossTalk(feed(new Orica(backend, { channels: 8 }), data), data)).toBeGreaterThan(0.05);
  });

  test('finds fewer components than channels, though the first channels are flat', () => {
    const data = mixture(3, 10, 22_400, { sources: 4, uniform: 0 });
    data.values = data.values.map((value, i) => (i % 10 < 4 ? 0 : value));
    data.mixing.data.fill(0, 0, 4 * 4);
    const orica = feed(new Orica(backend, { channels: 10, components: 4 }), data);
    expect(orica.counters.priming).toBe(40);
    expect(crossTalk(orica, data)).toBeLessThan(0.015);
  });

  test('learns at a factor that puts the published denominator around zero', () => {
    const data = laplacian(4, 4000);
    const orica = feed(new Orica(backend, { channels: 8, forgetting: { profile: 'constant', factor: 0.105 } }), data);
    expect(orica.counters.learnt).toBe(500);
    orica.forgettingFactor = 0.002;
    expect(crossTalk(feed(orica, laplacian(4)), data)).toBeLessThan(0.05);
  });
});

describe('forgetting', () => {
  const data = laplacian(5);
  const factorAfter = (samples: number, forgetting: OricaOptions['forgetting']) =>
    feed(new Orica(backend, { channels: 8, forgetting }), { ...data, samples }).forgettingFactor;

  test('cools by equation 7 down to its floor, or stays constant', () => {
    expect(factorAfter(800, { profile: 'cooling' })).toBeCloseTo(0.995 / 800 ** 0.6, 12);
    expect(factorAfter(800, { profile: 'cooling', floor: 0.05 })).toBe(0.05);
    expect(factorAfter(800, { profile: 'constant', factor: forgettingFactorFor(3, 250) })).toBeCloseTo(1.3324e-3, 7);
    expect(() => factorAfter(8, { profile: 'constant', factor: 1 })).toThrow('between 0 and 1');
  });

  test('the index notices a new mixing, and the adaptive profile then follows it', () => {
    const moved = laplacian(6);
    const orica = feed(seeded(data, { forgetting: { profile: 'adaptive' } }), data);
    const calm = { index: orica.nonStationarity, factor: orica.forgettingFactor };
    expect(calm.index).toBeLessThan(0.5);
    expect(calm.factor).toBeLessThan(1e-4);
    feed(orica, { ...moved, samples: 2400 });
    expect(orica.nonStationarity).toBeGreaterThan(10 * calm.index);
    expect(orica.forgettingFactor).toBeGreaterThan(5 * calm.factor);
    expect(crossTalk(feed(orica, moved), moved)).toBeLessThan(0.05);
  });
});

describe('after a seed', () => {
  const data = mixture(7, 8, 20_480);

  test.for([1, 8, 512])("keeps the fit's quality in blocks of %i", (length) => {
    const orica = seeded(data);
    expect(orica.forgettingFactor).toBe(1e-4);
    expect(crossTalk(feed(orica, data, length), data)).toBeLessThan(0.003);
  });

  test('unmixes without learning', () => {
    const orica = seeded(data);
    const before = pairOf(orica);
    const sources = zeros(100, 8);
    orica.unmix(data.values, 100, sources.data);
    const rebuilt = backend.multiply(sources, before.mixing, zeros(100, 8), 'abT');
    expect(largestDifference(rebuilt, { rows: 100, columns: 8, data: data.values })).toBeLessThan(1e-4);
    expect(pairOf(orica)).toEqual(before);
  });

  test('takes another number of components with the next seed', () => {
    const orica = feed(seeded(data), { ...data, samples: 80 });
    const { unmixing, mixing } = decompose(data, backend, { components: 5 });
    orica.seed(unmixing, mixing);
    expect(pairOf(feed(orica, data)).mixing).toMatchObject({ rows: 8, columns: 5 });
    expect(() => orica.seed(unmixing, unmixing)).toThrow('opposite shape');
  });
});

describe('under faults', () => {
  const data = laplacian(8);

  test.for([
    ['silent', 0],
    ['invalid', Number.NaN],
    ['invalid', Number.POSITIVE_INFINITY],
    ['invalid', 1e200],
    ['outlier', 100_000],
  ] as const)('passes over a block as %s when it holds %d', ([outcome, value]) => {
    const orica = seeded(data);
    const before = pairOf(orica);
    expect(orica.learn(new Float64Array(64).with(9, value), 8)).toBe(outcome);
    expect(orica.counters).toMatchObject({ learnt: 0, [outcome]: 1 });
    expect(pairOf(orica)).toEqual(before);
  });

  test('learns a lasting rise in level', () => {
    const orica = seeded(data, { forgetting: { profile: 'constant', factor: 0.002 }, patienceSamples: 800 });
    feed(orica, { ...data, values: data.values.map((value) => 100 * value) });
    expect(orica.counters.outlier).toBeGreaterThanOrEqual(100);
    expect(
      orica.learn(
        data.values.map((value) => 100 * value),
        8,
      ),
    ).toBe('learnt');
    expect(crossTalk(orica, data)).toBeLessThan(0.05);
  });

  test('bounds the gain along a flat channel, and recovers when it returns', () => {
    const orica = seeded(data, { forgetting: { profile: 'constant', factor: 0.01 } });
    const start = Math.sqrt(sumOfSquares(pairOf(orica).unmixing));
    // Unbounded, the gain would grow by e^224.
    feed(orica, { ...data, values: data.values.map((value, i) => (i % 8 === 3 ? 0 : value)) }, 1);
    expect(Math.sqrt(sumOfSquares(pairOf(orica).unmixing))).toBeLessThan(1e5 * start);
    feed(orica, data).forgettingFactor = 0.001;
    expect(crossTalk(feed(orica, data), data)).toBeLessThan(0.05);
  });

  test('stays finite and consistent on any sequence of blocks', () => {
    const block = fc.record({
      samples: fc.constantFrom(1, 2, 8, 100, 512),
      level: fc.constantFrom(0, 1e-300, 1e-9, 1, 1, 1e5, 1e11, 1e30, Number.NaN),
      liveChannels: fc.constantFrom(1, 3, 8),
      repeats: fc.constantFrom(1, 40),
    });
    const factor = fc.constantFrom(1e-4, 0.05, 0.995);
    const property = fc.property(fc.array(block, { maxLength: 8 }), factor, (blocks, factor) => {
      const orica = new Orica(backend, {
        channels: 8,
        patienceSamples: 20,
        forgetting: { profile: 'constant', factor },
      });
      for (const { samples, level, liveChannels, repeats } of blocks) {
        const values = data.values
          .subarray(0, 8 * samples)
          .map((value, i) => (i % 8 < liveChannels ? level * value : 0));
        for (let i = 0; i < repeats; i++) orica.learn(values, samples);
        pairOf(orica);
        expect(orica.nonStationarity).toBeLessThan(Number.POSITIVE_INFINITY);
      }
    });
    fc.assert(property, { seed: 3, numRuns: 150 });
  });

  test('refuses a block that is too long or cut short', () => {
    const orica = new Orica(backend, { channels: 8 });
    expect(() => orica.learn(data.values, 513)).toThrow('1 to 512 samples');
    expect(() => orica.learn(new Float32Array(63), 8)).toThrow('each of 8 channels');
  });
});
