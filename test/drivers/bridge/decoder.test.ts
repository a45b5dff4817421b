import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BridgeDecoder } from '../../../drivers/bridge/decoder.js';
import { encodeFrame } from '../../../drivers/bridge/framing.js';
import { encodeSample } from '../../../drivers/bridge/samples.js';
import { Random } from '../../../runtime/util/random.js';
import { ROOT } from '../../support/requirements.js';
import { Transcript } from './support.js';

const SEEDED = { seed: 21, numRuns: 200 };

const below = (random: Random, limit: number) => Math.floor(random.uniform(0, limit));

/** The counter wraps, and the counts are rich in zero bytes. */
function samples(random: Random, count: number) {
  const channels = 8 * (1 + below(random, 4));
  return Array.from({ length: count }, (_, n) => ({
    type: 'sample',
    counter: (2 ** 32 - 5 + n) % 2 ** 32,
    channels,
    counts: Int32Array.from({ length: channels }, () => random.uniform(-1, 1) * 2 ** below(random, 24)),
    offPositive: below(random, 2 ** channels),
    offNegative: below(random, 2 ** channels),
  }));
}

function noise(random: Random, length: number, limit = 256) {
  return Uint8Array.from({ length }, () => below(random, limit));
}

test('any chunking gives the same samples and counts', () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 400 }), { minLength: 1 });
  const holds = (seed: number, cuts: number[]) => {
    const random = new Random(seed);
    const parts = samples(random, 20).map((sample) => (below(random, 4) ? encodeSample(sample) : noise(random, 300)));
    const bytes = Buffer.concat(parts);
    const pieces = new Transcript();
    for (let at = 0, i = 0; at < bytes.length; at += cuts[i++ % cuts.length]) {
      pieces.decoder.push(bytes.subarray(at, at + cuts[i % cuts.length]));
    }
    const whole = new Transcript(bytes);
    expect(pieces.heard).toEqual(whole.heard);
    expect(pieces.decoder.bytesSkipped).toBe(whole.decoder.bytesSkipped);
    expect(pieces.decoder.framesDamaged).toBe(whole.decoder.framesDamaged);
  };
  fc.assert(fc.property(fc.nat(1e6), sizes, holds), SEEDED);
});

test('noise, cuts and false delimiters cost only the frames they touch, and every byte is accounted for', () => {
  // A limit of 1 makes nothing but delimiters.
  const damage = fc.record({
    at: fc.nat(300),
    removed: fc.nat(100),
    added: fc.oneof(fc.nat(2), fc.nat(900)),
    limit: fc.constantFrom(1, 4, 256),
  });
  fc.assert(
    fc.property(fc.nat(1e6), damage, (seed, { at, removed, added, limit }) => {
      const random = new Random(seed);
      const sent = samples(random, 16);
      const clean = Buffer.concat(sent.map(encodeSample));
      const size = clean.length / sent.length;
      const bytes = Buffer.concat([clean.subarray(0, at), noise(random, added, limit), clean.subarray(at + removed)]);
      const transcript = new Transcript(bytes);
      const heard = transcript.all('sample');
      const counters = new Set(heard.map(({ counter }) => counter));
      expect(heard).toEqual(sent.filter(({ counter }) => counters.has(counter)));
      const untouched = sent.filter((_, n) => (n + 1) * size <= at || n * size > at + removed);
      expect(untouched.filter(({ counter }) => !counters.has(counter))).toEqual([]);
      expect(transcript.decoder.bytesSkipped).toBe(bytes.length - heard.length * size);
    }),
    { ...SEEDED, numRuns: 600 },
  );
});

test('a damaged frame counts once, however long, and spare delimiters do not', () => {
  const frame = encodeSample(samples(new Random(1), 1)[0]);
  const { decoder, heard } = new Transcript(frame.subarray(3), new Uint8Array(5), Buffer.alloc(999, 7), frame, frame);
  expect([decoder.framesDamaged, heard.length]).toEqual([2, 1]);
});

test('none of two million damaged frames gets through', () => {
  const random = new Random(9);
  const frames = Array.from({ length: 200 }, () => encodeSample(samples(random, 1)[0]));
  let passed = 0;
  const decoder = new BridgeDecoder({ sample: () => passed++, message: () => passed++ });
  const scratch = new Uint8Array(128);
  for (let trial = 0; trial < 2e6; trial++) {
    const frame = frames[trial % frames.length];
    let { length } = frame;
    scratch.set(frame);
    // Never the first byte, before which a zero is harmless, nor the delimiter.
    const at = 1 + below(random, length - 3);
    const kind = below(random, 4);
    if (kind === 0) scratch[at] ^= 1 << below(random, 8);
    if (kind === 1) for (let i = at; i < Math.min(at + 9, length - 1); i++) scratch[i] ^= 1 + below(random, 255);
    if (kind === 2) scratch.copyWithin(at, at + 1, length--);
    if (kind === 3) scratch.copyWithin(at + 1, at, length++)[at] = below(random, 256);
    decoder.push(scratch.subarray(0, length));
  }
  expect(passed + decoder.framesUnknown).toBe(0);
  expect(decoder.framesDamaged).toBeGreaterThanOrEqual(2e6);
});

test('no intact frame, whatever it holds, makes it throw', () => {
  const holds = (type: number, body: Uint8Array) => {
    const { heard, decoder } = new Transcript(encodeFrame(Uint8Array.of(type, ...body)));
    expect(heard.length + decoder.framesUnknown).toBe(1);
  };
  const bodies = fc.uint8Array({ maxLength: 140, max: 9, size: 'max' });
  fc.assert(fc.property(fc.integer({ min: 0x7f, max: 0x85 }), bodies, holds), { ...SEEDED, numRuns: 2000 });
});

test('samples and endless noise allocate nothing', () => {
  // In a process of its own, whose young generation is large enough to hide no garbage by collecting it.
  const script = `
    import { BridgeDecoder } from './drivers/bridge/decoder.ts';
    import { encodeSample } from './drivers/bridge/samples.ts';
    const sample = { counter: 4e9, channels: 32, counts: new Int32Array(32).fill(-7), offPositive: 4e9, offNegative: 1 };
    const noise = Uint8Array.from({ length: 20000 }, (_, i) => (i < 10000 ? (i * i) % 251 : 7));
    const bytes = Buffer.concat([...Array(200).fill(encodeSample(sample)), noise, Buffer.of(0)]);
    let samples = 0;
    const decoder = new BridgeDecoder({ sample: () => void samples++, message() {} });
    const used = () => process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
    const growth = Array.from({ length: 6 }, () => {
      gc();
      const before = used();
      for (let i = 0; i < 250; i++) decoder.push(bytes);
      return used() - before;
    });
    console.log(JSON.stringify({ samples, bytes: Math.min(...growth.slice(2)) }));`;
  const flags = ['--expose-gc', '--min-semi-space-size=64', '--import=tsx', '--input-type=module'];
  const run = spawnSync(process.execPath, [...flags, '-e', script], { cwd: ROOT, encoding: 'utf8' });
  const measured = JSON.parse(run.stdout);
  expect(measured.samples).toBe(300_000);
  // The smallest object for each of a round's 50,000 samples would make 800 kB.
  expect(measured.bytes).toBeLessThan(100_000);
});
