import { describe, expect, it } from 'vitest';
import { combined, wilksEvidence } from '../../runtime/features/ssvep/evidence.js';
import { needPython } from '../support/requirements.js';
import { head, lockedAmplitude, noise, run, sine, withFlicker, withSource } from './simulation.js';

const OCCIPITAL = ['Oz', 'O1', 'O2', 'PO3', 'POz', 'PO7', 'PO8', 'PO4'];
const settings = (frequenciesHz: number[], more = {}, cleaning = false) => ({
  'features.ssvep': { frequenciesHz, ...more },
  'features.bandPower.enabled': false,
  'cleaning.enabled': cleaning,
});
const share = <T>(items: T[], test: (item: T) => unknown) => items.filter(test).length / items.length;
const wearer = await head({ seconds: 48, muscle: true });
const occiput = await head({ seconds: 48, labels: OCCIPITAL });

describe('SSVEP', () => {
  it.each([true, false])('names the flicker while it is on and none while it is off, with cleaning %s', (cleaning) => {
    const messages = run(withFlicker(wearer, 17, 8), settings([13, 17, 21], { windowSeconds: 2 }, cleaning)).of(
      'ssvep',
    );
    const during = (from: number, to: number) =>
      messages.filter(({ sample }) => (sample / 250) % 8 > from && (sample / 250) % 8 < to);
    expect(share(during(5, 8), ({ hz, decision }) => hz === 17 && decision === 17)).toBeGreaterThan(0.9);
    expect(share(during(2, 3), ({ decision }) => decision === null)).toBeGreaterThan(0.9);
    // The third harmonic of 17 Hz lies in the notch.
    expect(messages[0].scores[1]).toEqual({
      hz: 17,
      score: expect.any(Number),
      harmonics: [expect.any(Number), expect.any(Number), null],
    });
  });

  it('raises false alarms at the rate that is asked for, also where one channel follows from the others', () => {
    const session = noise(OCCIPITAL.slice(0, 4), 600, 10, 128);
    const flags = settings([8, 11.3, 15], { windowSeconds: 1, intervalSeconds: 1, falseAlarmRate: 0.1 });
    for (const reference of ['none', 'average']) {
      const alarms = share(run(session, { ...flags, reference }).of('ssvep'), ({ decision }) => decision);
      expect(Math.abs(alarms - 0.1)).toBeLessThan(0.035);
    }
  });

  it("has the tails of scipy's F distribution and of a simulated sum", (context) => {
    const cases = [
      [0.9, 1, 36],
      [0.5, 8, 40],
      [1e-3, 8, 40],
      [0.2, 32, 160],
    ] as const;
    const expected = needPython(
      context,
      'numpy',
      'scipy',
    )(
      `import numpy as np
from scipy.stats import f
wilks = [-f.logsf((l ** -0.5 - 1) * (v - p + 1) / p, 2 * p, 2 * (v - p + 1)) for l, p, v in data]
sums = np.random.default_rng(1).exponential(size=(2_000_000, 2)) @ [1, 3 ** -0.5]
result = [wilks, -np.log(np.mean(sums > 2 + 3 * 3 ** -0.5))]`,
      cases,
    );
    expect(cases.map(([lambda, channels, freedom]) => wilksEvidence(lambda, channels, freedom))).toEqual(
      expected[0].map((value: number) => expect.closeTo(value, 6)),
    );
    expect(
      combined(
        [2, 3],
        [1, 3].map((harmonic) => ({ harmonic, hz: 0, neighboursHz: [] })),
      ),
    ).toBeCloseTo(expected[1], 1);
  });

  it.each([7.5, 15])('tells %s Hz from its octave, and from a close neighbour', (hz) => {
    const session = withFlicker({ ...occiput, rows: occiput.rows.slice(0, 2500) }, hz, 6, true);
    expect(share(run(session, settings([7.5, 15, hz + 0.4])).of('ssvep'), ({ decision }) => decision === hz)).toBe(1);
  });

  it('stays finite on a flat signal and on a pure one', () => {
    const flat = noise(['O1', 'O2'], 5, 0);
    expect(
      run(flat, settings([12, 15]))
        .of('ssvep')
        .at(-1),
    ).toMatchObject({ decision: null, flaws: ['bad-channel'] });
    const { decision, scores } =
      run(
        withSource(flat, 'Oz', (s) => 10 * sine(15, s)),
        settings([12, 15]),
      )
        .of('ssvep')
        .at(-1) ?? expect.fail();
    expect([decision, scores.every(({ score }) => Number.isFinite(score))]).toEqual([15, true]);
  });

  it('suggests the pair that shares its noise and not its response', () => {
    const base = noise(['O1', 'O2', 'Pz', 'Cz', 'P7'], 40, 1);
    const [shared, other] = [2, 3].map((seed) => noise(['a'], 40, 15, 250, seed).rows);
    const rows = base.rows.map((row, t) =>
      row.map(
        (own, c) =>
          own +
          [4, 0, 0, 3, 0][c] * sine(13, t / 250) +
          [1, 0, 1, 0, 0.3][c] * shared[t][0] +
          [0, 1, 0, 2, 0.5][c] * other[t][0],
      ),
    );
    const messages = run({ ...base, rows }, settings([13], {}, true)).of('ssvep');
    expect([messages[0].pair, messages.at(-1)?.pair]).toMatchObject([null, { signal: 'O1', reference: 'Pz' }]);
  });

  it.each([
    [[130], {}, /130 Hz is too high for a sampling rate of 250 Hz/],
    [[50], {}, /50 Hz is too near the mains/],
    [[2], { windowSeconds: 0.5 }, /2 Hz is too low for so short a window/],
    [[12, 12], {}, /there twice/],
    [[12], { channels: ['Oz'] }, /features.ssvep.channels: there is no channel "Oz"; the channels are Fp1, /],
  ])('refuses %j %j', (frequenciesHz, more, message) => {
    expect(() => run({ ...wearer, rows: [] }, settings(frequenciesHz, more))).toThrow(message);
  });
});

describe('cleaning', () => {
  const cases = [
    ...[6, 12, 20, 30, 40].map((hz) => ['a Cyton with muscle', hz, 10, wearer] as const),
    ['a Cyton with muscle', 15, 30, wearer],
    ...[6, 24].map((hz) => ['an occipital cap', hz, 30, occiput] as const),
  ] as const;
  it.each(cases)('leaves a response on %s at %s Hz and %s uV, and its harmonic', (_, hz, amplitudeUv, background) => {
    const session = withFlicker(background, hz, amplitudeUv);
    const column = session.info.channels.findIndex(({ label }) => label === 'O1');
    const [on, off] = [true, false].map((cleaning) => run(session, settings([], {}, cleaning)).clean);
    for (const at of [hz, 2 * hz]) {
      expect(lockedAmplitude(on, column, at, 250) / lockedAmplitude(off, column, at, 250)).toBeCloseTo(1, 1);
    }
  });
});
