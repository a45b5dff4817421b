import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Random } from '../../runtime/util/random.js';
import { testSignal, xdf, xdfBytes } from '../../scripts/formats/writers.js';
import { columnsOf, fileWith, readAll } from './support.js';

const CAP = { labels: ['Cz'], rateHz: 250 };
const read = (chunks: Buffer[], options = {}) =>
  readAll(fileWith(Buffer.concat([xdf.start, ...chunks]), 'in.xdf'), options);
const range = (count: number, at: (t: number) => number) => Array.from({ length: count }, (_, t) => at(t));
const samples = (stamps: (number | undefined)[], id = 1, width = 1) =>
  xdf.samples(id, stamps, testSignal(stamps.length * width, ['Cz']).values);
const second = (from: number, id = 1, width = 1) =>
  samples(
    range(250, (t) => from + t / 250),
    id,
    width,
  );

describe('XDF', () => {
  it.each([
    ['plain', (bytes: Buffer) => bytes],
    ['packed', gzipSync],
  ])('gives its samples, and markers from another clock: %s', async (_, pack) => {
    const signal = testSignal(30_000);
    expect(await readAll(fileWith(pack(xdfBytes(signal)), 'in.xdf'))).toMatchObject({
      labels: signal.labels,
      rateHz: 250,
      columns: columnsOf(signal),
      markers: signal.markers.map(([sample, code]) => ({ sample, text: `${code}` })),
      gaps: [],
      warnings: [],
    });
  });

  it('reads the EEG of several streams, or the one that is asked for', async () => {
    const streams = [
      xdf.stream(7, 'eyes', { labels: ['x', 'y', 'z'], rateHz: 250, type: 'Gaze' }),
      xdf.stream(2, 'empty', { labels: ['O1', 'O2'], rateHz: 250 }),
      xdf.stream(1, 'cap', CAP),
      second(5, 7, 3),
      second(5),
    ];
    expect(await read(streams)).toMatchObject({
      labels: ['Cz'],
      warnings: [expect.stringContaining('7: eyes (Gaze)')],
    });
    for (const stream of ['eyes', '7', 'gaze'])
      expect((await read(streams, { stream })).labels).toEqual(['x', 'y', 'z']);
    await expect(read(streams, { stream: 'empty' })).rejects.toThrow('no stream with samples is called "empty"');
  });

  it.each([
    ['mV', 1e3],
    ['0', 1e6],
    ['-6', 1],
  ])('reads the unit %s', async (unit, scale) => {
    const values = Float32Array.from([0, 1, 0, 3], (value) => (value * 16) / scale);
    const { columns } = await read([
      xdf.stream(1, 'cap', { ...CAP, unit }),
      xdf.samples(1, [1, undefined, undefined, undefined], values),
    ]);
    expect(columns[0][3]).toBeCloseTo(48, 3);
  });

  it('finds every loss in exact stamps, however the samples are chunked', async () => {
    const runs = fc.array(fc.tuple(fc.integer({ min: 2, max: 900 }), fc.constantFrom(1, 2, 40, 9000)), {
      minLength: 2,
      maxLength: 4,
    });
    const property = fc.asyncProperty(runs, fc.integer({ min: 1, max: 700 }), async (lengths, size) => {
      const [stamps, gaps]: [number[], number[][]] = [[], []];
      let next = 0;
      for (const [length, lost] of lengths) {
        if (next > 0) gaps.push([stamps.length, lost]);
        stamps.push(...range(length + 20, (t) => 50 + (next + lost + t) / 250));
        next += lost + length + 20;
      }
      const chunks = range(Math.ceil(stamps.length / size), (i) => i * size).map((at) =>
        samples(stamps.slice(at, at + size)),
      );
      expect((await read([xdf.stream(1, 'cap', CAP), ...chunks])).gaps).toEqual(gaps);
    });
    await fc.assert(property, { seed: 18, numRuns: 40 });
  });

  it('takes no delay for a loss where chunks are stamped as they arrive', async () => {
    const random = new Random(3);
    const chunk = (i: number) => {
      const arrival = 9 + (i * 12) / 250.2 + random.uniform(0, 0.08) + (i >= 400 ? 2 : 0);
      return samples([arrival, ...Array(11).fill(undefined)]);
    };
    const { gaps } = await read([xdf.stream(1, 'cap', CAP), ...range(800, Number).map(chunk)]);
    expect(gaps).toEqual([[4800, expect.closeTo(500, -1)]]);
  });

  it("keeps markers on their samples through the drift of a clock, and through its computer's restart", async () => {
    const [drift, restart] = [1.0004, -3000];
    const own = (seconds: number) => 4000 + seconds * drift + (seconds >= 40 ? restart : 0);
    const chunks = range(80, Number).flatMap((s) => [
      ...(s >= 30 && s < 40 ? [] : [samples(range(250, (t) => own(s + t / 250)))]),
      ...(s % 5 === 0 ? [xdf.offset(1, own(s), s - own(s) + (s === 15 ? 0.2 : 0))] : []),
    ]);
    const cues = [xdf.stream(2, 'cues'), xdf.marker(2, -1, 'early'), xdf.marker(2, 29, 'a'), xdf.marker(2, 75.5, 'b')];
    expect(await read([xdf.stream(1, 'cap', CAP), ...chunks, ...cues])).toMatchObject({
      gaps: [[7500, 2500]],
      markers: [
        { sample: 7250, text: 'a' },
        { sample: 18_875, text: 'b' },
      ],
      warnings: [expect.stringContaining('1 marker from before or after')],
    });
  });

  it('says when the stamps contradict the rate', async () => {
    const chunks = [xdf.stream(1, 'cap', CAP), samples(range(1000, (t) => 1 + t / 125))];
    expect(await read(chunks)).toMatchObject({ gaps: [], warnings: [expect.stringContaining('stamps show 125 Hz')] });
    expect(await read(chunks, { rateHz: 125 })).toMatchObject({ rateHz: 125, warnings: [] });
  });

  it('reads a cut file up to the cut, and a damaged one past the next boundary', async () => {
    const head = [xdf.stream(1, 'cap', CAP), second(1)];
    const cut = await read([...head, second(2).subarray(0, 16 + 13 * 100 + 5)]);
    expect([cut.columns[0].length, cut.warnings]).toEqual([350, [expect.stringContaining('cut short')]]);
    const damaged = await read([...head, second(2).fill(0xee, 0, 40), xdf.boundary, second(3)]);
    expect([damaged.gaps, damaged.warnings]).toEqual([[[250, 250]], [expect.stringContaining('reading goes on')]]);
  });

  it('expands no entity, and does not unpack without end', async () => {
    const name = '&a;</name><!DOCTYPE x [<!ENTITY a SYSTEM "file:///etc/hostname">]><name>';
    await expect(read([xdf.stream(1, name), xdf.marker(1, 1, 'x')])).rejects.toThrow('1: &a; (Markers)');
    const bomb = Buffer.concat([gzipSync(xdf.start), ...Array(80).fill(gzipSync(Buffer.alloc(2 ** 20)))]);
    await expect(readAll(fileWith(bomb, 'in.xdfz'))).rejects.toThrow('unpacks to over 100 times its size');
  });
});
