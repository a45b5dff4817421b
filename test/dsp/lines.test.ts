import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FilterBank, type FilterSettings } from '../../runtime/dsp/filterBank.js';
import { MAX_LINES } from '../../runtime/dsp/lines/finder.js';
import { LineNotch } from '../../runtime/dsp/lines/notch.js';
import type { Band } from '../../runtime/dsp/lines/rules.js';
import { LineWindow } from '../../runtime/dsp/lines/window.js';
import { Random } from '../../runtime/util/random.js';
import { needPython } from '../support/requirements.js';

type Wave = (seconds: number, channel: number) => number;

const FILTERS: FilterSettings = { highPassHz: 1, highPassOrder: 2, lowPassHz: null, mainsHz: 'auto' };

const sine =
  (hz: number, uv = 60): Wave =>
  (seconds, channel) =>
    uv * Math.sin(2 * Math.PI * hz * seconds + 1 + channel);
const sum =
  (...waves: Wave[]): Wave =>
  (seconds, channel) =>
    waves.reduce((total, wave) => total + wave(seconds, channel), 0);
const during =
  (from: number, to: number, wave: Wave): Wave =>
  (seconds, channel) =>
    seconds >= from && seconds < to ? wave(seconds, channel) : 0;
const noise =
  (uv: number, random = new Random(9)): Wave =>
  () =>
    uv * random.normal();

interface Scene {
  rateHz?: number;
  channels?: number;
  seconds?: number;
  filters?: Partial<FilterSettings>;
  spared?: Band[];
  /** Is in the signal with the line and in the one without. */
  beside?: Wave;
  /** How many samples are lost just before this one. */
  lostAt?(sample: number): number;
}

/** Filters alpha, drift and noise three times: with `added` and the remover, with `added` alone, and with neither. */
function run(added: Wave, scene: Scene = {}) {
  const { rateHz = 250, channels = 3, seconds = 14, filters, spared = [], beside, lostAt } = scene;
  const random = new Random(1);
  const changes: { state: string; hz: number; seconds: number }[] = [];
  let t = 0;
  const changed = (change: { state: string; hz: number }) => changes.push({ ...change, seconds: t / rateHz });
  const banks = [{ spared, changed }, undefined, undefined].map(
    (lines) => new FilterBank(channels, rateHz, { ...FILTERS, ...filters }, false, lines),
  );
  const [removed, left, truth] = banks.map(() => new Float64Array(seconds * rateHz * channels));
  for (; t < seconds * rateHz; t++) {
    const lost = lostAt?.(t) ?? 0;
    if (lost > 0) for (const bank of banks) bank.skip(lost);
    t += lost;
    if (t >= seconds * rateHz) break;
    for (let c = 0, i = t * channels; c < channels; c++, i++) {
      const at = t / rateHz;
      truth[i] = sine(10.3, 30)(at, c) + 5000 + 100 * at + 0.1 * Math.sqrt(rateHz) * random.normal();
      truth[i] += beside?.(at, c) ?? 0;
      removed[i] = left[i] = truth[i] + added(at, c);
    }
    for (const [b, values] of [removed, left, truth].entries()) banks[b].process(values.subarray(t * channels), 1);
  }
  const errorOf = (values: Float64Array, from: number, to: number) =>
    values
      .subarray(from * rateHz * channels, to * rateHz * channels)
      .reduce((total, value, i) => total + (value - truth[from * rateHz * channels + i]) ** 2, 0);
  return {
    changes,
    counts: banks[0].lines?.counts,
    foundHz: changes
      .filter(({ state }) => state === 'found')
      .map(({ hz }) => Math.round(hz * 2) / 2)
      .sort((a, b) => a - b),
    gainDb: (from = 8, to = seconds) => 10 * Math.log10(errorOf(left, from, to) / errorOf(removed, from, to)),
    isUntouched: (at: (seconds: number, channel: number) => boolean = () => true, withinUv = 0) =>
      removed.every((value, i) => !at(i / channels / rateHz, i % channels) || Math.abs(value - left[i]) <= withinUv),
  };
}

describe('against scipy', () => {
  test.for([70.3, 125])('the notch at %d Hz is the filter of its equation', (hz, context) => {
    const random = new Random(2);
    // Zeros first, while the notch narrows.
    const input = Array.from({ length: 1000 }, (_, t) => (t < 300 ? 0 : random.normal()));
    const expected = needPython(context, 'scipy')(
      `import numpy as np
from scipy.signal import lfilter
zeros = np.exp(2j * np.pi * ${hz} / 250 * np.array([1, -1]))
b, a = np.poly(zeros).real, np.poly(np.exp(-np.pi / 250) * zeros).real
result = lfilter(b * a.sum() / b.sum(), a, data)`,
      input,
    );
    const notch = new LineNotch(1, 250);
    notch.tune(hz);
    notch.open(0);
    for (const [t, value] of input.entries()) {
      const sample = Float64Array.of(value);
      notch.step(sample);
      expect(sample[0]).toBeCloseTo(expected[t], 9);
    }
  });

  test.for([47.13, 110.26, 124.6])('a window reads %d Hz as a fit by least squares does', (hz, context) => {
    const [window, hiss] = [new LineWindow(250), noise(1)];
    window.values.set(window.values.map((_, t) => sum(sine(hz), hiss)(t / 250, 0)));
    const [fittedUv, fittedHz] = needPython(context, 'scipy')(
      `import numpy as np
from scipy.optimize import curve_fit
result = curve_fit(lambda t, a, f, p: a * np.sin(2 * np.pi * f * t + p), np.arange(500) / 250, data, (50, ${hz}, 1))[0]`,
      [...window.values],
    );
    window.analyse();
    expect(Math.abs(window.frequencyHz(Math.round(hz)) - fittedHz)).toBeLessThan(0.01);
    // Beside the Nyquist frequency, the mirror image can add as much power again.
    expect(Math.abs(window.amplitudeUv(hz) / fittedUv - 1)).toBeLessThan(hz < 124 ? 0.01 : 0.42);
  });
});

describe('a steady line is taken out', () => {
  test.each([
    [46.5, 250],
    [110, 250],
    [50, 100],
    [62.5, 125],
    [75, 160],
    [125, 500],
    [1000.5, 2048],
    [47, 16_384],
  ])('at %d Hz, sampled at %d Hz', (hz, rateHz) => {
    const { foundHz, changes, gainDb, counts } = run(sine(hz), { rateHz, channels: 2, seconds: 10 });
    expect([foundHz, counts]).toEqual([[hz], { lines: 1, linesFound: 1, linePeaksDropped: 0 }]);
    expect(changes[0].seconds).toBeLessThanOrEqual(6);
    expect(gainDb()).toBeGreaterThan(38);
  });

  test.each([124, 124.5, 124.8, 124.95, 124.99, 125])('at %d Hz, where it beats with its mirror image', (hz) => {
    const { changes, gainDb } = run((seconds) => sine(hz)(seconds, 0), { seconds: 40 });
    expect(changes).toHaveLength(1);
    expect(gainDb(10)).toBeGreaterThan(38);
  });

  test('with others at once, as from a DSI-24', () => {
    const { foundHz, gainDb } = run(sum(sine(110, 15), sine(130, 15), sine(132, 40)), { rateHz: 300 });
    expect(foundHz).toEqual([110, 130, 132]);
    expect(gainDb()).toBeGreaterThan(30);
  });

  test('from the one channel of 256 that has it, and the others stay as they are', () => {
    const added: Wave = (seconds, channel) => (channel === 200 ? sine(55)(seconds, 0) : 0);
    const { gainDb, isUntouched } = run(added, { channels: 256, rateHz: 128, seconds: 10 });
    expect(gainDb()).toBeGreaterThan(30);
    expect(isUntouched((_, channel) => channel !== 200)).toBe(true);
  });

  test('also from a channel where it is as small as a response, once another has shown what it is', () => {
    const { isUntouched } = run((seconds, channel) => sine(110, channel === 0 ? 60 : 3)(seconds, channel));
    expect(isUntouched((_, channel) => channel === 2)).toBe(false);
  });

  test('by its size before the low-pass', () => {
    const { foundHz, gainDb } = run(sine(70, 20), { filters: { lowPassHz: 40 } });
    expect(foundHz).toEqual([70]);
    expect(gainDb()).toBeGreaterThan(15);
  });

  test('while it drifts with the clock', () => {
    const { changes, gainDb } = run((seconds, c) => sine(110 + 0.0025 * seconds)(seconds, c), { seconds: 80 });
    expect(changes).toHaveLength(1);
    expect(gainDb()).toBeGreaterThan(30);
  });

  test('within a second of a change of size', () => {
    const { changes, gainDb } = run(sum(sine(110.2), during(10, 20, sine(110.2))), { seconds: 16 });
    expect(changes).toHaveLength(1);
    expect(gainDb(11)).toBeGreaterThan(30);
  });

  test('from soon after it starts until soon after it stops, and at no other time', () => {
    const { changes, counts, gainDb, isUntouched } = run(during(6, 20, sine(110)), { seconds: 45 });
    expect(changes.map(({ state }) => state)).toEqual(['found', 'gone']);
    expect(changes[1].seconds).toBeLessThan(26);
    expect(counts).toMatchObject({ lines: 0, linesFound: 1 });
    expect(gainDb(13, 20)).toBeGreaterThan(38);
    expect(isUntouched((seconds) => seconds < 6)).toBe(true);
    // The high-pass remembers a rounding error.
    expect(isUntouched((seconds) => seconds > 35, 1e-9)).toBe(true);
  });

  test('through a clench that buries it', () => {
    const { changes } = run(sine(110, 15), { beside: during(8, 20, noise(100)), seconds: 26 });
    expect(changes).toHaveLength(1);
  });

  test('beside a stimulator of which it is no harmonic', () => {
    expect(run(sine(110), { beside: sine(10, 300) }).foundHz).toEqual([110]);
  });

  test('up to a limit, past which peaks are counted', () => {
    const comb = Array.from({ length: MAX_LINES + 4 }, (_, i) => sine(203 + 13 * i, 1000 * 0.85 ** i));
    const { counts, foundHz } = run(sum(...comb), { rateHz: 1000, channels: 1 });
    expect(counts?.lines).toBe(MAX_LINES);
    expect(counts?.linePeaksDropped).toBeGreaterThan(0);
    expect(foundHz.at(-1)).toBe(203 + 13 * (MAX_LINES - 1));
  });
});

describe('gaps', () => {
  test.each([110, 125])('a line at %d Hz is continued over lost packets', (hz) => {
    const { changes, gainDb } = run(sine(hz), { lostAt: (t) => (t % 200 === 199 ? 12 : 0) });
    expect(changes).toHaveLength(1);
    expect(gainDb()).toBeGreaterThan(35);
  });

  test('and over missing values', () => {
    const beside: Wave = (seconds, c) => (c === 1 && Math.round(seconds * 250) % 97 < 3 ? Number.NaN : 0);
    expect(run(sine(110), { beside }).gainDb()).toBeGreaterThan(35);
  });

  test('it is kept in mind over a long gap, and is gone again half a second after it', () => {
    const { changes, gainDb } = run(sine(110.3), { seconds: 30, lostAt: (t) => (t === 2000 ? 3000 : 0) });
    expect(changes).toHaveLength(1);
    expect(gainDb(20.5, 22)).toBeGreaterThan(30);
  });
});

describe('mains', () => {
  const mains = sum(sine(60.05, 3000), sine(120.1, 300));

  test.each(['auto', 60] as const)('that is notched (%s) is no line, though some is left of it', (mainsHz) => {
    expect(run(mains, { filters: { mainsHz } }).isUntouched()).toBe(true);
  });

  test.each([50, 60])('of %d Hz stays in when the notch is off, with its harmonics and their aliases', (hz) => {
    const added = sum(...[1, 2, 3].map((k) => sine(k * (hz + 0.1))));
    expect(run(added, { filters: { mainsHz: 'off' } }).isUntouched()).toBe(true);
    expect(run(sine(7 * hz), { rateHz: 1000, filters: { mainsHz: 'off' } }).isUntouched()).toBe(true);
  });

  test('a harmonic that the notch does not reach is a line', () => {
    expect(run(sine(240), { rateHz: 1000, beside: mains, filters: { mainsHz: 60 } }).foundHz).toEqual([240]);
  });

  test.each([58.5, 62.5, 121.5])('does not hide a line at %d Hz', (hz) => {
    const { foundHz, gainDb } = run(sine(hz), { beside: sine(60.02, 300), filters: { mainsHz: 60 } });
    expect(foundHz).toEqual([hz]);
    expect(gainDb()).toBeGreaterThan(30);
  });
});

describe('not a bit changes for', () => {
  const harmonics = (hz: number, sizes: number[]) => sum(...sizes.map((uv, k) => sine((k + 1) * hz, uv)));
  const cases: Record<string, Wave> = {
    'plain EEG': () => 0,
    'a visual response and its harmonics': harmonics(17, [20, 12, 6, 4, 2]),
    'a response to fast flicker': sine(72, 6),
    'an auditory response': harmonics(40, [5, 2]),
    'a stimulator at 40 Hz, and its distortion': harmonics(40, [1000, 40]),
    'a stimulator of sharp pulses': (seconds) => (Math.round(seconds * 250) % 36 === 0 ? 1000 : 0),
    'a stimulator of square waves': (seconds) => (Math.round(seconds * 250) % 22 < 11 ? 300 : -300),
    'spikes and waves': (seconds) => 400 * Math.exp(-((((seconds * 3) % 1) - 0.5) ** 2) / 0.0005),
    'the fast onset of a seizure, which slows': (seconds, c) => sine(80 - 0.25 * seconds, 30)(seconds, c),
    'a fast rhythm of under two seconds': during(6.2, 8, sine(80, 30)),
    muscle: noise(200),
  };

  test.each(Object.keys(cases))('%s', (name) => {
    const { changes, isUntouched } = run(cases[name], { seconds: 30 });
    expect([changes, isUntouched()]).toEqual([[], true]);
  });

  test.each([72, 72.8, 95])('%d Hz, which is measured or too near to what is', (hz) => {
    const spared: Band[] = [
      [72, 72],
      [90, 100],
    ];
    expect(run(sine(hz), { spared }).isUntouched()).toBe(true);
    expect(run(sine(hz)).isUntouched()).toBe(false);
  });

  test.each([50, 64, 90])('anything sampled at %d Hz, which holds only the EEG band', (rateHz) => {
    expect(run(sine(rateHz / 2), { rateHz }).isUntouched()).toBe(true);
  });
});

test('the output and the lines that are found are the same for any chunking', () => {
  const wave = sum(during(0, 7, sine(110)), during(3, 20, sine(125)), noise(2));
  const input = Float64Array.from({ length: 2 * 14 * 250 }, (_, i) =>
    i % 601 === 600 ? Number.NaN : wave((i >> 1) / 250, i % 2),
  );
  function through(chunks: number[]) {
    const [values, changes] = [input.slice(), [] as object[]];
    const bank = new FilterBank(2, 250, FILTERS, true, { spared: [], changed: (change) => changes.push(change) });
    for (let at = 0, turn = 0; at < values.length; ) {
      const samples = Math.min(chunks[turn++ % chunks.length], (values.length - at) / 2);
      bank.process(values.subarray(at), samples);
      at += 2 * samples;
    }
    return { values: Buffer.from(values.buffer).toString('base64'), changes };
  }
  const whole = through([input.length]);
  expect(whole.changes).toHaveLength(3);
  const sizes = fc.array(fc.integer({ min: 1, max: 700 }), { minLength: 1 });
  const property = fc.property(sizes, (chunks) => void expect(through(chunks)).toEqual(whole));
  fc.assert(property, { seed: 12, numRuns: 30, examples: [[[1]]] });
});

test('whatever befalls a channel with a line, the output is finite and recovers', () => {
  const wild = fc.array(fc.oneof(fc.double(), fc.double({ min: -1e7, max: 1e7 })), { minLength: 1, maxLength: 200 });
  const property = fc.property(wild, (values) => {
    const beside: Wave = (seconds) => values[Math.round((seconds - 6) * 250)] ?? 0;
    expect(run(sine(125), { channels: 1, seconds: 24, beside }).gainDb(20)).toBeGreaterThan(30);
  });
  fc.assert(property, { seed: 5, numRuns: 25 });
});
