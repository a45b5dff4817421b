import { describe, expect, test } from 'vitest';
import { decode as decodeAs } from '../decoding.js';
import { frame, frames, hex, range, UV_PER_COUNT } from '../support.js';

const decode = (bytes: Uint8Array, settings = {}) => decodeAs({ driver: 'cyton', ...settings }, bytes).out;
const countersOf = (parts: Uint8Array[]) => decode(Buffer.concat(parts)).map(({ counter }) => counter);

test('the reference vector', () => {
  const vector = 'A0 2A 000001 FFFFFF 7FFFFF 800000 001179 FFEE87 A0C0A0 000000 0080 FF00 1F40 C0';
  const [{ counter, values }] = decode(hex(vector));
  expect(counter).toBe(42);
  const expected = [0.0224, -0.0224, 187500, -187500.0224, 99.9794, -99.9794, -139522.8075, 0, 0.016, -0.032, 1, 0];
  expect(values).toEqual(expected.map((value) => expect.closeTo(value, 3.9)));
});

describe('scenario 1: footers', () => {
  test('EEG is decoded under every footer', () => {
    const out = decode(Buffer.concat(range(0, 16).map((n) => frame(n, [4473], [], 0xc0 + n))));
    expect(out.map(({ values }) => values[0])).toEqual(Array(16).fill(4473 * UV_PER_COUNT));
  });

  test('aux bytes are read according to the footer, and acceleration is held between readings', () => {
    const stamp = [1, 2, 3, 4];
    const out = decode(
      Buffer.concat([
        frame(3, [], [0x1f, 0x40, 0, 0, 0xe0, 0xc0]),
        frame(4),
        frame(5, [], [0, 77], 0xc1),
        frame(6, [], [9, 9, 9, 9, 9, 9], 0xc2),
        frame(7, [], [0x0f, 0xa0, ...stamp], 0xc3),
        frame(8, [], [0x07, 0xd0, ...stamp], 0xc4),
        frame(9, [], [0x03, 0xe8, ...stamp], 0xc4),
        frame(10, [], [0, 0, ...stamp], 0xc4),
        frame(11, [], [2, 1, ...stamp], 0xc6),
      ]),
    );
    expect(out.map(({ values }) => values.slice(8))).toEqual([
      [1, 0, -1, 0],
      [1, 0, -1, 0],
      [1, 0, -1, 77],
      [1, 0, -1, 0],
      [0.5, 0, -1, 0],
      [0.5, 0.25, -1, 0],
      [0.5, 0.25, 0.125, 0],
      [0.5, 0.25, 0.125, 0],
      [0.5, 0.25, 0.125, 513],
    ]);
  });
});

test('the aux setting tells analog from digital inputs', () => {
  const bytes = frame(0, [], [1, 0, 0, 1, 0, 1], 0xc1);
  expect(decode(bytes, { aux: 'analog' })[0].values.slice(8)).toEqual([256, 1, 1, 0]);
  expect(decode(bytes, { aux: 'digital' })[0].values.slice(8)).toEqual([0, 0, 0, 0b11001]);
});

test('each channel is scaled by its own gain', () => {
  const [{ values }] = decode(frame(0, [4473, 4473]), { gain: [24, 8, 24, 24, 24, 24, 24, 24] });
  expect(values.slice(0, 2)).toEqual([expect.closeTo(99.9794, 3), expect.closeTo(299.9381, 3)]);
});

describe('a damaged stream', () => {
  test('scenario 2: drops a frame that lost five bytes, even when a data byte stands in for its footer', () => {
    const parts = range(0, 8).map((n) => frame(n, [0xc0, -0x5f3f60]));
    parts[4] = Buffer.concat([parts[4].subarray(0, 10), parts[4].subarray(15)]);
    expect(Buffer.concat(parts)[4 * 33 + 32]).toBe(0xc0);
    expect(countersOf(parts)).toEqual([0, 1, 2, 3, 5, 6, 7]);
  });

  test('drops a frame with a wrong counter, and a repeated frame', () => {
    expect(countersOf([frames(0, 3), frame(77), frames(4, 7)])).toEqual([0, 1, 2, 4, 5, 6]);
    expect(countersOf([frames(0, 3), frames(2, 6)])).toEqual([0, 1, 2, 3, 4, 5]);
  });

  test('keeps every frame that arrives when others are dropped whole', () => {
    const kept = [0, 1, 2, 4, 6, 8, 9, 100, 102, 103];
    expect(countersOf(kept.map((n) => frame(n)))).toEqual(kept);
  });
});
