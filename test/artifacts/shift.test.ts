import { describe, expect, test } from 'vitest';
import { blinks } from '../../drivers/synthetic/body.js';
import { alpha, background, mu } from '../../drivers/synthetic/brain.js';
import { sensorNoise } from '../../drivers/synthetic/electrodes.js';
import type { Ingredient } from '../../drivers/synthetic/ingredient.js';
import type { Pipeline } from '../../runtime/pipeline/pipeline.js';
import { type Position, positionOf } from '../../runtime/types/montage.js';
import { Random } from '../../runtime/util/random.js';
import { clean, gainDb } from '../support/cleaning.js';
import { head, TEN_TWENTY, Trace } from '../support/signals.js';

const [RATE_HZ, SECONDS, SLIP_SECONDS] = [250, 130, 70];
const BRAIN = [background, alpha, mu, sensorNoise];

/** One head under two caps at once, of which the second is turned about the vertex. The signal changes over. */
function slipping(degrees: number, ingredients: Ingredient[]): Trace {
  const [cos, sin] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
  const straight = TEN_TWENTY.map((label) => positionOf(label) as Position);
  const sites = [...straight, ...straight.map(([x, y, z]): Position => [cos * x - sin * y, sin * x + cos * y, z])];
  const voices = ingredients.map((make, seed) => make({ sites, rateHz: RATE_HZ, mainsHz: 50 }, new Random(seed + 1)));
  const [values, sample] = [new Float64Array(SECONDS * RATE_HZ * 19), new Float64Array(sites.length)];
  for (let t = 0; t < SECONDS * RATE_HZ; t++) {
    sample.fill(0);
    for (const voice of voices) voice(sample, t / RATE_HZ);
    values.set(t < SLIP_SECONDS * RATE_HZ ? sample.subarray(0, 19) : sample.subarray(19), 19 * t);
  }
  const channels = TEN_TWENTY.map((label) => ({ label, kind: 'eeg', unit: 'uV' }) as const);
  return new Trace(channels, RATE_HZ, values);
}

describe('a cap that turns by 20 degrees', () => {
  const [dirty, truth] = [slipping(20, [...BRAIN, blinks]), slipping(20, BRAIN)];
  const windowSeconds: unknown[] = [];
  const note = (_: unknown, pipeline: Pipeline) => windowSeconds.push(pipeline.stats().windowSeconds);
  const run = clean(dirty, { at: { [SLIP_SECONDS]: note, [SLIP_SECONDS + 15]: note } });

  test('raises one event, as the index passes its threshold', () => {
    const [seconds, ...more] = run.timesOf('shift');
    expect(more).toEqual([]);
    expect(seconds).toBeGreaterThan(SLIP_SECONDS);
    expect(seconds).toBeLessThan(SLIP_SECONDS + 15);
    const { index, threshold } = run.events.find(({ type }) => type === 'shift') as Record<string, number>;
    expect(index).toBeGreaterThan(threshold);
    expect(run.qualityAt(69).nonStationarity).toBeLessThan(run.qualityAt(69).shiftThreshold as number);
  });

  test('lets go of the samples from before it', () => {
    expect(run.stats.learntSeconds).toBeLessThan(SECONDS - SLIP_SECONDS);
  });

  test('shortens the window, and is cleaned as well as before', () => {
    expect(windowSeconds).toEqual([60, expect.toSatisfy((seconds) => seconds < 20)]);
    const before = gainDb(run.output, dirty, truth, 40, SLIP_SECONDS);
    expect(gainDb(run.output, dirty, truth, SLIP_SECONDS + 25)).toBeGreaterThan(before - 3);
  });
});

describe('no shift is seen in', async () => {
  const calm = { seconds: SECONDS, labels: TEN_TWENTY, blinks: false, saccades: false };
  const [truth, restless] = [await head(calm), await head({ ...calm, blinks: true, saccades: true, muscle: true })];

  test.each([
    ['blinks and clenches throughout', 0],
    ['the first blinks and clenches after a calm minute', SLIP_SECONDS],
  ])('%s', (_, fromSeconds) => {
    const run = clean(truth.plus(restless.minus(truth).changed('*', [0, fromSeconds], () => 0)));
    expect(run.qualityAt().shiftThreshold).toBeGreaterThan(0);
    expect(run.timesOf('shift')).toEqual([]);
  });

  test('one new source that goes on and on', () => {
    const random = new Random(1);
    const weights = Object.fromEntries(TEN_TWENTY.map((label) => [label, random.normal()]));
    const course = Array.from({ length: truth.samples }, () => random.laplace());
    const woken = truth.changed('*', [SLIP_SECONDS], (uv, t, label) => uv + 2 * weights[label] * course[t]);
    expect(clean(woken).timesOf('shift')).toEqual([]);
  });
});
