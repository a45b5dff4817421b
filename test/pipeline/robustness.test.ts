import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BACKEND_NAMES } from '../../runtime/backend/index.js';
import { ALGORITHM_NAMES } from '../../runtime/ica/choices.js';
import { FLAG_NO_MODEL } from '../../runtime/types/messages.js';
import { Random } from '../../runtime/util/random.js';
import { needBackend } from '../backend/backends.js';
import { clean, filtered, gainDb } from '../support/cleaning.js';
import { head, STILL_EYES, Trace } from '../support/signals.js';

const [dirty, truth] = await Promise.all([head({ seconds: 160 }), head({ seconds: 160, ...STILL_EYES })]);
const staysFinite = ({ output, components }: ReturnType<typeof clean>) =>
  output.values.every(Number.isFinite) && components.every((sample) => sample.every(Number.isFinite));

describe('one pipeline', () => {
  const input = dirty.during(0, 25);
  const whole = clean(input, { chunks: [input.samples] });

  test('gives the same output and messages for any chunking', () => {
    const sizes = fc.array(fc.integer({ min: 1, max: 700 }), { minLength: 1 });
    const property = fc.property(sizes, (chunks) => {
      const { output, models, events, quality } = clean(input, { chunks });
      expect(output.minus(whole.output).peak).toBe(0);
      expect([models, events, quality]).toEqual([whole.models, whole.events, whole.quality]);
    });
    expect(whole.output.minus(filtered(input)).peak).toBeGreaterThan(50);
    fc.assert(property, { seed: 1, numRuns: 5, examples: [[[1]]] });
  });

  test('never looks past the block in hand', () => {
    const other = clean(input.changed('*', [20], (value) => value + 300));
    expect(other.output.minus(whole.output).during(0, 20).peak).toBe(0);
  });

  test.for(BACKEND_NAMES)('cleans on the %s backend', async (name, context) => {
    const blinking = await head({ seconds: 25, saccades: false });
    const { output } = clean(blinking, { backend: await needBackend(context, name) });
    expect(gainDb(output, blinking, truth.during(0, 25), 15)).toBeGreaterThan(10);
    expect(output.minus(clean(blinking).output).rms).toBeLessThan(0.5);
  });

  test.each(['both', 'refits', 'orica'])('cleans with ica.mode %s', (mode) => {
    const { output } = clean(dirty.during(0, 70), { set: [`ica.mode=${mode}`] });
    expect(gainDb(output, dirty.during(0, 70), truth.during(0, 70), 30)).toBeGreaterThan(8);
  });

  test.each(ALGORITHM_NAMES)('cleans with %s as the refit, a dead electrode included', async (algorithm) => {
    const blinking = await head({ seconds: 25, saccades: false });
    const run = clean(
      blinking.changed('P8', [0], () => 0),
      { set: [`ica.algorithm=${algorithm}`] },
    );
    const front = (signal: Trace) => signal.during(0, 25).pick(['Fp1', 'Fp2']);
    expect(run.stats.refitFailures).toBe(0);
    expect(gainDb(front(run.output), front(blinking), front(truth), 15)).toBeGreaterThan(8);
  });

  test('refuses at once a refit algorithm that cannot take its channels', async () => {
    const dense = await head({ seconds: 0.1, labels: Array.from({ length: 64 }, (_, c) => `E${c}`) });
    expect(() => clean(dense, { set: ['ica.algorithm=jade'] })).toThrow(/ica.algorithm: .*lower ica.maxComponents/);
  });

  test.each([1, 2, 3])('runs on %d channels', (count) => {
    const few = dirty.pick(['Fp1', 'O1', 'C3'].slice(0, count)).during(0, 40);
    const run = clean(few);
    expect(staysFinite(run)).toBe(true);
    expect(run.modelAt().components).toHaveLength(count);
    expect(run.output.rms).toBeLessThanOrEqual(filtered(few).rms);
  });
});

describe('scenario 18: input that is not of full rank', () => {
  const random = new Random(18);
  const channels = Array.from({ length: 10 }, (_, c) => ({ label: `E${c}`, kind: 'eeg', unit: 'uV' }) as const);
  const noise = new Trace(
    channels,
    250,
    new Float64Array(10 * 250 * 20).map(() => 10 * random.laplace()),
  );
  const meanAt = (sample: number) => channels.reduce((sum, { label }) => sum + noise.at(sample, label), 0) / 10;

  test.each([
    ['an average reference', noise.changed('*', [0], (value, sample) => value - meanAt(sample))],
    ['two identical channels', noise.changed('E7', [0], (_, sample) => noise.at(sample, 'E2'))],
  ])('%s is reduced, and comes out as it went in', (_, input) => {
    const run = clean(input, { set: ['cleaning.remove=[]', 'cleaning.repairPops=false'] });
    expect(run.modelAt().components).toHaveLength(9);
    expect(Math.max(...run.modelAt().unmixing.flat().map(Math.abs))).toBeLessThan(10);
    expect(run.output.minus(filtered(input)).peak).toBeLessThan(1e-3);
  });
});

describe('scenario 19: a minute of zeros, a 100 mV step and a NaN', () => {
  const spoil = (signal: Trace) =>
    signal
      .changed('*', [40, 100], () => 0)
      .changed('*', [105], (value) => value + 100_000)
      .changed('C3', [110, 110.004], () => Number.NaN);
  const run = clean(spoil(dirty));

  test('leave the output finite and small', () => {
    expect(staysFinite(run)).toBe(true);
    expect(run.output.peak).toBeLessThan(400);
  });

  test('pause the learning, and say so', () => {
    expect([35, 70, 130].map((seconds) => run.qualityAt(seconds).learning)).toEqual([true, false, true]);
    expect([35, 70, 130].map((seconds) => run.stateAt(seconds, 'O1'))).toEqual(['good', 'flat', 'good']);
    expect(run.modelAt(99)).toBe(run.modelAt(42));
    expect(run.timesOf('missing-values')).toEqual([expect.closeTo(110, 1)]);
  });

  test('cost the model nothing', () => {
    expect(gainDb(run.output, dirty, truth, 106, 125)).toBeGreaterThan(10);
  });
});

describe('scenario 20: a start', () => {
  const span = (signal: Trace) => signal.during(0, 60);

  test.each([
    ['a flat channel', 0, 'flat'],
    ['a channel of NaN', Number.NaN, 'invalid'],
  ])('with %s leaves it out, and cleans the rest', (_, value, state) => {
    const run = clean(span(dirty).changed('P7', [0], () => value));
    expect(staysFinite(run)).toBe(true);
    expect(run.stateAt(60, 'P7')).toBe(state);
    expect(run.modelAt().unmixing.map((row) => row[4])).toEqual(new Array(7).fill(expect.closeTo(0, 9)));
    const front = (signal: Trace) => span(signal).pick(['Fp1', 'Fp2']);
    expect(gainDb(front(run.output), front(dirty), front(truth), 30)).toBeGreaterThan(10);
  });

  test('on 0.2 s refuses a refit with the reason, and flags its output as not cleaned', () => {
    const run = clean(dirty.during(0, 0.2));
    expect(() => run.controls.refit()).toThrow(/a refit needs 3 s of usable signal, and there are 0.0 s/);
    expect(run.flags.every((flags) => flags & FLAG_NO_MODEL)).toBe(true);
  });

  test('on nothing but zeros never claims a model', () => {
    const run = clean(span(dirty).changed('*', [0], () => 0));
    expect([run.output.peak, run.models.length, run.flags.at(-1)]).toEqual([0, 0, FLAG_NO_MODEL]);
  });
});

test('no mixture of faults stops the stream or makes it non-finite', () => {
  const fault = fc.record({
    label: fc.constantFrom('*', ...dirty.labels),
    from: fc.double({ min: 0, max: 14, noNaN: true }),
    seconds: fc.constantFrom(0.004, 0.3, 3, 20),
    change: fc.constantFrom<(value: number, sample: number) => number>(
      () => Number.NaN,
      () => Infinity,
      () => 0,
      () => 187_500,
      (value) => value + 100_000,
      (value) => value * 100,
      (value) => value * 1e-9,
      (_, sample) => (sample % 2 ? 9e6 : -9e6),
      (_, sample) => dirty.values[8 * sample],
    ),
  });
  const property = fc.property(fc.array(fault, { minLength: 1, maxLength: 4 }), (faults) => {
    const input = faults.reduce(
      (signal, { label, from, seconds, change }) => signal.changed(label, [from, from + seconds], change),
      dirty.during(0, 16),
    );
    const run = clean(input);
    expect(staysFinite(run)).toBe(true);
    expect(run.components).toHaveLength(input.samples);
  });
  fc.assert(property, { seed: 19, numRuns: 25 });
});
