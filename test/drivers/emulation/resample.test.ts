import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resample } from '../../../drivers/emulation/resample.js';
import { readAll, recordingOf } from '../support.js';

const tone = (hz: number, seconds: number) => 60_000 + 100 * Math.sin(2 * Math.PI * hz * seconds);

async function worstError(rateHz: number, hz: number, truth: (seconds: number) => number) {
  const input = recordingOf((i) => tone(hz, i / rateHz), { labels: ['Cz'], rateHz, runs: [[0, 4 * rateHz]] });
  const { samples } = await readAll(resample(input, 250));
  expect(samples).toHaveLength(1000);
  return Math.max(...samples.slice(100, 900).map(({ index, values }) => Math.abs(values[0] - truth(index / 250))));
}

test.for([
  [160, 10],
  [160, 60],
  [128, 45],
  [256, 90],
  [2048, 35],
])('from %i Hz, a tone of %i Hz on a 60 mV offset keeps its size and phase', async ([rateHz, hz]) => {
  expect(await worstError(rateHz, hz, (seconds) => tone(hz, seconds))).toBeLessThan(0.1);
});

test('a tone above the new Nyquist frequency does not fold back', async () => {
  expect(await worstError(1000, 130, () => 60_000)).toBeLessThan(0.1);
});

test('a gap keeps its place, and nothing leaks across it', async () => {
  const runs = [
    [0, 160],
    [80, 160],
  ];
  const { gaps, samples } = await readAll(
    resample(
      recordingOf((i) => (i < 200 ? 5 : -7), { rateHz: 160, runs }),
      250,
    ),
  );
  expect(gaps).toEqual([{ lost: 125, estimate: false }]);
  expect(samples.map(({ values }) => values[7].toFixed(6))).toEqual([
    ...Array(250).fill('5.000000'),
    ...Array(250).fill('-7.000000'),
  ]);
});

test('the result does not depend on the chunks', async () => {
  const run = async (rateHz: number, chunkSamples: number) => {
    const input = recordingOf(Math.sin, { labels: ['Cz'], rateHz, runs: [[0, 400]], chunkSamples });
    return (await readAll(resample(input, 250))).samples;
  };
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 50, max: 2000 }), fc.integer({ min: 1, max: 90 }), async (rateHz, size) => {
      expect(await run(rateHz, size)).toEqual(await run(rateHz, 400));
    }),
    { seed: 4, numRuns: 25 },
  );
});
