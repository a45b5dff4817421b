import fc from 'fast-check';
import { expect, test } from 'vitest';
import { History } from '../../runtime/dsp/history.js';
import { Seam } from '../../runtime/dsp/seam.js';
import { Spectrum } from '../../runtime/dsp/spectrum.js';
import { quantile } from '../../runtime/dsp/statistics.js';
import { diagonaliseBoth, product } from '../../runtime/linalg/dense.js';
import { fromRows, toRows } from '../../runtime/linalg/matrix.js';
import { Random } from '../../runtime/util/random.js';
import { defaultBackend as backend } from '../support/cleaning.js';
import { needPython } from '../support/requirements.js';

test("the spectrum is scipy's Welch estimate", (context) => {
  const random = new Random(1);
  const values = Float32Array.from({ length: 1000 }, (_, t) => random.normal() + 3 * Math.sin(t / 4));
  const expected: number[] = needPython(context, 'scipy')(
    'from scipy.signal import welch\nresult = welch(data, 250, "hann", 250, 125, 256, detrend=False)[1]',
    [...values],
  );
  const spectrum = new Spectrum(250, 250);
  for (let start = 0; start <= 750; start += 125) spectrum.add(values, start);
  expect(spectrum.bins).toBe(expected.length);
  for (const [bin, density] of expected.entries()) expect(spectrum.density(bin) / density).toBeCloseTo(1, 6);
  expect(spectrum.power(4, 9.3) + spectrum.power(9.3, 30)).toBeCloseTo(spectrum.power(4, 30), 9);
});

test("two covariances are diagonalised as by scipy's generalised eigenproblem", (context) => {
  const random = new Random(2);
  const [signal, noise] = [0, 1].map(() => {
    const samples = fromRows(Array.from({ length: 20 }, () => Array.from({ length: 5 }, () => random.normal())));
    return product(backend, samples, samples, 'aTb');
  });
  const expected: number[] = needPython(context, 'scipy')(
    'from scipy.linalg import eigh\nresult = eigh(*data)[0][::-1]',
    [toRows(signal), toRows(noise)],
  );
  const { ratios, filters, patterns } = diagonaliseBoth(backend, signal, noise);
  const seen = toRows(product(backend, product(backend, filters, signal), filters, 'abT'));
  const inverse = toRows(product(backend, filters, patterns, 'abT'));
  for (const [i, ratio] of expected.entries()) {
    expect(ratios[i]).toBeCloseTo(ratio, 8);
    for (let j = 0; j < 5; j++) {
      expect(seen[i][j]).toBeCloseTo(i === j ? ratio : 0, 8);
      expect(inverse[i][j]).toBeCloseTo(Number(i === j), 8);
    }
  }
});

test('a quantile is the value at its place in the sorted list', () => {
  const values = fc.array(fc.integer({ min: -5, max: 50 }), { minLength: 1, maxLength: 60 });
  const property = fc.property(values, fc.double({ min: 0, max: 1, noNaN: true }), (list, share) => {
    expect(quantile(list, share)).toBe(list.toSorted((a, b) => a - b)[Math.abs(Math.round(share * (list.length - 1)))]);
  });
  fc.assert(property, { seed: 3 });
});

test('a history holds the latest samples, whatever the blocks', () => {
  const property = fc.property(fc.array(fc.integer({ min: 1, max: 9 }), { maxLength: 30 }), (blocks) => {
    const [history, all, latest] = [new History(2, 9), new Array(18).fill(0), new Float32Array(18)];
    for (const samples of blocks) {
      const block = Float32Array.from({ length: 2 * samples }, (_, i) => all.length + i);
      all.push(...block);
      history.append(block, samples);
      history.copyLatest(9, latest);
      expect([...latest]).toEqual(all.slice(-18));
    }
  });
  fc.assert(property, { seed: 4 });
});

test('a seam spreads a step over its fade, across blocks, and then changes nothing', () => {
  const seam = new Seam(1);
  const output = [8, 4, 4].flatMap((fadeSamples) => {
    const block = new Float32Array(5).fill(8);
    seam.join(block, 1, 4, fadeSamples);
    return [...block.subarray(1)];
  });
  expect(output).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 8, 8, 8, 8]);
});
