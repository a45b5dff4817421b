/** What holds for every decoder. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { AMPLIFIERS } from '../../drivers/registry.js';
import { Random } from '../../runtime/util/random.js';
import { decode, listen, WIRED, WIRES, type Wire } from './decoding.js';
import { range } from './support.js';

const seeded = (numRuns: number) => ({ seed: 20, numRuns });
const noise = (random: Random, length: number) => Uint8Array.from({ length }, () => random.uniform(0, 256));

/** Electrode offsets of tens of millivolts, with delimiters all over the samples. */
function treacherousFrames({ channels, bits, lures, encode }: Wire, seed: number, count: number) {
  const random = new Random(seed);
  const pick = () => lures[Math.floor(random.uniform(0, lures.length + 1))] ?? Math.floor(random.uniform(0, 256));
  const tops = range(0, channels).map(() => Math.floor(random.uniform(-0.4, 0.4) * 2 ** (bits - 17)));
  const row = () => tops.map((top) => top * 65536 + pick() * 256 + pick());
  return range(0, count).map((n) => encode(seed + n, row()));
}

test('every amplifier on a serial line is in this suite', () => {
  expect(WIRED).toEqual(Object.keys(AMPLIFIERS).filter((driver) => !AMPLIFIERS[driver].bluetooth));
});

describe.for(WIRES)('$name', (wire) => {
  const { driver, channels, bits, uvPerCount, encode } = wire;
  const frameBytes = encode(0, Array(channels).fill(0)).length;

  test('a clean stream loses no frame and no byte, whatever its values', () => {
    const count = fc.integer({ min: -(2 ** (bits - 1)), max: 2 ** (bits - 1) - 1 });
    const rows = fc.array(fc.array(count, { minLength: channels, maxLength: channels }), {
      minLength: 1,
      maxLength: 12,
    });
    fc.assert(
      fc.property(fc.nat(255), rows, (first, sent) => {
        const { out, decoder } = decode({ driver }, Buffer.concat(sent.map((row, n) => encode(first + n, row))));
        const errors = out.flatMap(({ values }, n) =>
          sent[n].map((sample, c) => Math.abs(values[c] - sample * uvPerCount)),
        );
        expect([out.length, decoder.bytesSkipped]).toEqual([sent.length, 0]);
        expect(Math.max(...errors)).toBeLessThan(1e-6);
      }),
      seeded(100),
    );
  });

  test('once locked, a sample comes out with its last byte', () => {
    const { out, decoder } = listen({ driver });
    for (let n = 0; n < 300; n++) {
      decoder.push(encode(n, range(n, n + channels)));
      if (n > 3) expect(out).toHaveLength(n + 1);
    }
  });

  test('reading may begin anywhere in a frame', () => {
    const bytes = Buffer.concat(treacherousFrames(wire, 1, 8));
    const truth = decode({ driver }, bytes).out;
    for (const from of range(2, frameBytes))
      expect(decode({ driver }, bytes.subarray(from)).out).toEqual(truth.slice(1));
  });

  test('scenario 5: a damaged stream decodes the same however it is cut into reads', () => {
    const sizes = fc.array(fc.integer({ min: 1, max: 400 }), { minLength: 1 });
    fc.assert(
      fc.property(fc.nat(1e6), sizes, (seed, cuts) => {
        const random = new Random(seed);
        const parts = treacherousFrames(wire, seed, 60).map((whole) => {
          const damage = random.uniform();
          if (damage < 0.05) return noise(random, 50);
          return damage < 0.1 ? whole.subarray(0, random.uniform(0, frameBytes)) : whole;
        });
        const [whole, cut, single] = [[65_536], cuts, [1]].map((reads) => {
          const { out, decoder } = decode({ driver }, Buffer.concat(parts), reads);
          return { samples: out.map(({ counter, values }) => `${counter} ${values}`), skipped: decoder.bytesSkipped };
        });
        expect(whole.samples.length).toBeGreaterThan(20);
        expect([cut, single]).toEqual([whole, whole]);
      }),
      seeded(30),
    );
  });

  test('scenario 2: after a cut or noise among false delimiters it invents nothing, locks again and counts', () => {
    const at = fc.nat(frameBytes - 1);
    const damage = fc.record({ at, removed: fc.nat(32), added: fc.constantFrom(0, 0, 1, 3, 40, 70, 500) });
    fc.assert(
      fc.property(fc.nat(1e6), damage, (seed, { at, removed, added }) => {
        // With no checksum, damage that keeps the frames in step cannot be seen.
        fc.pre((added - removed) % (driver === 'cyton-daisy' ? 33 : frameBytes) !== 0);
        const clean = Buffer.concat(treacherousFrames(wire, seed, 16));
        const start = 5 * frameBytes + at;
        const damaged = Buffer.concat([
          clean.subarray(0, start),
          noise(new Random(seed), added),
          clean.subarray(start + removed),
        ]);
        const [truth, got] = [clean, damaged].map((bytes) => {
          const { out, decoder } = decode({ driver }, bytes);
          return { rows: out.map(({ counter, values }) => `${counter} ${values.slice(0, channels)}`), decoder };
        });
        expect(got.rows).toEqual(truth.rows.filter((row) => got.rows.includes(row)));
        expect(got.rows.length).toBeGreaterThanOrEqual(13);
        // A Daisy's half that has lost its partner was a valid frame.
        const unaccounted = damaged.length - got.rows.length * frameBytes - got.decoder.bytesSkipped;
        expect(driver === 'cyton-daisy' ? unaccounted % 33 : unaccounted).toBe(0);
      }),
      seeded(400),
    );
  });

  test('scenario 14: it finds nothing in long noise, holds on to little of it, and still locks', () => {
    const { out, decoder } = listen({ driver });
    const random = new Random(3);
    let total = 0;
    for (let read = 0; read < 2000; read++) {
      const bytes = noise(random, Math.floor(random.uniform(1, 2000)));
      total += bytes.length;
      decoder.push(bytes);
      decoder.flush();
      expect(total - decoder.bytesSkipped).toBeLessThan(330);
    }
    expect(out).toEqual([]);
    decoder.push(Buffer.concat(treacherousFrames(wire, 0, 10)));
    expect(out.length).toBeGreaterThanOrEqual(8);
  });
});
