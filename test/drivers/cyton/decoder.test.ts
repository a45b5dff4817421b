import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CytonDecoder } from '../../../drivers/cyton/decoder.js';
import { Random } from '../../../runtime/random.js';
import { frame, frames, range, UV_PER_COUNT } from '../support.js';

const SEEDED = { seed: 20, numRuns: 300 };

function listen() {
  const out: { counter: number; values: number[] }[] = [];
  return { out, decoder: new CytonDecoder((counter, sample) => out.push({ counter, values: [...sample] })) };
}

function decode(bytes: Uint8Array, sizes = [bytes.length]) {
  const { out, decoder } = listen();
  for (let at = 0, i = 0; at < bytes.length; i++) {
    const end = at + sizes[i % sizes.length];
    decoder.push(bytes.subarray(at, end));
    at = end;
  }
  decoder.flush();
  return out;
}

const countersOf = (parts: Uint8Array[]) => decode(Buffer.concat(parts)).map(({ counter }) => counter);
const noise = (random: Random, length: number) =>
  Buffer.from(Uint8Array.from({ length }, () => random.uniform(0, 256)));

/** Offsets of tens of millivolts, with A0 and C0 all over the samples. */
function treacherousFrames(seed: number, count: number) {
  const random = new Random(seed);
  const pick = () => [0xa0, 0xc0, 0xc0, Math.floor(random.uniform(0, 256))][Math.floor(random.uniform(0, 4))];
  const tops = range(0, 8).map(() => Math.floor(random.uniform(-60, 60)));
  return range(0, count).map((n) =>
    frame(
      seed + n,
      tops.map((top) => top * 65536 + pick() * 256 + pick()),
    ),
  );
}

test('the reference vector', () => {
  const hex = 'A0 2A 000001 FFFFFF 7FFFFF 800000 001179 FFEE87 A0C0A0 000000 0080 FF00 1F40 C0';
  const [{ counter, values }] = decode(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
  expect(counter).toBe(42);
  const expected = [0.0224, -0.0224, 187500, -187500.0224, 99.9794, -99.9794, -139522.8075, 0, 0.016, -0.032, 1, 0];
  expect(values).toEqual(expected.map((value) => expect.closeTo(value, 3.9)));
});

describe('footers', () => {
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

describe('a clean stream', () => {
  test('loses no frame, whatever its values and length', () => {
    const counts = fc.array(fc.integer({ min: -(2 ** 23), max: 2 ** 23 - 1 }), { minLength: 8, maxLength: 8 });
    fc.assert(
      fc.property(fc.nat(255), fc.array(counts, { minLength: 1, maxLength: 50 }), (first, rows) => {
        const out = decode(Buffer.concat(rows.map((row, n) => frame(first + n, row))));
        expect(out.map(({ values }) => values.slice(0, 8))).toEqual(
          rows.map((row) => row.map((c) => c * UV_PER_COUNT)),
        );
      }),
      SEEDED,
    );
  });

  test('once locked, a frame comes out with its last byte', () => {
    const { out, decoder } = listen();
    decoder.push(frames(0, 2));
    for (let n = 2; n < 100; n++) {
      decoder.push(frames(n, n + 1));
      expect(out).toHaveLength(n + 1);
    }
  });
});

describe('a damaged stream', () => {
  test('decodes the same however it is cut into reads', () => {
    const sizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 });
    fc.assert(
      fc.property(fc.nat(1e6), sizes, (seed, cuts) => {
        const random = new Random(seed);
        const parts = treacherousFrames(seed, 80).map((whole) => {
          const damage = random.uniform();
          if (damage < 0.05) return noise(random, 50);
          return damage < 0.1 ? whole.subarray(0, random.uniform(0, 33)) : whole;
        });
        const bytes = Buffer.concat(parts);
        const whole = decode(bytes);
        expect(whole.length).toBeGreaterThan(30);
        expect(decode(bytes, cuts)).toEqual(whole);
        expect(decode(bytes, [1])).toEqual(whole);
      }),
      { ...SEEDED, numRuns: 100 },
    );
  });

  test('yields no invented sample after a cut or noise among false delimiters, and locks again at once', () => {
    const damage = fc.record({ at: fc.nat(32), removed: fc.nat(32), added: fc.constantFrom(0, 0, 40, 70, 500) });
    fc.assert(
      fc.property(fc.nat(1e6), damage, (seed, { at, removed, added }) => {
        // With no checksum, damage that keeps the frames in step cannot be seen.
        fc.pre(added === 0 || (added - removed) % 33 !== 0);
        const clean = Buffer.concat(treacherousFrames(seed, 20));
        const start = 8 * 33 + at;
        const parts = [clean.subarray(0, start), noise(new Random(seed), added), clean.subarray(start + removed)];
        const eeg = (bytes: Buffer) =>
          decode(bytes).map(({ counter, values }) => [counter, ...values.slice(0, 8)].join());
        const truth = eeg(clean);
        const got = eeg(Buffer.concat(parts));
        expect(got).toEqual(truth.filter((row) => got.includes(row)));
        expect(got.length).toBeGreaterThanOrEqual(17);
      }),
      { ...SEEDED, numRuns: 2000 },
    );
  });

  test('drops a frame that lost five bytes, even when a data byte stands in for its footer', () => {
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

  test('finds nothing in long noise, and holds on to less than three frames of it', () => {
    const { out, decoder } = listen();
    const random = new Random(3);
    let total = 0;
    for (let read = 0; read < 4000; read++) {
      const bytes = noise(random, Math.floor(random.uniform(1, 2000)));
      total += bytes.length;
      decoder.push(bytes);
      decoder.flush();
      expect(total - decoder.bytesSkipped).toBeLessThan(99);
    }
    expect(out).toEqual([]);
  });
});
