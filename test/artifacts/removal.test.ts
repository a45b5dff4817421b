import { describe, expect, test } from 'vitest';
import { openRecording } from '../../runtime/files/index.js';
import { FLAG_REMOVING } from '../../runtime/types/messages.js';
import { Random } from '../../runtime/util/random.js';
import { clean, filtered, gainDb } from '../support/cleaning.js';
import { needRecording } from '../support/requirements.js';
import { decibels, head, STILL_EYES, TEN_TWENTY, Trace } from '../support/signals.js';

const SECONDS = 80;
const wearer = (options = {}) => head({ seconds: SECONDS, labels: TEN_TWENTY, seed: 2, ...STILL_EYES, ...options });
const truth = await wearer();
const blinking = await wearer({ blinks: true });
const beating = truth.plus((await wearer({ heartbeat: true })).minus(truth), 3);
const labelsOf = (run: ReturnType<typeof clean>) => run.modelAt().components.map(({ label }) => label);
const foundIn = (run: ReturnType<typeof clean>) => [...new Set(labelsOf(run))].filter((label) => label !== 'brain');

describe('each artifact is labelled and taken out', () => {
  test.each([
    ['blink', async () => blinking, 12],
    ['eye-movement', () => wearer({ saccades: true }), 5],
    ['muscle', () => wearer({ muscle: true }), 12],
    ['heart', async () => beating, 5],
  ])('%s', async (label, make, leastDb) => {
    const dirty = await make();
    const run = clean(dirty);
    expect(foundIn(run)).toEqual([label]);
    expect(run.modelAt().components.find((component) => component.label === label)).toMatchObject({
      removed: true,
      confidence: expect.toSatisfy((confidence) => confidence >= 0.5),
      evidence: { peakUv: expect.any(Number), slowShare: expect.any(Number), spread: expect.any(Number) },
    });
    expect(gainDb(run.output, dirty, truth, 40)).toBeGreaterThan(leastDb);
  });

  test('mains, where the notch is off', () => {
    const run = clean(truth, { set: ['filters.mainsHz=off'] });
    const unnotched = clean(truth, { set: ['filters.mainsHz=off', 'cleaning.enabled=false'] }).output;
    const errorOf = (signal: Trace) => signal.minus(filtered(truth)).during(40).rms;
    expect(foundIn(run)).toEqual(['mains']);
    expect(decibels(errorOf(unnotched) / errorOf(run.output))).toBeGreaterThan(10);
  });

  test("channel noise: an electrode's own slow swings", () => {
    const swing = (seconds: number) => (seconds % 6 < 0.6 ? 150 * Math.sin((2 * Math.PI * (seconds % 6)) / 0.6) : 0);
    const dirty = truth.changed('P3', [0], (value, sample) => value + swing(sample / 250));
    const run = clean(dirty);
    expect(foundIn(run)).toEqual(['channel-noise']);
    expect(gainDb(run.output, dirty, truth, 40)).toBeGreaterThan(10);
  });
});

test('clean EEG is left alone', () => {
  const run = clean(truth);
  expect(foundIn(run)).toEqual([]);
  expect(run.output.minus(filtered(truth)).peak).toBeLessThan(1e-3);
  expect(run.flags.some((flags) => flags & FLAG_REMOVING)).toBe(false);
});

test('the flag is up during blinks, and mostly down between them', () => {
  const { flags } = clean(blinking);
  const uv = filtered(blinking).minus(filtered(truth)).course('Fp1');
  const shareFlagged = (isChosen: (uv: number) => boolean) => {
    const chosen = flags.filter((_, t) => t > 40 * 250 && isChosen(Math.abs(uv[t])));
    return chosen.filter((flag) => flag & FLAG_REMOVING).length / chosen.length;
  };
  expect(shareFlagged((size) => size > 50)).toBeGreaterThan(0.98);
  expect(shareFlagged((size) => size < 1)).toBeLessThan(0.1);
});

test('the default keeps brain signal that plain zeroing takes', () => {
  const [wiener, zero] = ['wiener', 'zero'].map((mode) =>
    gainDb(clean(blinking, { set: [`cleaning.mode=${mode}`] }).output, blinking, truth, 40),
  );
  expect(zero).toBeGreaterThan(6);
  expect(wiener).toBeGreaterThan(zero + 1);
});

test('only the chosen classes are taken out', () => {
  const run = clean(blinking, { set: ['cleaning.remove=[muscle, heart]'] });
  expect(run.modelAt().components.filter(({ label }) => label === 'blink')).toMatchObject([{ removed: false }]);
  expect(run.output.minus(filtered(blinking)).peak).toBeLessThan(1e-3);
});

describe('blinks go', () => {
  const blinks = blinking.minus(truth);

  test.each([
    ['with old and decorated names', (label: string) => `EEG ${label.replace('T7', 'T3').toUpperCase()}-Ref`],
    ['with no positions', (_: string, index: number) => `ch${index}`],
  ])('%s', (_, rename) => {
    const { output } = clean(blinking.withChannels(({ label }, index) => ({ label: rename(label, index) })));
    expect(gainDb(output, blinking, truth, 40)).toBeGreaterThan(12);
  });

  test('when they are negative', () => {
    const dirty = truth.minus(blinks);
    expect(gainDb(clean(dirty).output, dirty, truth, 40)).toBeGreaterThan(12);
  });

  test('on four channels', () => {
    const [dirty, wanted] = [blinking, truth].map((signal) => signal.pick(['Fp1', 'Fp2', 'T7', 'T8']));
    expect(gainDb(clean(dirty).output, dirty, wanted, 40)).toBeGreaterThan(8);
  });

  test('from the second one on', () => {
    const uv = blinks.course('Fp1');
    const [, second, third] = [...uv.keys()].filter((t) => t > 30 * 250 && uv[t] > 1e-6 && !(uv[t - 1] > 1e-6));
    const dirty = truth.plus(
      blinks.changed('*', [0, uv.findIndex((value, t) => t >= 30 * 250 && value < 1e-6) / 250], () => 0),
    );
    expect(gainDb(clean(dirty).output, dirty, truth, second / 250, third / 250)).toBeGreaterThan(8);
  });

  test('after a pause that is longer than the window', () => {
    const dirty = truth.plus(blinks.changed('*', [25, 70], () => 0));
    expect(gainDb(clean(dirty, { set: ['ica.windowSeconds=20'] }).output, dirty, truth, 70)).toBeGreaterThan(10);
  });

  test('within 8 s of a cold start on a real recording', async (context) => {
    const recording = await Trace.of(await openRecording(needRecording(context, 'eeg/S088R10.edf')));
    const input = recording.during(0, 20);
    const front = (signal: Trace) =>
      signal.pick(input.labels.filter((label) => label.startsWith('Fp'))).during(7.5, 12.5);
    expect(front(filtered(input)).peak).toBeGreaterThan(300);
    expect(decibels(front(filtered(input)).rms / front(clean(input).output).rms)).toBeGreaterThan(10);
  });
});

describe('a reference channel', () => {
  const random = new Random(5);
  const noisy = (course: Float64Array, noise: number) => course.map((value) => value + noise * random.normal());
  const evidenceOf = (run: ReturnType<typeof clean>, key: string) =>
    run.modelAt().components.toSorted((a, b) => b.evidence[key] - a.evidence[key])[0];

  test('of EOG finds blinks that are too faint to be told alone', () => {
    const blinks = blinking.minus(truth);
    const faint = truth.plus(blinks, 0.12);
    const run = clean(faint.withExtra({ label: 'VEOG', kind: 'eog', unit: 'uV' }, noisy(blinks.course('Fp1'), 5)));
    expect(foundIn(clean(faint))).not.toContain('blink');
    expect(evidenceOf(run, 'eogCorrelation')).toMatchObject({ label: 'blink', removed: true });
    expect(gainDb(run.output.pick(TEN_TWENTY), faint, truth, 40)).toBeGreaterThan(1);
  });

  test('of ECG names the heart, and is itself only filtered', () => {
    const ecg = noisy(
      beating
        .minus(truth)
        .course('T7')
        .map((uv) => 20 * uv),
      10,
    );
    const input = beating.withExtra({ label: 'ECG', kind: 'ecg', unit: 'uV' }, ecg);
    const run = clean(input);
    expect(evidenceOf(run, 'ecgCorrelation')).toMatchObject({ label: 'heart', removed: true });
    expect(run.output.course('ECG')).toEqual(filtered(input).course('ECG'));
    expect(gainDb(run.output.pick(TEN_TWENTY), beating, truth, 40)).toBeGreaterThan(5);
  });

  test('of acceleration tells the sway of walking from brain', () => {
    const swayG = new Float64Array(truth.samples).map((_, t) => 0.08 * Math.sin((2 * Math.PI * 1.8 * t) / 250));
    const dirty = truth.changed(
      '*',
      [0],
      (uv, t, label) => uv + 500 * (swayG[t - 20] ?? 0) * Math.cos(label.charCodeAt(0)),
    );
    const input = dirty.withExtra(
      { label: 'AccZ', kind: 'motion', unit: 'g' },
      noisy(swayG, 0.01).map((g) => 1 + g),
    );
    const run = clean(input, { set: ['cleaning.remove=[other]'] });
    expect(evidenceOf(run, 'motionCorrelation')).toMatchObject({ label: 'other', removed: true });
    expect(gainDb(run.output.pick(TEN_TWENTY), dirty, truth, 40)).toBeGreaterThan(6);
  });
});
