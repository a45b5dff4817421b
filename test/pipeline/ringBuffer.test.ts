import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FitWindow } from '../../runtime/pipeline/refit/fitWindow.js';
import { RingBuffer } from '../../runtime/pipeline/refit/ringBuffer.js';

test('a read gives what was written, or says that it was overwritten', () => {
  const blocks = fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 1, maxLength: 20 });
  const property = fc.property(blocks, fc.nat(), fc.nat(), (sizes, a, b) => {
    const ring = RingBuffer.create(3, 25);
    const valuesFrom = (first: number, samples: number) => new Float32Array(3 * samples).map((_, i) => 3 * first + i);
    for (const samples of sizes) ring.write(valuesFrom(ring.written, samples), samples);
    const first = a % ring.written;
    const samples = 1 + (b % Math.min(25, ring.written - first));
    const target = new Float32Array(3 * samples);
    const isWhole = new RingBuffer(ring.memory).read(first, samples, target);
    expect(isWhole).toBe(ring.written - first <= 25);
    if (isWhole) expect(target).toEqual(valuesFrom(first, samples));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a reader that races a writer in another thread never accepts a torn range', async () => {
  const ring = RingBuffer.create(16, 256);
  const url = new URL('../../dist/runtime/pipeline/refit/ringBuffer.js', import.meta.url).href;
  const writer = new Worker(
    `const { parentPort, workerData } = require('node:worker_threads');
    import(workerData.url).then(({ RingBuffer }) => {
      const [ring, sample] = [new RingBuffer(workerData.memory), new Float32Array(16)];
      for (let t = 0; ; t++) {
        ring.write(sample.fill(t % 65536), 1);
        if (t === 256) parentPort.postMessage('full');
      }
    });`,
    { eval: true, workerData: { url, memory: ring.memory } },
  );
  await once(writer, 'message');
  const target = new Float32Array(16 * 200);
  const counts = { accepted: 0, refused: 0, torn: 0 };
  for (let turn = 0; counts.accepted < 2000 || counts.refused < 1; turn++) {
    const first = ring.written - 201 - (turn % 56);
    if (!ring.read(first, 200, target)) counts.refused++;
    else if (target.every((value, i) => value === (first + (i >> 4)) % 65536)) counts.accepted++;
    else if (++counts.torn) break;
  }
  await writer.terminate();
  expect(counts.torn).toBe(0);
});

test('a window past the memory limit is refused at once', () => {
  expect(() => new FitWindow(256, [], 16_000, 60)).toThrow(/ica.windowSeconds: .* the limit is 512 MB/);
});
