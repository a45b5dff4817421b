import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { positionOf } from '../../runtime/types/montage.js';
import { Random } from '../../runtime/util/random.js';
import { clean, filtered, gainDb } from '../support/cleaning.js';
import { head, STILL_EYES, TEN_TWENTY } from '../support/signals.js';
import { around, every, keptShare, phases, SPIKE_WAVE, withWave } from '../support/waves.js';

const wearer = (options) => head({ seconds: 75, labels: TEN_TWENTY, seed: 2, ...STILL_EYES, ...options });
const truth = await wearer({});
const eyes = (await wearer({ blinks: true, saccades: true })).minus(truth);
const GENERALISED = around('Fz', 1.2);
const sine = (hz, uv) => (seconds) => uv * Math.sin(2 * Math.PI * hz * seconds);
const only = (site) => (label) => Number(label === site);

describe.each([
  ['19', TEN_TWENTY, 0.9],
  // With nothing between Fp and C, a frontal wave gives itself away only after its first second or two.
  ['8', ['Fp1', 'Fp2', 'C3', 'C4', 'P7', 'P8', 'O1', 'O2'], 0.7],
])('on %s channels that have learnt the eyes, cleaning keeps', (_, labels, least) => {
  const quiet = truth.pick(labels);
  const plain = quiet.plus(eyes.changed('*', [39, 56], () => 0).pick(labels));
  const cleanedPlain = clean(plain).output;

  test.each([
    ['spike and wave at 3 Hz', GENERALISED, every(1 / 3, SPIKE_WAVE)],
    ['frontal rhythmic delta', around('AFz', 1), sine(2, 120)],
    ['triphasic waves', GENERALISED, every(1, phases([-30, 0.06], [150, 0.16], [-60, 0.25]))],
    ['K-complexes', around('FCz', 1.1), every(5, phases([25, 0.15], [-130, 0.3], [80, 0.5]))],
    ['single spikes at the temple', around('F7', 0.75), every(5, SPIKE_WAVE)],
  ])('%s, and takes out blinks again afterwards', (_, field, shape) => {
    const both = withWave(plain, field, shape, [41, 53]);
    const { output } = clean(both);
    expect(keptShare(output, both, plain, cleanedPlain)).toBeGreaterThan(least);
    expect(gainDb(output, plain, quiet, 58)).toBeGreaterThan(gainDb(cleanedPlain, plain, quiet, 58) - 4);
  });
});

describe('what only looks like an artifact is untouched', () => {
  const short = truth.during(0, 45);
  const gradient = (label) => 0.8 * positionOf(label)[0] - 0.4 * positionOf(label)[1] + 0.3;
  const narrow = every(0.8, phases([-15, 0.02], [80, 0.04], [-20, 0.02]));

  test.each([
    ['a heart: wide periodic discharges', gradient, every(0.8, phases([80, 0.12], [-80, 0.12], [40, 0.12]))],
    ['a heart: narrow ones from a focus', around('C3', 0.7), narrow],
    ['a heart: narrow ones under the reference', () => 1, narrow],
    ['muscle: a fast seizure', around('T7', 0.7), sine(18, 80)],
    [
      'muscle: polyspikes',
      GENERALISED,
      every(1, (seconds) => Math.sin(Math.PI * seconds) ** 8 * sine(14, 200)(seconds)),
    ],
    ['a pop: sharp spikes from a small focus', around('C3', 0.5), every(3, SPIKE_WAVE)],
    ['a noisy electrode: a seizure from a small focus', around('C3', 0.5), sine(6, 200)],
    ['a tug: very large discharges', around('Fz', 1.6), every(2, phases([-1200, 0.3], [500, 0.4]))],
  ])('%s', (_, field, shape) => {
    const both = withWave(short, field, shape, [10]);
    const run = clean(both);
    expect(keptShare(run.output, both, short, filtered(short))).toBeGreaterThan(0.97);
    expect(run.timesOf('channel')).toEqual([]);
  });

  test('while a narrow complex with a flat gradient goes', () => {
    const both = withWave(short, gradient, narrow, [0]);
    expect(gainDb(clean(both).output, both, short, 25)).toBeGreaterThan(8);
  });
});

describe('large bursts', () => {
  const short = truth.during(0, 30);
  const swing = (uv) => phases([uv, 0.3], [-uv, 0.3]);

  test.each([
    ['a loose electrode', only('P3'), swing(900), 8],
    ['a tug on three leads', (label) => ({ Fp1: 1, F3: -0.6, C4: 0.3 })[label] ?? 0, swing(4000), 15],
  ])('%s is repaired', (_, field, shape, leastDb) => {
    const both = withWave(short, field, shape, [20]);
    expect(gainDb(clean(both).output, both, short, 15)).toBeGreaterThan(leastDb);
  });

  test('muscle goes, and the seizure under it stays', () => {
    const random = new Random(3);
    const noise = Array.from({ length: 1001 }, () => 60 * random.normal());
    const clench = (seconds) => noise[Math.round(seconds * 250) + 1] - noise[Math.round(seconds * 250)];
    const seizure = withWave(short, GENERALISED, sine(5, 100), [18, 26]);
    const both = withWave(seizure, around('T7', 0.6), clench, [20, 23.9]);
    const { output } = clean(both);
    expect(gainDb(output, both, seizure, 20, 24)).toBeGreaterThan(10);
    expect(keptShare(output, seizure, short, filtered(short))).toBeGreaterThan(0.95);
  });

  const jolt = withWave(short, GENERALISED, every(0.6, swing(300)), [20, 23]);

  test('one that may be brain is kept and marked, once', () => {
    const run = clean(jolt);
    expect(keptShare(run.output, jolt, short, filtered(short))).toBeGreaterThan(0.99);
    expect(run.events.filter(({ type }) => type === 'review')).toMatchObject([
      {
        sample: expect.toSatisfy((sample) => Math.abs(sample / 250 - 20) < 0.3),
        durationSeconds: expect.toSatisfy((seconds) => seconds > 3 && seconds < 4.5),
        channels: expect.toSatisfy((labels) => labels.includes('Fz') && !labels.includes('O1')),
      },
    ]);
  });

  test('or taken out, with suppressBursts', () => {
    const run = clean(jolt, { set: ['cleaning.suppressBursts=true'] });
    expect(gainDb(run.output, jolt, short, 15)).toBeGreaterThan(15);
    expect(run.timesOf('review')).toEqual([]);
  });

  test('a long one is marked in pieces while it lasts, and blinks are not marked', () => {
    const long = clean(withWave(truth, GENERALISED, sine(4, 200), [10]));
    expect(long.timesOf('review')).toEqual([expect.closeTo(10, 0), expect.closeTo(38, 0)]);
    expect(clean(truth.plus(eyes)).timesOf('review')).toEqual([]);
  });
});

test('a model of format 1 that learnt a discharge as an eye no longer erases it', async () => {
  const stored = JSON.parse(readFileSync(new URL('model-v1-discharge.json', import.meta.url), 'utf8'));
  expect(stored.artifacts.map(({ label }) => label)).toContain('blink');
  const plain = await head({ seconds: 9, labels: TEN_TWENTY, ...STILL_EYES });
  const both = withWave(plain, around('Fpz', 1.2), every(1.5, phases([200, 0.3])), [0]);
  const run = clean(both, { at: { 0: (controls) => controls.loadModel(stored) } });
  expect(run.models[0].components.map(({ id }) => id)).toEqual(stored.components.map(({ id }) => id));
  expect(keptShare(run.output, both, plain, filtered(plain))).toBeGreaterThan(0.99);
});
