import { describe, expect, it } from 'vitest';
import { quantile } from '../../runtime/dsp/statistics.js';
import { SingleChannelIca } from '../../runtime/features/bandPower/singleChannel.js';
import { Trace } from '../../runtime/features/trace.js';
import { cosine, dot, peakIndex } from '../../runtime/linalg/vectors.js';
import { needPython } from '../support/requirements.js';
import { backend, head, noise, run, sine, withSource, withTrials } from './simulation.js';

const OFF = { 'cleaning.enabled': false };
const MU = [8, 13];
const median = (values: number[]) => quantile(values, 0.5);
const wearer = await head({ seconds: 70, mu: false });

describe('band power', () => {
  it("agrees with scipy's Welch estimate, for channels and components", (context) => {
    const python = needPython(context, 'numpy', 'scipy');
    const bandsHz = { alpha: [8, 13], narrow: [9, 10], beta: [13, 30] };
    const session = { ...wearer, rows: wearer.rows.slice(0, 3000) };
    // With nothing to remove and a model that stands still between refits, the components follow from what is published.
    const { of, clean, models } = run(session, {
      'features.bandPower': { channels: ['o1', 'C3'], windowSeconds: 2, bandsHz },
      cleaning: { remove: [], repairPops: false },
      'ica.mode': 'refits',
    });
    const { sample, channels = [], components } = of('bandpower').at(-1) ?? expect.fail();
    const { unmixing } = models.findLast((model) => model.sample <= sample) ?? expect.fail();
    const window = clean.slice(sample - 499, sample + 1);
    const expected = python(
      `import numpy as np
from scipy.signal import welch
f, density = welch(data['signals'], 250, nperseg=250, nfft=256, detrend=False)
edges = np.append(f - f[1] / 2, f[-1] + f[1] / 2)
below = np.pad(np.cumsum(density, axis=1) * f[1], ((0, 0), (1, 0)))
result = [[np.diff(np.interp(band, edges, row))[0] for band in data['bands']] for row in below]`,
      {
        signals: [
          ...[6, 2].map((c) => window.map((row) => row[c])),
          ...unmixing.map((w) => window.map((row) => dot(w, row))),
        ],
        bands: Object.values(bandsHz),
      },
    );
    expect(channels.map(({ label }) => label)).toEqual(['O1', 'C3']);
    const ratios = [...channels, ...components].flatMap(({ powerUv2 }, i) =>
      Object.values(powerUv2).map((power, band) => power / expected[i][band]),
    );
    expect(ratios).toEqual(new Array(30).fill(expect.closeTo(1, 3)));
  });

  it('is of the channels when there is no cleaning, and gives a sine its power', () => {
    const session = withSource(noise(['Cz'], 4, 0.1), 'Cz', (seconds) => 10 * sine(10, seconds));
    expect(run(session, OFF).of('bandpower').at(-1)).toMatchObject({
      flaws: [],
      components: [],
      channels: [{ label: 'Cz', powerUv2: { alpha: expect.closeTo(50, 0), beta: expect.closeTo(0, 1) } }],
    });
  });

  it('gives ERD against the start, or against the stretch before each cue', () => {
    const session = withSource(noise(['C3'], 16, 0.1), 'C3', (s) => (s < 6 ? 20 : s < 12 ? 10 : 20) * sine(10, s));
    const erdAt = (seconds: number, baseline: object) =>
      run(
        {
          ...session,
          markers: [
            { sample: 2500, text: '7' },
            { sample: 3500, text: 'other' },
          ],
        },
        { ...OFF, 'features.bandPower': baseline },
      )
        .of('bandpower')
        .findLast(({ sample }) => sample < 250 * seconds)?.channels?.[0].erdPercent?.alpha;
    expect([4, 5.5, 9, 15].map((seconds) => erdAt(seconds, { baselineSeconds: [1, 5] }))).toEqual([
      undefined,
      ...[0, -75, 0].map((percent) => expect.closeTo(percent, -0.5)),
    ]);
    const cued = { baselineSeconds: [-2, 0], baselineMarkers: [7] };
    expect([erdAt(9, cued), erdAt(16, cued)]).toEqual([undefined, expect.closeTo(300, -1)]);
  });
});

describe('chosen components', () => {
  const { session: marked, trialAt } = withTrials(wearer, ['left', 'right'], 4);
  const mu = (hz: number, blockedBy: string) => (seconds: number) =>
    (trialAt(seconds).text === blockedBy && trialAt(seconds).seconds < 2 ? 3 : 20) * sine(hz, seconds);
  const session = withSource(withSource(marked, 'C3', mu(11, 'right')), 'C4', mu(11.7, 'left'));
  const diode = { label: 'Diode', kind: 'other', unit: '' } as const;
  const { of, models, clean } = run(
    {
      ...session,
      info: { ...session.info, channels: [...session.info.channels, diode] },
      rows: session.rows.map((row, t) => [...row, 500 + mu(11.7, 'left')(t / 250)]),
    },
    {
      'features.bandPower': {
        bandsHz: { mu: MU },
        baselineSeconds: [-1.5, 0],
        baselineMarkers: ['left', 'right'],
        chosen: {
          left: { map: 'C3', peakHz: MU },
          right: { map: 'C4', peakHz: MU },
          drawn: { map: { c3: -1, P7: -0.2 } },
          following: { reference: 'Diode' },
          absent: { map: 'C3', peakHz: [20, 25] },
        },
      },
    },
  );
  const settled = of('bandpower').filter(({ sample }) => sample > 30 * 250);

  it.each([
    ['left', 'C3'],
    ['right', 'C4'],
    ['drawn', 'C3'],
    ['following', 'C4'],
  ])('%s stays on the source under %s across refits', (name, site) => {
    const source = site === 'C3' ? mu(11, 'right') : mu(11.7, 'left');
    const truth = clean.map((_, t) => source(t / 250));
    const refits = models.filter(({ sample }) => sample > 30 * 250);
    const carriers = refits.map(({ unmixing, components }) => {
      const likeness = unmixing.map((filter) =>
        cosine(
          truth,
          clean.map((row) => dot(filter, row)),
        ),
      );
      return components[peakIndex(likeness)].id;
    });
    expect(refits.length).toBeGreaterThan(2);
    const chosen = refits.map((model) => settled.find(({ sample }) => sample > model.sample)?.chosen?.[name]?.id);
    expect(chosen).toEqual(carriers);
  });

  it('are null where nothing fits', () => {
    expect(new Set(settled.map(({ chosen }) => chosen?.absent))).toEqual(new Set([null]));
  });

  it('show ERD on the side opposite the hand', () => {
    const erd = (name: string, hand: string) =>
      median(
        settled
          .filter(
            ({ sample }) => trialAt(sample / 250).text === hand && Math.abs(trialAt(sample / 250).seconds - 1.5) < 0.4,
          )
          .map(({ chosen }) => chosen?.[name]?.erdPercent?.mu as number),
      );
    expect(Math.max(erd('left', 'right'), erd('right', 'left'))).toBeLessThan(-70);
    expect(Math.min(erd('left', 'left'), erd('right', 'right'))).toBeGreaterThan(-25);
  });

  it.each([
    [{ map: 'C3' }, OFF, /no components to choose from/],
    [{ map: 'nose' }, {}, /"nose" is no 10-20/],
    [{ map: { Cz: 1 } }, {}, /chosen.mu.map: there is no channel "Cz"/],
    [{ channel: 'C3' }, {}, /or channel and peakHz/],
    [{ peakHz: [100, 130] }, {}, /not below half the sampling rate/],
  ])('refuse %j', (wish, flags, message) => {
    expect(() => run({ ...wearer, rows: [] }, { 'features.bandPower.chosen.mu': wish, ...flags })).toThrow(message);
  });
});

describe('single-channel ICA', () => {
  const rhythm = (seconds: number) => (seconds % 6 < 3 ? 15 : 3) * sine(10.5, seconds);
  const electrode = {
    info: { ...wearer.info, channels: [wearer.info.channels[0]] },
    rows: wearer.rows.map(([fp1]) => [fp1]),
    markers: [],
  };
  const session = withSource(electrode, 'Fp1', rhythm);

  it('takes a rhythm out from among blinks and background, with no delay', () => {
    const values = Float32Array.from(run(session, OFF).clean.flat());
    const clean = new Trace(1, 0);
    const ica = new SingleChannelIca({ backend, rateHz: 250, labels: ['Fp1'], clean }, 0, [8, 13], {
      fitSamples: 7500,
      longestSamples: 5000,
    });
    clean.append(values, 7500, 0);
    ica.fit(0, 7500);
    const later = values.slice(7500, 12_500);
    const truth = later.map((_, t) => rhythm(30 + t / 250));
    expect(cosine(later, truth)).toBeLessThan(0.4);
    expect(cosine(ica.extract(later, 5000).subarray(0, 5000), truth)).toBeGreaterThan(0.8);
  });

  it.each([true, false])('follows its power with cleaning %s', (enabled) => {
    const flags = { 'features.bandPower.chosen.mu': { channel: 'Fp1', peakHz: MU }, 'cleaning.enabled': enabled };
    const messages = run(session, flags).of('bandpower');
    const powersAt = (phase: number) =>
      messages
        .filter(({ sample }) => sample > 5000 && Math.abs(((sample / 250) % 6) - phase) < 0.8)
        .map(({ chosen }) => chosen?.mu?.powerUv2);
    const [on, off] = [2, 5].map((phase) => median(powersAt(phase).map((powers) => powers?.alpha as number)));
    expect(on).toBeGreaterThan(4 * off);
    expect(median(powersAt(2).map((powers) => powers?.delta as number))).toBeLessThan(on / 10);
  });

  it('finds nothing in a flat or a constant channel', () => {
    for (const level of [0, 5000]) {
      const flat = { ...electrode, rows: Array.from({ length: 2000 }, () => [level]) };
      const flags = { ...OFF, 'features.bandPower.chosen.mu': { channel: 'Fp1', peakHz: MU } };
      expect(run(flat, flags).of('bandpower').at(-1)).toMatchObject({ flaws: ['bad-channel'], chosen: { mu: null } });
    }
  });
});
