import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createWriter } from '../../runtime/files/index.js';
import { readLines } from '../../runtime/files/text/lines.js';
import { parsePlain, writeExact, writeRounded } from '../../runtime/files/text/numbers.js';
import { Random } from '../../runtime/util/random.js';
import { scratchFolder } from '../support/cli.js';
import { largestError, readAll } from './support.js';

const runs = (numRuns: number) => ({ seed: 20, numRuns });
const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
const everyday = fc.integer().map((value) => value / 7919);

describe('numbers', () => {
  const parse = (text: string) => parsePlain(Buffer.from(text), 0, text.length, '.'.charCodeAt(0));

  it('are read exactly as JavaScript reads them', () => {
    const spelled = fc.tuple(fc.oneof(finite, everyday), fc.nat(18));
    const property = fc.property(spelled, ([value, digits]) => {
      for (const text of [String(value), value.toFixed(digits), value.toExponential(digits)]) {
        expect(parse(text)).toBe(Number(text));
      }
    });
    fc.assert(property, runs(2000));
  });

  it('are not read out of anything else', () => {
    const texts = fc.string({ unit: fc.constantFrom(...'019.+-eE'), minLength: 1, maxLength: 7 });
    const property = fc.property(texts, (text) => void expect(parse(text)).toBe(Number(text)));
    fc.assert(property, runs(3000));
  });

  it('are written exactly, or to half of the fourth decimal', () => {
    const bytes = Buffer.alloc(32);
    const property = fc.property(fc.oneof(finite, everyday), (value) => {
      expect(Number(bytes.toString('latin1', 0, writeExact(bytes, 0, value))) - value).toBe(0);
      const rounded = Number(bytes.toString('latin1', 0, writeRounded(bytes, 0, value)));
      expect(Math.abs(rounded - value)).toBeLessThan(5.1e-5);
    });
    fc.assert(property, runs(2000));
  });
});

it('finds the same lines wherever the reads end', async () => {
  const path = join(scratchFolder(), 'lines.txt');
  const linesAt = async (readBytes: number) => {
    const found = [];
    for await (const cursor of readLines(path, readBytes)) {
      while (cursor.next()) found.push([cursor.number, cursor.bytes.toString('utf8', cursor.start, cursor.end)]);
    }
    return found;
  };
  const pieces = fc.constantFrom('1.5', ',', '"', ' ', '\n', '\r', '\r\n', 'µ', '🧠', '\0');
  const texts = fc.string({ unit: pieces, maxLength: 40, size: 'max' });
  const encodings = fc.constantFrom<BufferEncoding>('utf8', 'utf16le');
  const property = fc.asyncProperty(texts, encodings, fc.integer({ min: 1, max: 9 }), async (text, encoding, size) => {
    writeFileSync(path, `ab${text}`);
    const whole = await linesAt(1000);
    writeFileSync(path, `\ufeffab${text}`, encoding);
    expect(await linesAt(size)).toEqual(whole);
  });
  await fc.assert(property, runs(150));
});

it('reads back what it wrote, in every format and however it was chunked', async () => {
  const folder = scratchFolder();
  const chunk = fc.record({ samples: fc.integer({ min: 1, max: 700 }), lost: fc.constantFrom(0, 0, 1, 333, 900_000) });
  const cases = fc.record({
    format: fc.constantFrom('csv', 'tsv', 'edf', 'bdf'),
    rateHz: fc.constantFrom(50, 128, 250, 256, 173.61, 2048),
    width: fc.constantFrom(1, 3, 70),
    amplitudeUv: fc.constantFrom(0.5, 80, 187_500),
    chunks: fc.array(chunk, { minLength: 1, maxLength: 4 }),
  });
  const property = fc.asyncProperty(cases, async ({ format, rateHz, width, amplitudeUv, chunks }) => {
    const [path, random] = [join(folder, `out.${format}`), new Random(1)];
    const channels = Array.from({ length: width }, (_, c) => ({ label: `ch${c}`, kind: 'eeg' as const, unit: 'uV' }));
    const writer = await createWriter(path, { channels, rateHz }, { source: { path: '', annotated: true } });
    const expected = { columns: channels.map((): number[] => []), gaps: [] as number[][], markers: [] as object[] };
    let sample = 0;
    for (const { samples, lost } of chunks) {
      const values = Float64Array.from({ length: samples * width }, () => random.uniform(-amplitudeUv, amplitudeUv));
      sample += lost + samples;
      const marker = { sample: sample - 1, text: `=é, "${sample}"` };
      if (lost > 0) expected.gaps.push([expected.columns[0].length, lost]);
      expected.markers.push(marker);
      for (const [i, value] of values.entries()) expected.columns[i % width].push(value);
      writer.annotate({ markers: [marker] });
      writer.write({ values, samples, lostBefore: lost });
    }
    await writer.finish();
    const actual = await readAll(path, { rateHz });
    const step = { edf: (2 * amplitudeUv) / 2 ** 16, bdf: (2 * amplitudeUv) / 2 ** 24 }[format as string] ?? 1e-4;
    expect(largestError(actual.columns.flat(), expected.columns.flat())).toBeLessThan(Math.max(step, 1e-5));
    expect([actual.gaps, actual.markers]).toEqual([expected.gaps, expected.markers]);
    expect(actual.rateHz).toBeCloseTo(rateHz, 3);
  });
  await fc.assert(property, runs(60));
});
