import { describe, expect, test } from 'vitest';
import { FLAG_NO_MODEL, FLAG_REMOVING } from '../../runtime/types/messages.js';
import { Random } from '../../runtime/util/random.js';
import { clean, filtered, gainDb } from '../support/cleaning.js';
import { head, STILL_EYES, TEN_TWENTY, type Trace } from '../support/signals.js';

const RAIL_UV = 187_500;
const wearer = async (options = {}) =>
  (await head({ seconds: 110, labels: TEN_TWENTY, seed: 3, saccades: false, ...options })).withChannels(() => ({
    railUv: RAIL_UV,
  }));
const [dirty, truth] = await Promise.all([wearer(), wearer(STILL_EYES)]);
const wanted = filtered(truth);
const random = new Random(9);

describe.each([
  ['railed', 'scenario 9: railed', () => -RAIL_UV],
  ['flat', 'flat', () => 1234],
  ['noisy', 'noisy', (uv: number) => uv + 200 * random.normal()],
  ['bridged', 'bridged', (_: number, sample: number) => dirty.at(sample, 'Cz') + 0.3 * random.normal()],
])('an electrode that is %s for 20 s', (state, name, fault) => {
  const input = dirty.changed('C4', [40, 60], fault);
  const run = clean(input);
  const others = (signal: Trace) => signal.pick(TEN_TWENTY.filter((label) => label !== 'C4'));

  test(`${name}: is flagged, alone, and taken back`, () => {
    expect([39, 44, 59, 64].map((seconds) => run.stateAt(seconds, 'C4'))).toEqual(['good', state, state, 'good']);
    expect(run.events.filter(({ type }) => type === 'channel')).toMatchObject([
      { channel: 'C4', state, message: state === 'railed' ? 'C4 is railed at 187500 uV' : expect.any(String) },
      { channel: 'C4', state: 'good' },
    ]);
    expect(run.qualityAt(50).channels.filter(({ repaired }) => repaired)).toMatchObject([{ label: 'C4' }]);
  });

  test(`${name}: is kept out of the model for that time, and the others are cleaned throughout`, () => {
    const weight = (seconds: number) => Math.hypot(...run.modelAt(seconds).unmixing.map((row) => row[10]));
    expect(weight(59)).toBeLessThan(1e-9);
    expect(weight(110)).toBeGreaterThan(0.01);
    expect(run.flags.subarray(10 * 250).some((flags) => flags & FLAG_NO_MODEL)).toBe(false);
    expect(gainDb(others(run.output), others(dirty), others(truth), 40)).toBeGreaterThan(11);
    expect(run.timesOf('shift')).toEqual([]);
  });

  test(`${name}: is interpolated`, () => {
    const own = (signal: Trace) => signal.pick(['C4']).during(44, 60);
    expect(own(run.output.minus(wanted)).rms).toBeLessThan((state === 'bridged' ? 1.1 : 0.7) * own(wanted).rms);
  });
});

describe('the reference', () => {
  const short = truth.during(0, 20);
  const meanOf = (signal: Trace, labels: string[], sample: number) =>
    labels.reduce((sum, label) => sum + signal.at(sample, label), 0) / labels.length;

  test('scenario 9: the average leaves a railed electrode out', () => {
    const input = short.changed('C4', [10], () => RAIL_UV);
    const { output } = clean(input, { set: ['reference=average', 'cleaning.interpolate=false'] });
    const good = TEN_TWENTY.filter((label) => label !== 'C4');
    for (const sample of [3000, 4000]) {
      expect(output.at(sample, 'O1')).toBeCloseTo(wanted.at(sample, 'O1') - meanOf(wanted, good, sample), 2);
    }
  });

  test('may be named, also by old names', () => {
    const { output } = clean(short, { set: ['reference=[t3, T4]'] });
    expect(output.at(3000, 'Cz')).toBeCloseTo(wanted.at(3000, 'Cz') - meanOf(wanted, ['T7', 'T8'], 3000), 2);
    expect(() => clean(short, { set: ['reference=[A1]'] })).toThrow(/reference: there is no EEG channel "A1"/);
  });
});

test('pops are repaired, flagged and not learnt', () => {
  const pops = [20, 27, 34, 41].map((seconds, i) => ({ seconds, label: i % 2 ? 'Fp1' : 'P4' }));
  const input = pops.reduce(
    (signal, { seconds, label }) =>
      signal.changed(label, [seconds], (uv, sample) => uv + 400 * Math.exp((seconds - sample / 250) / 0.25)),
    truth.during(0, 55),
  );
  const run = clean(input);
  expect(run.stats.pops).toBe(4);
  expect(gainDb(run.output, input, truth.during(0, 55), 15)).toBeGreaterThan(14);
  expect(run.flags[20.1 * 250] & FLAG_REMOVING).toBe(FLAG_REMOVING);
  expect(run.qualityAt(20.6).channels.filter(({ repaired }) => repaired)).toMatchObject([{ label: 'P4' }]);
  expect(run.modelAt().components.every(({ label }) => label === 'brain')).toBe(true);
  const unrepaired = clean(input.during(0, 22), { set: ['cleaning.repairPops=false'] });
  expect(unrepaired.output.peak).toBeGreaterThan(300);
});

describe('a burst of movement', () => {
  const gains = TEN_TWENTY.map(() => random.uniform(400, 1200));
  const jolted = dirty
    .during(0, 70)
    .changed(
      '*',
      [40, 42],
      (uv, t, label) => uv + gains[TEN_TWENTY.indexOf(label)] * Math.sin((2 * Math.PI * t) / 125),
    );

  test('is flagged, and kept out of the window', () => {
    const run = clean(jolted);
    expect(run.timesOf('movement')).toEqual([expect.closeTo(40, 0)]);
    expect(run.qualityAt(41)).toMatchObject({ movement: true, learning: false });
    expect(run.qualityAt(45)).toMatchObject({ movement: false, learning: true });
    expect(Math.max(...run.modelAt().components.map(({ evidence }) => evidence.peakUv))).toBeLessThan(300);
    // For some seconds after so large a burst, whatever comes may be part of it and is kept.
    expect(gainDb(run.output, dirty.during(0, 70), truth.during(0, 70), 48)).toBeGreaterThan(12);
  });

  test('is also told by the accelerometer', () => {
    const short = truth.during(0, 20);
    const g = Array.from({ length: short.samples }, (_, t) => (t > 2500 && t < 2600 ? 1.6 : 1));
    const run = clean(short.withExtra({ label: 'AccZ', kind: 'motion', unit: 'g' }, g));
    expect(run.timesOf('movement')).toEqual([expect.closeTo(10, 0)]);
  });
});
