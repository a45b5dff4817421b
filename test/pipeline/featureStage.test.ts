import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Trace } from '../../runtime/features/trace.js';
import type { TrainedModel } from '../../runtime/types/trainedModel.js';
import { head, noise, run, withFlicker, withSource, withTrials } from '../features/simulation.js';

const classifier: TrainedModel = {
  classes: ['low', '__proto__'],
  channels: ['o1', 'O2'],
  seconds: [0, 0.5],
  filters: [[1, -1]],
  measures: [{ filter: 0, seconds: [0, 0.5], bandHz: [8, 13] }],
  limits: [[-10, 10]],
  weights: [[0], [1]],
  biases: [0, -3],
  processing: {},
};
const EVERYTHING = {
  'features.bandPower': { windowSeconds: 0.5, channels: 'all', baselineSeconds: [0, 2] },
  'features.ssvep': { frequenciesHz: [12, 15], windowSeconds: 0.5 },
  'features.epochs': { enabled: true, enhance: true, seconds: [0, 0.5] },
};
const TYPES = ['bandpower', 'ssvep', 'epoch', 'class'] as const;
const { session } = withTrials(withFlicker(await head({ seconds: 14 }), 15, 8), ['a', 'b'], 0.5);

describe('the features', () => {
  const chosen = { one: { channel: 'C3', peakHz: [8, 13] }, alpha: { peakHz: [8, 13] } };
  const flags = { ...EVERYTHING, 'features.bandPower.chosen': chosen };
  const gaps: [number, number][] = [
    [1201, 7],
    [2003, 300],
  ];
  const whole = run(session, flags, { classifier, gaps, chunks: [10_000] });

  it('do not depend on the chunks', () => {
    expect(new Set(whole.messages.map(({ type }) => type))).toEqual(new Set([...TYPES, 'average']));
    const property = fc.property(fc.array(fc.integer({ min: 1, max: 700 }), { minLength: 1 }), (chunks) => {
      expect(JSON.stringify(run(session, flags, { classifier, gaps, chunks }).messages)).toBe(
        JSON.stringify(whole.messages),
      );
    });
    fc.assert(property, { seed: 1, numRuns: 3, examples: [[[1]]] });
  });

  it('do not depend on what comes later', () => {
    const { messages } = run({ ...session, rows: session.rows.slice(0, 2000) }, flags, { classifier, gaps });
    const early = ({ sample }: { sample: number }) => sample < 1990;
    expect(messages.filter(early)).toEqual(whole.messages.filter(early));
    expect(messages.length).toBeGreaterThan(50);
  });

  it('are finite, keep any name as text, and slide over no long gap', () => {
    JSON.stringify(whole.messages, (key, value) =>
      typeof value === 'number' && !Number.isFinite(value) ? expect.fail(key) : value,
    );
    expect(Object.keys(whole.of('class')[0].probabilities)).toEqual(classifier.classes);
    expect(whole.of('ssvep').filter(({ sample }) => sample >= 2003 && sample < 2303 + 124)).toEqual([]);
  });

  it('leave the clean signal as it is, and can all be off', () => {
    const { clean, messages } = run(session, { 'features.bandPower.enabled': false }, { gaps });
    expect([JSON.stringify(clean) === JSON.stringify(whole.clean), messages]).toEqual([true, []]);
  });

  it('go on from a sample index past 32 bits', () => {
    const short = { ...session, rows: session.rows.slice(0, 1000), markers: [] };
    const [near, far] = [1000, 1000 * 2 ** 24].map((lostBefore) => {
      const gap = { values: new Float64Array(0), samples: 0, lostBefore };
      const { messages } = run(short, EVERYTHING, {
        classifier,
        between: (pipeline, at) => at === 640 && pipeline.push(gap),
      });
      return messages
        .filter(({ type, sample }) => type !== 'bandpower' && sample > 640)
        .map((message) => ({ ...message, sample: message.sample - lostBefore }));
    });
    expect([far, far.length > 5]).toEqual([near, true]);
  });

  it('say when a model was trained with other settings, and refuse one that cannot run', () => {
    const short = { ...session, rows: session.rows.slice(0, 100) };
    const { events } = run(short, {}, { classifier: { ...classifier, processing: { reference: '"average"' } } });
    expect(events.filter(({ type }) => type !== 'montage')).toMatchObject([
      { type: 'classifier-mismatch', message: expect.stringContaining('reference="average"') },
    ]);
    expect(() => run(short, {}, { classifier: { ...classifier, channels: ['O1', 'Oz'] } })).toThrow('no channel "Oz"');
    expect(() => run(short, { 'features.classifier.modelPath': 'a.json' })).toThrow('give it the model');
  });
});

describe.each([true, false])('flaws, with cleaning %s', (enabled) => {
  const labels = ['Fp1', 'Cz', 'O1', 'O2'];
  const { session: sound } = withTrials(noise(labels, 12, 10), ['a'], 0.25);
  const changed = (value: (old: number, t: number) => number, to: number) => ({
    ...sound,
    rows: sound.rows.map((row, t) => row.map((old, c) => (c === 2 && t >= 1500 && t < to ? value(old, t) : old))),
  });

  it.each([
    ['gap', sound, [[1500, 3]] as [number, number][]],
    ['bad-channel', changed(() => Number.NaN, 1503), []],
    ['bad-channel', changed(() => 12, 1700), []],
    ['artifact', withSource(sound, 'Pz', (s) => 1500 * Math.exp(-(((s - 6.05) / 0.02) ** 2)) * Math.sin(200 * s)), []],
  ])('%s shows in every kind of message that holds it, and in no other (%#)', (flaw, flawed, gaps) => {
    const { of } = run(
      flawed,
      { ...EVERYTHING, 'features.bandPower.baselineSeconds': undefined, 'cleaning.enabled': enabled },
      { classifier, gaps },
    );
    for (const type of TYPES) {
      const within = (from: number, to: number) => of(type).filter(({ sample }) => sample >= from && sample < to);
      expect(
        within(1560, 1620).map(({ flaws }) => flaws.includes(flaw as 'gap')),
        type,
      ).toContain(true);
      expect(
        [...within(0, 1490), ...within(2500, 3000)].flatMap(({ flaws }) => flaws),
        type,
      ).toEqual([]);
    }
  });

  it('are only of the channels that a feature uses', () => {
    const flags = { 'features.ssvep': { frequenciesHz: [12], channels: ['O2'] }, 'cleaning.enabled': enabled };
    const { of } = run(
      changed(() => 12, 3000),
      flags,
    );
    expect([of('ssvep').at(-1)?.flaws, of('bandpower').at(-1)?.flaws]).toEqual([[], ['bad-channel']]);
  });
});

it('a trace bridges a short gap, blanks a long one, and wraps round', () => {
  const trace = new Trace(1, 3);
  trace.reserve(8);
  const held = (first: number) => [...trace.copy(first, 8, new Float32Array(8))];
  trace.append(Float32Array.of(9, 9, 9, 9, 9, 1), 6, 0);
  trace.append(Float32Array.of(4, 5), 2, 8);
  expect(held(2)).toEqual([9, 9, 9, 1, 2, 3, 4, 5]);
  trace.append(Float32Array.of(6), 1, 14);
  expect(held(7)).toEqual([3, 4, 5, 0, 0, 0, 0, 6]);
  expect(() => trace.reserve(2 ** 27)).toThrow('shorten the windows');
});
