import { expect, test } from 'vitest';
import { type HeadOptions, INGREDIENT_NAMES, syntheticHead } from '../../../drivers/synthetic/head.js';
import { needPython } from '../../support/requirements.js';
import { readAll } from '../support.js';

const all = (on: boolean) => Object.fromEntries(INGREDIENT_NAMES.map((name) => [name, on]));
const rows = async (options: HeadOptions) =>
  (await readAll(syntheticHead(options))).samples.map(({ values }) => values);

async function rmsOf(name: string, labels: string[]) {
  const signal = await rows({ ...all(false), [name]: true, labels, seconds: 40 });
  return labels.map((_, c) => Math.sqrt(signal.reduce((sum, row) => sum + row[c] ** 2, 0) / signal.length));
}

test('a seed fixes the signal, and each pass starts from the beginning', async () => {
  const head = syntheticHead({ seconds: 1, seed: 7 });
  const { samples } = await readAll(head);
  expect(samples).toHaveLength(250);
  expect((await readAll(head)).samples).toEqual(samples);
  expect((await rows({ seconds: 1, seed: 8 }))[0]).not.toEqual(samples[0].values);
});

test('the whole is the sum of the ingredients taken one by one', async () => {
  const rest = (await rows({ ...all(true), seconds: 20 })).flat();
  for (const name of INGREDIENT_NAMES) {
    const part = (await rows({ ...all(false), [name]: true, seconds: 20 })).flat();
    expect(part.some(Boolean), name).toBe(true);
    for (let i = 0; i < rest.length; i++) rest[i] -= part[i];
  }
  expect(rest.filter((value) => !(Math.abs(value) < 1e-8))).toEqual([]);
});

test.for([
  ['blinks', 'Fp1', 'O1'],
  ['saccades', 'F7', 'Cz'],
  ['alpha', 'O2', 'Fp2'],
  ['mu', 'C3', 'Oz'],
  ['muscle', 'T7', 'Pz'],
])('%s: far larger at %s than at %s', async ([name, near, far]) => {
  const [nearUv, farUv] = await rmsOf(name, [near, far]);
  expect(nearUv).toBeGreaterThan(4 * farUv);
});

test.for([50, 2048])('128 unnamed channels at %i Hz are all different, and of a plausible size', async (rateHz) => {
  const labels = Array.from({ length: 128 }, (_, i) => `E${i}`);
  const signal = await rows({ labels, rateHz, seconds: 1, offsets: false });
  expect(new Set(signal[20]).size).toBe(128);
  expect(signal.flat().filter((value) => !(Math.abs(value) < 500))).toEqual([]);
});

test('scipy finds a 1/f background, alpha, mains and correlated neighbours', async (context) => {
  const python = needPython(context, 'scipy');
  const found = python(
    `import numpy as np; from scipy.signal import welch
background, whole = (np.array(x).T for x in data)
f, p = welch(background[0], 250, nperseg=500); band = (f >= 2) & (f <= 40)
_, q = welch(whole[0], 250, nperseg=500); peak = lambda lo, hi: f[np.argmax(q * ((f >= lo) & (f <= hi)))]
result = dict(slope=np.polyfit(np.log(f[band]), np.log(p[band]), 1)[0], alphaHz=peak(5, 30), mainsHz=peak(30, 125),
              correlation=np.corrcoef(background)[0])`,
    [
      await rows({ ...all(false), background: true, labels: ['O1', 'PO3', 'F4'], seconds: 60 }),
      await rows({ labels: ['O1'], seconds: 60, mainsHz: 60 }),
    ],
  );
  expect(found).toMatchObject({ slope: expect.closeTo(-1.25, 0), alphaHz: expect.closeTo(10, -0.1), mainsHz: 60 });
  expect(found.correlation[1]).toBeGreaterThan(0.6);
  expect(found.correlation[2]).toBeLessThan(0.3);
});
