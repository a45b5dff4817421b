import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ROOT } from '../support/requirements.js';
import { needAddon } from './backends.js';

const SIZE = 5;
const SAMPLES = 30;

/** A valid call of each function, with arrays that are exactly long enough. */
function validCalls(addon, size = SIZE): Record<string, unknown[]> {
  const doubles = (length: number) => Float64Array.from({ length }, (_, i) => Math.sin(i * i));
  const [square, vector, signal] = [size * size, size, size * SAMPLES].map((length) => () => doubles(length));
  const whitened = new Float32Array(addon.whitenedLength(size, SAMPLES));
  return {
    multiply: [2, size, size, size, square(), square(), square(), 0, 1],
    invert: [size, square(), square()],
    symmetricEigen: [size, square(), vector(), square()],
    orthonormalise: [size, size, square()],
    jacobiSweep: [size, 2, doubles(size * (size + 1)), square(), 0],
    covariance: [size, SAMPLES, signal(), square(), vector()],
    transform: [size, SAMPLES, signal(), size, square(), signal()],
    whiten: [size, SAMPLES, signal(), size, square(), vector(), 2, whitened],
    moments: [size, SAMPLES, whitened, 0, SAMPLES, 0, square(), square(), vector(), vector(), vector(), square()],
    unitMoments: [size, SAMPLES, whitened, vector(), vector()],
  };
}

test('every array is refused when it is one value short, detached or of another kind', (context) => {
  for (const addon of Object.values(needAddon(context))) {
    for (const [name, args] of Object.entries(validCalls(addon))) {
      addon[name](...args);
      args.forEach((valid, index) => {
        if (!(valid instanceof Float64Array || valid instanceof Float32Array)) return;
        const detached = valid.slice();
        structuredClone(detached.buffer, { transfer: [detached.buffer] });
        for (const wrong of [valid.subarray(1), detached, new Int32Array(valid.length), [...valid], null]) {
          expect(() => addon[name](...args.with(index, wrong)), name).toThrow(`argument ${index + 1} `);
        }
      });
    }
  }
});

test('any other argument either works or throws', (context) => {
  const odd = [-1, 0, 1, 1.5, 6, 1025, 2 ** 31 - 1, 2 ** 32, 2 ** 53, Number.NaN, '5', 5n, undefined, {}];
  const arrays = [Number.NaN, Number.POSITIVE_INFINITY, 0, 1e308].map((value) => new Float64Array(200).fill(value));
  const change = fc.tuple(fc.nat(10), fc.constantFrom<unknown>(...odd, ...arrays, new Float32Array(200)));
  for (const addon of Object.values(needAddon(context))) {
    const calls = Object.entries(validCalls(addon));
    const property = fc.property(
      fc.constantFrom(...calls),
      fc.array(change, { maxLength: 3 }),
      ([name, valid], changes) => {
        const args = [...valid];
        for (const [index, value] of changes) args[index] = value;
        try {
          addon[name](...args);
        } catch (error) {
          expect((error as Error).message).toMatch(/^argument \d|did not converge/);
        }
      },
    );
    fc.assert(property, { seed: 2, numRuns: 2000 });
  }
});

test('a new thread has scratch memory for every kernel at each size', async (context) => {
  const [addon] = Object.values(needAddon(context));
  // Scratch memory only grows, so the sizes rise, in a thread that has reserved none.
  const calls = [0, 1, 3, 9, 33, 130, 256].flatMap((size) => Object.entries(validCalls(addon, size)));
  const code = `const { workerData: { path, calls }, parentPort } = require('node:worker_threads');
    const [addon] = Object.values(require(path));
    for (const [name, args] of calls) addon[name](...args);
    parentPort.postMessage(calls.at(-1)[1].at(-1));`;
  const workerData = { path: join(ROOT, 'runtime/backend/native/build/Release/eegate.node'), calls };
  const replies = await Promise.all([1, 2].map(() => once(new Worker(code, { eval: true, workerData }), 'message')));
  for (const [name, args] of calls) addon[name](...args);
  for (const [reply] of replies) expect(reply).toEqual(calls.at(-1)?.[1].at(-1));
});
