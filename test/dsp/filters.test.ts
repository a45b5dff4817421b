import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { butterworth, Cascade } from '../../runtime/dsp/biquad.js';
import { FilterBank, type FilterSettings, MARK_JUMP, MARK_MISSING } from '../../runtime/dsp/filterBank.js';
import { Random } from '../../runtime/util/random.js';
import { needPython } from '../support/requirements.js';

const RATE_HZ = 250;
const DEFAULTS: FilterSettings = { highPassHz: 1, highPassOrder: 2, lowPassHz: null, mainsHz: 'auto' };

const signal = (seconds: number, at: (seconds: number) => number, rateHz = RATE_HZ) =>
  Float64Array.from({ length: seconds * rateHz }, (_, t) => at(t / rateHz));
const sine = (hz: number, seconds: number) => Math.sin(2 * Math.PI * hz * seconds);
const peak = (values: Float64Array) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
const difference = (a: Float64Array, b: ArrayLike<number>) => peak(a.map((value, i) => value - b[i]));

function through(bank: FilterBank, input: Float64Array, chunks = [input.length]): Float64Array {
  const values = input.slice();
  for (let at = 0, turn = 0; at < values.length; ) {
    const samples = Math.min(chunks[turn++ % chunks.length], values.length - at);
    bank.process(values.subarray(at), samples);
    at += samples;
  }
  return values;
}

const bankWith = (settings: Partial<FilterSettings> = {}) => new FilterBank(1, RATE_HZ, { ...DEFAULTS, ...settings });

describe('against scipy', () => {
  const random = new Random(1);
  const noise = signal(4, () => random.normal());

  test('Butterworth filters of every order', (context) => {
    const cases = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((order) => [
      ['high', order, 0.5] as const,
      ['low', order, 40] as const,
    ]);
    const expected = needPython(context, 'scipy')(
      `from scipy.signal import butter, sosfilt
result = [sosfilt(butter(order, hz, kind, fs=${RATE_HZ}, output="sos"), data["x"]) for kind, order, hz in data["cases"]]`,
      { cases, x: [...noise] },
    );
    cases.forEach(([kind, order, hz], i) => {
      const [filter, values] = [new Cascade(butterworth(kind, order, hz, RATE_HZ), 1), noise.slice()];
      for (let t = 0; t < values.length; t++) filter.step(values, t);
      expect(difference(values, expected[i]), `${kind} ${order}`).toBeLessThan(1e-9);
      const [byBlocks, pairs] = [
        new Cascade(butterworth(kind, order, hz, RATE_HZ), 2),
        Float32Array.from([...noise].flatMap((x) => [0, x])),
      ];
      const output = new Float32Array(pairs.length);
      for (let t = 0; t < noise.length; t += 7)
        byBlocks.run(pairs.subarray(2 * t), Math.min(7, noise.length - t), output.subarray(2 * t));
      expect(difference(Float64Array.from(output.filter((_, at) => at % 2 === 1)), expected[i])).toBeLessThan(1e-4);
    });
  });

  test('the whole bank: notches at the mains and its harmonic, then the high-pass', (context) => {
    // Zeros first, so that priming finds no offset.
    const input = Float64Array.of(...new Float64Array(RATE_HZ), ...noise);
    const expected = needPython(context, 'scipy')(
      `from scipy.signal import butter, iirnotch, lfilter
for hz, width in (50, 4), (50, 2), (100, 4): data = lfilter(*iirnotch(hz, hz / width, fs=${RATE_HZ}), data)
result = lfilter(*butter(2, 1, "high", fs=${RATE_HZ}), data)`,
      [...input],
    );
    expect(difference(through(bankWith({ mainsHz: 50 }), input), expected)).toBeLessThan(1e-9);
  });
});

test.each([3, 10, 20, 35])('%d Hz passes within 0.1 dB', (hz) => {
  const output = through(
    bankWith(),
    signal(8, (t) => sine(hz, t)),
  ).subarray(4 * RATE_HZ);
  const power = output.reduce((sum, value) => sum + value * value, 0) / output.length;
  expect(Math.abs(10 * Math.log10(2 * power))).toBeLessThan(0.1);
});

describe('mains', () => {
  test.each([
    [50, 250],
    [60, 250],
    [49.9, 125],
    [60.1, 160],
    [50, 2000],
  ])('%d Hz is found and taken out at %d Hz', (hz, rateHz) => {
    const random = new Random(2);
    const bank = new FilterBank(1, rateHz, DEFAULTS);
    const input = signal(8, (t) => 200 * sine(hz, t) + random.normal(), rateHz);
    const output = through(bank, input);
    expect(bank.mainsHz).toBe(Math.round(hz));
    expect(peak(output.subarray(rateHz))).toBeLessThan(16);
    expect(peak(output.subarray(5 * rateHz))).toBeLessThan(5);
  });

  test('broadband noise is not taken for it', () => {
    const random = new Random(3);
    const bank = new FilterBank(4, RATE_HZ, DEFAULTS);
    bank.process(
      signal(4 * 120, () => 30 * random.normal()),
      120 * RATE_HZ,
    );
    expect(bank.mainsHz).toBeUndefined();
  });
});

describe('scenario 21: an electrode offset', () => {
  const eeg = signal(4, (t) => 20 * sine(10, t));
  const offset = (uv: number) => eeg.map((value) => value + uv);

  test.each([50_000, 60_000, -187_000])('of %d uV leaves no trace, from the first sample', (uv) => {
    expect(difference(through(bankWith(), offset(uv)), through(bankWith(), eeg))).toBeLessThan(1e-6);
    expect(peak(through(bankWith(), offset(uv)))).toBeLessThan(30);
  });

  test.each([5, 5000])('that changes during a gap of %d samples leaves no transient', (lost) => {
    const bank = bankWith();
    through(bank, offset(50_000));
    bank.skip(lost);
    expect(peak(through(bank, offset(-30_000)))).toBeLessThan(50);
  });

  test('gives the same output for any chunking', () => {
    const input = offset(50_000).map((value, t) => (t % 311 === 310 ? Number.NaN : value + 40 * sine(60, t / RATE_HZ)));
    const whole = through(bankWith(), input);
    const sizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 });
    const property = fc.property(sizes, (chunks) => difference(through(bankWith(), input, chunks), whole) === 0);
    fc.assert(property, { seed: 21, numRuns: 40, examples: [[[1]], [[7]], [[250]]] });
  });
});

test('whatever comes in, the output is finite, and what was patched is marked', () => {
  const values = fc.array(fc.oneof(fc.double(), fc.double({ min: -100, max: 100 })), { minLength: 1, maxLength: 400 });
  const property = fc.property(values, (input) => {
    const bank = new FilterBank(1, RATE_HZ, DEFAULTS, true);
    expect(through(bank, Float64Array.from(input)).every(Number.isFinite)).toBe(true);
    expect((bank.marks[0] & MARK_MISSING) !== 0).toBe(input.some((value) => !(Math.abs(value) <= 1e7)));
  });
  fc.assert(property, { seed: 4, numRuns: 200 });
});

test('a step of 100 mV is absorbed and marked when asked, and rings when not', () => {
  const input = signal(4, (t) => 20 * sine(10, t) + (t > 2 ? 100_000 : 0));
  const bank = new FilterBank(1, RATE_HZ, DEFAULTS, true);
  expect(peak(through(bank, input))).toBeLessThan(30);
  expect(bank.marks[0]).toBe(MARK_JUMP);
  expect(peak(through(bankWith(), input))).toBeGreaterThan(50_000);
});

test('a low-pass that the rate cannot carry is refused', () => {
  expect(() => bankWith({ lowPassHz: 125 })).toThrow(/filters.lowPassHz: 125 Hz is not below half/);
});
