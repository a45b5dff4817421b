import { describe, expect, it } from 'vitest';
import { dot, peakIndex } from '../../runtime/linalg/vectors.js';
import { head, noise, run, type Session, sine, withSource, withTrials } from './simulation.js';

const settings = (more = {}, cleaning = false) => ({
  'features.epochs': { enabled: true, ...more },
  'features.bandPower.enabled': false,
  'cleaning.enabled': cleaning,
});

describe('a marker', () => {
  const quiet = noise(['Cz'], 20, 2);
  quiet.rows[1003][0] += 50;
  const marker = { sample: 1003, text: '5' };
  const withChannel = (labels: string[]): Session => ({
    ...quiet,
    info: {
      ...quiet.info,
      channels: [...quiet.info.channels, ...labels.map((label) => ({ label, kind: 'marker', unit: '' }) as const)],
    },
    // A trigger that is held, and a cell that is empty.
    rows: quiet.rows.map((row, t) => [
      ...row,
      ...labels.map(() => (t >= 1003 && t < 1100 ? 5 : t === 50 ? Number.NaN : 0)),
    ]),
  });
  const told = (when: number) =>
    ({ chunks: [50], between: (pipeline, at) => at === when && pipeline.mark(marker) }) as Parameters<typeof run>[2];

  it.each([
    ['in a chunk', { ...quiet, markers: [marker] }, {}],
    ['in a channel', withChannel(['Trigger']), {}],
    ['in both', { ...withChannel(['Trigger']), markers: [marker] }, {}],
    ['ahead of its time', quiet, told(100)],
    ['ten seconds late', quiet, told(3500)],
    ['after a gap', { ...quiet, markers: [marker] }, { gaps: [[500, 137]] as [number, number][] }],
  ])('lands on its sample %s', (_, session, options) => {
    const epochs = run(session, settings({ rateHz: 250 }), options).of('epoch');
    expect(epochs).toMatchObject([{ marker, sample: 1003 + 199, flaws: [], startSeconds: -0.1, rateHz: 250 }]);
    expect(peakIndex(epochs[0].channels[0].valuesUv)).toBe(25);
  });

  it('is named after its channel where there are several', () => {
    expect(
      run(withChannel(['A', 'B']), settings())
        .of('epoch')
        .map(({ marker }) => marker.text),
    ).toEqual(['A 5', 'B 5']);
  });

  it.each([
    ['no longer held', quiet, told(4500)],
    ['before the first sample', { ...quiet, markers: [{ sample: 3, text: '5' }] }, {}],
  ])('is reported if its signal is %s', (why, session, options) => {
    const { messages, events, stats } = run(session, settings(), options);
    expect([messages, stats.markersMissed]).toEqual([[], 1]);
    expect(events).toMatchObject([{ type: 'marker-missed', message: expect.stringContaining(why) }]);
  });

  it('is reported if the signal ends within its window', () => {
    const { events } = run({ ...quiet, markers: [{ sample: 4990, text: '5' }] }, settings());
    expect(events).toMatchObject([{ type: 'marker-missed', message: expect.stringContaining('the signal has ended') }]);
  });

  it('is never lost to a long chunk, and is counted if too many wait', () => {
    const markers = Array.from({ length: 1500 }, (_, i) => ({ sample: 100 + 3 * i, text: `${i}` }));
    const flags = settings({ rateHz: 1 });
    const { of } = run({ ...quiet, markers }, flags, { chunks: [5000] });
    expect([of('epoch').length, of('average').length]).toEqual([1500, 64]);
    const early = run(quiet, flags, {
      between: (pipeline, at) => at === 64 && markers.map((one) => pipeline.mark(one)),
    });
    expect([early.of('epoch').length, early.stats.markersMissed]).toEqual([1024, 476]);
  });
});

describe('epochs', async () => {
  const labels = ['Fp1', 'Cz', 'Pz'];
  const { session: marked, trialAt } = withTrials(
    await head({ labels, seconds: 120 }),
    ['target', 'other', 'other'],
    1,
  );
  const p300 = (seconds: number) => 20 * Math.exp(-(((seconds - 0.35) / 0.08) ** 2));
  const session = withSource(marked, 'Pz', (s) => (trialAt(s).text === 'target' ? p300(trialAt(s).seconds) : 0));

  it('are averaged by class, without those that hold a gap or an artifact', () => {
    const { of } = run(session, settings({ channels: ['Fp1', 'Pz'], seconds: [-0.1, 0.6] }), { gaps: [[10_050, 5]] });
    expect(of('epoch').map(({ marker }) => marker)).toEqual(session.markers);
    expect(
      of('epoch')
        .filter(({ flaws }) => flaws.includes('gap'))
        .map(({ marker }) => marker.sample),
    ).toEqual([10_000]);
    const targets = of('epoch').filter(({ marker }) => marker.text === 'target');
    const sound = targets.filter(({ flaws }) => flaws.length === 0);
    const { epochs, channels, startSeconds, rateHz } =
      of('average').findLast((average) => average.class === 'target') ?? expect.fail();
    expect(sound.length).toBeLessThan(targets.length);
    expect(epochs).toBe(sound.length);
    const { valuesUv } = channels[1];
    expect(valuesUv).toEqual(
      valuesUv.map((_, t) =>
        expect.closeTo(sound.reduce((sum, epoch) => sum + epoch.channels[1].valuesUv[t], 0) / epochs, 1),
      ),
    );
    expect(Math.abs(startSeconds + valuesUv.indexOf(Math.max(...valuesUv)) / rateHz - 0.33)).toBeLessThan(0.05);
  });

  it('are scored by their mean amplitude, and only for the markers that are listed', () => {
    const epochs = run(session, settings({ channels: ['Pz'], markers: ['target'], scoreSeconds: [0.208, 0.408] })).of(
      'epoch',
    );
    expect(new Set(epochs.map(({ marker }) => marker.text))).toEqual(new Set(['target']));
    const [{ channels, score }] = epochs;
    expect(score).toBeCloseTo(channels[0].valuesUv.slice(15, 26).reduce((sum, value) => sum + value) / 11, 1);
  });

  it.each(['none', 'average'])(
    'lose an unrelated rhythm when enhanced, and keep the response (reference %s)',
    (reference) => {
      const response = (s: number) => p300(trialAt(s).seconds);
      const wanted = withSource(
        { ...noise(['Fz', 'Cz', 'Pz', 'P4', 'Oz'], 60, 2), markers: session.markers.slice(0, 58) },
        'Pz',
        response,
      );
      const disturbed = withSource(wanted, 'P4', (s) => 40 * sine(0.21, s) ** 4 * sine(9.37, s));
      const waveforms = (input: Session, enhance: boolean) =>
        run(input, { ...settings({ enhance }, true), reference })
          .of('epoch')
          .slice(30);
      const [truth, plain, enhanced] = [
        waveforms(wanted, false),
        waveforms(disturbed, false),
        waveforms(disturbed, true),
      ];
      const [trueUv, plainUv, enhancedUv] = [truth, plain, enhanced].map((epochs) =>
        epochs.flatMap(({ channels }) => channels.flatMap(({ valuesUv }) => valuesUv)),
      );
      const error = (valuesUv: number[]) => Math.hypot(...valuesUv.map((value, i) => value - trueUv[i]));
      expect([plain[0].subspace, enhanced[0].subspace]).toEqual([undefined, expect.any(Array)]);
      expect(error(enhancedUv)).toBeLessThan(error(plainUv) / 2);
      expect(dot(enhancedUv, trueUv) / dot(trueUv, trueUv)).toBeGreaterThan(0.8);
    },
  );
});
