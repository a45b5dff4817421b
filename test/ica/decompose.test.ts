import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadBackend, type Signal } from '../../runtime/backend/index.js';
import { openRecording } from '../../runtime/files/index.js';
import { ALGORITHM_NAMES, decompose } from '../../runtime/ica/decompose.js';
import { amariDistance } from '../../runtime/ica/metrics/measures.js';
import { identity, toRows, zeros } from '../../runtime/linalg/matrix.js';
import { readEeg } from '../../runtime/offline/wholeEeg.js';
import { Random } from '../../runtime/util/random.js';
import { needBackend } from '../backend/backends.js';
import { needPython, needRecording, ROOT } from '../support/requirements.js';
import { largestDifference, type Mixture, median, mixture, product } from './simulation.js';

const { backend } = await loadBackend('auto');
const amari = (fit, data: Mixture) => amariDistance(product(backend, fit.unmixing, data.mixing));

/** The signal with each sample rewritten. */
function edited({ values, channels, samples }: Signal, edit: (sample: number[]) => number[]): Signal {
  const rows = toRows({ rows: samples, columns: channels, data: Float64Array.from(values) }).map(edit);
  return { values: Float64Array.from(rows.flat()), channels: rows[0].length, samples };
}

function expectWhiteSources(signal: Signal, { unmixing, mixing }, tolerance = 1e-6) {
  const { rows: channels } = unmixing;
  const values = new Float64Array(signal.samples * channels);
  backend.transform(unmixing, signal.values, signal.samples, values);
  const covariance = backend.covariance(
    { ...signal, values, channels },
    zeros(channels, channels),
    new Float64Array(channels),
  );
  expect(largestDifference(covariance, identity(channels))).toBeLessThan(tolerance);
  expect(largestDifference(product(backend, unmixing, mixing), identity(channels))).toBeLessThan(1e-8);
}

describe("the paper's first simulation", () => {
  const mixtures = Array.from({ length: 21 }, (_, seed) => mixture(1000 + seed, 20, 5000));

  test.for(['ogextinf', 'ogextinf-plain'] as const)('%s converges and separates', async (algorithm, context) => {
    const native = await needBackend(context, 'native');
    const fits = mixtures.map((data) => decompose(data, native, { algorithm, maxIterations: 1000 }));
    const iterations = fits.map((fit) => fit.iterations);
    expect(fits.every(({ converged }) => converged)).toBe(true);
    expect(median(fits.map((fit, i) => amari(fit, mixtures[i])))).toBeLessThanOrEqual(0.24);
    expect(median(fits.map(({ subGaussian }) => subGaussian.filter(Boolean).length))).toBe(10);
    if (algorithm === 'ogextinf') return expect(Math.max(...iterations)).toBeLessThanOrEqual(30);
    expect(median(iterations)).toBeGreaterThanOrEqual(90);
    expect(median(iterations)).toBeLessThanOrEqual(320);
  });
});

describe('the accelerated form', () => {
  test.for(['kurtosis', 'stability'] as const)(
    'meets the published stopping rule on real EEG, by %s',
    async (switching, context) => {
      const python = needPython(context, 'numpy');
      const channels = 'Fp1 Fp2 F7 Fz F8 C3 Cz C4 P7 P8 O1 O2'.split(' ');
      const eeg = await readEeg(
        await openRecording(needRecording(context, 'eeg/S001R04.edf'), { channels }),
        undefined,
      );
      const fit = decompose({ ...eeg, samples: 4000 }, backend, { switching });
      const x = toRows({ rows: 4000, columns: channels.length, data: eeg.values });
      const change = python(
        `sys.path.insert(0, data['folder']); import equations, numpy as np
result = equations.weight_change(np.array(data['unmixing']), np.array(data['x'], float).T, '${switching}')`,
        { folder: join(ROOT, 'scripts/bench'), x, unmixing: toRows(fit.unmixing) },
      );
      expect(fit.converged).toBe(true);
      expect(change).toBeLessThan(1.01e-6);
    },
  );

  test('counts every pass over the data, and never exceeds its allowance', () => {
    const data = mixture(2, 30, 2000);
    for (const maxIterations of [1, 2, 5, 6, 3000]) {
      let samples = 0;
      const counting = Object.create(backend);
      counting.whiten = (...args: Parameters<typeof backend.whiten>) => {
        const signal = backend.whiten(...args);
        const moments = (weights, out, part) => {
          samples += (part ?? signal).samples;
          signal.moments(weights, out, part);
        };
        return { ...signal, moments };
      };
      const fit = decompose(data, counting, { maxIterations });
      const passes = samples / data.samples;
      expect(fit.iterations).toBe(Math.ceil(passes));
      expect(passes).toBeLessThanOrEqual(maxIterations);
      expect(fit.converged).toBe(maxIterations === 3000);
    }
  });

  test('needs only a few passes over all the samples when there are many', () => {
    for (let seed = 0; seed < 5; seed++) {
      const fit = decompose(mixture(seed, 20, 5000), backend);
      expect(fit.converged).toBe(true);
      expect(fit.iterations).toBeLessThanOrEqual(7);
    }
  });

  test('ends on sources that are Gaussian, or on the border between the two kinds', () => {
    for (let seed = 0; seed < 30; seed++) {
      const random = new Random(seed);
      const spike = () => (random.uniform() < 0.001 ? 25 * random.normal() : 0);
      const values = Float64Array.from({ length: 8 * 2500 }, (_, i) =>
        i % 8 < 3 ? 5 * Math.sin((i >> 3) * (0.3 + (i % 8) / 3)) + spike() : random.normal(),
      );
      expect(decompose({ values, channels: 8, samples: 2500 }, backend, { maxIterations: 400 }).converged).toBe(true);
    }
  });
});

describe('rank', () => {
  const eeg = edited(mixture(5, 8, 2000), (sample) => sample.map((value) => 10 * value));
  const mean = (sample: number[]) => sample.reduce((sum, value) => sum + value) / sample.length;
  const averaged = (sample: number[]) => sample.map((value) => value - mean(sample));
  const offset = (sample: number[]) => sample.map((value, i) => value + 60_000 * Math.cos(i));
  const defects: [string, number, (sample: number[]) => number[]][] = [
    ['nothing wrong', 8, (sample) => sample],
    ['a flat channel', 7, (sample) => sample.with(2, 0)],
    ['two identical channels', 7, (sample) => sample.with(2, sample[5])],
    ['an average reference', 7, averaged],
    ['an average reference of whole numbers', 7, (sample) => averaged(sample.map(Math.round))],
    ['a channel interpolated from others', 7, (sample) => sample.with(0, 0.31 * sample[1] + 0.69 * sample[4])],
    ['all three defects', 5, (sample) => averaged(sample.with(2, sample[5]).slice(1)).concat(0)],
  ];
  const storages: [string, (sample: number[]) => number[]][] = [
    ['float64', (sample) => sample],
    ['float32', (sample) => sample.map(Math.fround)],
    ['three decimals', (sample) => sample.map((value) => Number(value.toFixed(3)))],
    ['volts', (sample) => sample.map((value) => value / 1e6)],
    ['60 mV offsets', offset],
    ['60 mV offsets in float32', (sample) => offset(sample).map(Math.fround)],
    ['60 mV offsets and three decimals', (sample) => offset(sample).map((value) => Number(value.toFixed(3)))],
  ];

  test.for(defects)('%s leaves %i components, however the values were stored', ([, rank, defect]) => {
    for (const [storage, store] of storages) {
      const signal = edited(eeg, (sample) => store(defect(sample)));
      const fit = decompose(signal, backend);
      expect(fit.unmixing.rows, storage).toBe(rank);
      expectWhiteSources(signal, fit);
    }
  });

  test('ill-conditioned mixtures of 50 channels keep every component', () => {
    for (let seed = 0; seed < 40; seed++) {
      expect(decompose(mixture(seed, 50, 400), backend, { maxIterations: 1 }).unmixing.rows).toBe(50);
    }
  });

  test('a nearly rank-deficient recording keeps every component', async (context) => {
    const recording = await readEeg(await openRecording(needRecording(context, 'eeg/Subject00_1.edf')), undefined);
    for (const values of [recording.values, Float32Array.from(recording.values)]) {
      const signal = { values, channels: recording.channels, samples: 10_000 };
      const fit = decompose(signal, backend);
      expect(fit.unmixing.rows).toBe(recording.channels);
      expectWhiteSources(signal, fit, 1e-3);
    }
  });

  test('the options reduce further', () => {
    const scales = [10, 5, 2, 1, 0.5];
    const random = new Random(1);
    const values = Float64Array.from({ length: 5 * 5000 }, (_, i) => scales[i % 5] * random.uniform(-1, 1));
    const rank = (options) => decompose({ values, channels: 5, samples: 5000 }, backend, options).unmixing.rows;
    expect(rank({ components: 2 })).toBe(2);
    expect(rank({ components: 9 })).toBe(5);
    expect(rank({ minVarianceShare: 0.01 })).toBe(3);
    expect(rank({ minVarianceShare: 0.99 })).toBe(1);
    expect(rank({ noiseVariance: 0.1 })).toBe(4);
  });
});

describe('a warm start', () => {
  const data = mixture(8, 10, 12_000);
  const earlier = { ...data, samples: 10_000 };
  const later = { ...data, values: data.values.subarray(10 * 2000), samples: 10_000 };
  const previous = decompose(earlier, backend);

  test('takes fewer passes, and keeps the order and the signs', () => {
    const warm = decompose(later, backend, { initialUnmixing: previous.unmixing });
    expect(warm.iterations).toBeLessThan(decompose(later, backend).iterations);
    expect(largestDifference(product(backend, warm.unmixing, previous.mixing), identity(10))).toBeLessThan(0.1);
  });

  test('copes with a rank that has risen or fallen, and with a useless start', () => {
    const reduced = decompose(earlier, backend, { components: 6 });
    for (const initialUnmixing of [reduced.unmixing, zeros(10, 10)]) {
      expect(amari(decompose(later, backend, { initialUnmixing }), data)).toBeLessThan(0.1);
    }
    const flat = edited(later, (sample) => sample.with(3, 0));
    const fallen = decompose(flat, backend, { initialUnmixing: previous.unmixing });
    expect(fallen.unmixing.rows).toBe(9);
    expectWhiteSources(flat, fallen);
  });
});

test('reads a view of shared memory, and leaves it as it was', () => {
  const data = mixture(9, 6, 3000);
  const values = new Float32Array(new SharedArrayBuffer(4 * (data.values.length + 3)), 12);
  values.set(data.values);
  expect(amari(decompose({ ...data, values }, backend), data)).toBeLessThan(0.1);
  expect(values).toEqual(Float32Array.from(data.values));
});

test('repeated fits reuse one copy of the signal', () => {
  const data = mixture(9, 8, 50_000);
  const fit = () => decompose(data, backend, { maxIterations: 1 });
  fit();
  // Garbage that is collected meanwhile can only lower the figure, so each fit is judged on its own.
  for (let i = 0; i < 10; i++) {
    const before = process.memoryUsage().arrayBuffers;
    fit();
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(data.values.length);
  }
});

test('one channel is scaled, and that is all', () => {
  const signal = mixture(1, 1, 500);
  for (const algorithm of ALGORITHM_NAMES) expectWhiteSources(signal, decompose(signal, backend, { algorithm }));
});

test('says what is wrong with a signal or an option', () => {
  const data = mixture(1, 4, 100);
  const refusal = (signal: Partial<Signal>, options = {}) =>
    expect(() => decompose({ ...data, ...signal }, backend, options));
  for (const level of [0, 60_000.123])
    refusal({ values: new Float64Array(400).fill(level) }).toThrow('every channel is flat');
  refusal({ values: data.values.with(42, Number.NaN) }).toThrow('sample 10 of channel 2 is NaN');
  refusal({ values: data.values.with(0, Number.NEGATIVE_INFINITY) }).toThrow('is -Infinity');
  refusal({ values: data.values.with(0, 1e200) }).toThrow('too large');
  refusal({ samples: 7 }).toThrow('too short');
  refusal({ samples: 101 }).toThrow('fewer values');
  refusal({}, { algorithm: 'pca' }).toThrow('choose from ogextinf, ogextinf-plain');
  refusal({}, { components: 0 }).toThrow('components must be');
  refusal({}, { noiseVariance: [1] }).toThrow('one for each channel');
  refusal({}, { initialUnmixing: identity(3) }).toThrow('each of the 4 channels');
});
