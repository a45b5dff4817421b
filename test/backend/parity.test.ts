import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decompose } from '../../runtime/ica/decompose.js';
import { emptyMoments } from '../../runtime/ica/optimise/signs.js';
import { fromRows, identity, toRows, zeros } from '../../runtime/linalg/matrix.js';
import { largestDifference, mixture, product } from '../ica/simulation.js';
import { needPython, ROOT } from '../support/requirements.js';
import { needBackend, VARIANTS } from './backends.js';
import { checkParity, numpyResults, PARITY_CASES } from './parity.js';

let expected: number[][][] | undefined;

describe.each(VARIANTS)('%s', (variant) => {
  for (const [index, parityCase] of PARITY_CASES.entries()) {
    test(`agrees with numpy: ${parityCase.name}`, async (context) => {
      const backend = await needBackend(context, variant);
      expected ??= numpyResults(needPython(context, 'numpy'), ROOT);
      checkParity(parityCase, backend, expected[index]);
    });
  }

  test('takes ogextinf to the same components as js', async (context) => {
    const backend = await needBackend(context, variant);
    const data = mixture(3, 8, 3000);
    const reference = decompose(data, await needBackend(context, 'js'));
    expect(
      largestDifference(product(backend, decompose(data, backend).unmixing, reference.mixing), identity(8)),
    ).toBeLessThan(1e-3);
  });

  test('decomposes symmetric matrices with repeated and zero eigenvalues, at any scale', async (context) => {
    const backend = await needBackend(context, variant);
    const entries = fc.array(fc.constantFrom(0, 0, 0, 1, -1, 2), { minLength: 1, maxLength: 64 });
    const shape = fc.record({
      size: fc.constantFrom(1, 2, 3, 5, 8, 30),
      unit: fc.constantFrom(1e-30, 1, 1e30),
      // The identity plus rounding noise is a hard case for the test of convergence.
      diagonal: fc.constantFrom(0, 0, 1e16, 3e16),
    });
    const property = fc.property(shape, entries, ({ size, unit, diagonal }, pool) => {
      const entry = (i: number, j: number) => pool[(i * size + j) % pool.length];
      const matrix = zeros(size, size);
      matrix.data = matrix.data.map((_, at) => {
        const [i, j] = [Math.floor(at / size), at % size];
        return (unit * (entry(i, j) + entry(j, i) + (i === j ? diagonal : 0))) / (diagonal || 1);
      });
      const [values, vectors] = [new Float64Array(size), zeros(size, size)];
      backend.symmetricEigen(matrix, values, vectors);
      const stretched = fromRows(toRows(vectors).map((row, i) => row.map((value) => value * values[i])));
      const overlaps = backend.multiply(vectors, vectors, zeros(size, size), 'abT');
      expect(largestDifference(product(backend, vectors, matrix), stretched)).toBeLessThan(1e-12 * unit);
      expect(largestDifference(overlaps, identity(size))).toBeLessThan(1e-13);
      expect(values).toEqual(values.toSorted((a, b) => b - a));
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test('reports singular and non-finite matrices, and drops dependent rows', async (context) => {
    const backend = await needBackend(context, variant);
    const square = (...values: number[]) => fromRows([values.slice(0, 2), values.slice(2)]);
    expect(backend.invert(square(1, 2, 2, 4), zeros(2, 2))).toBe(false);
    expect(backend.invert(square(1, Number.NaN, 0, 1), zeros(2, 2))).toBe(false);
    expect(() => backend.symmetricEigen(square(1, 0, 0, Number.NaN), new Float64Array(2), zeros(2, 2))).toThrow(
      'not finite',
    );
    const rows = fromRows([
      [0, 0, 0],
      [0, 2, 0],
      [0, -5, 0],
      [0, 1, 4],
    ]);
    expect(toRows(backend.orthonormalise(rows))).toEqual([
      [0, 1, 0],
      [0, 0, 1],
    ]);
  });

  test('refuses arguments that do not fit', async (context) => {
    const backend = await needBackend(context, variant);
    const square = identity(2);
    const signal = { values: new Float32Array(6), channels: 2, samples: 3 };
    expect(() => backend.multiply(zeros(2, 3), zeros(2, 3), zeros(3, 3))).toThrow('do not fit');
    expect(() => backend.multiply(square, square, zeros(1, 3))).toThrow('cannot hold');
    expect(() => backend.multiply(square, identity(2), square)).toThrow('one of the factors');
    expect(() => backend.transform(square, signal.values, 3, new Float32Array(5))).toThrow('too short');
    expect(() => backend.covariance({ ...signal, samples: 4 }, square)).toThrow('fewer values');
    const whitened = backend.whiten(signal, new Float64Array(2), square);
    expect(() => whitened.moments(square, emptyMoments(2), { first: 1, samples: 2 })).toThrow('off its grain');
    expect(() => whitened.moments(square, emptyMoments(2), { first: 0, samples: 48 })).toThrow('outside the signal');
    expect(() => whitened.unitMoments(new Float64Array(1), new Float64Array(2))).toThrow('too short');
    expect(() => backend.jacobiSweep(zeros(4, 1), square, 0)).toThrow('do not fit');
    whitened.dispose();
    expect(() => whitened.moments(square, emptyMoments(2))).toThrow('disposed');
  });
});
