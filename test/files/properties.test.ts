import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createWriter } from '../../runtime/files/index.js';
import { readLines } from '../../runtime/files/text/lines.js';
import { parsePlain, writeExact, writeRounded } from '../../runtime/files/text/numbers.js';
import { Random } from '../../runtime/random.js';
import { scratchFolder } from '../support/cli.js';
import { convert, edfBytes, fileWith, largestError, lines, readAll, stamp, wave } from './support.js';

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

describe('a damaged file is read, or refused in plain words', () => {
  const table = `time,Fp1,Cz (mV),label\n${lines(30, (i) => [i / 250, wave(i), wave(i, 1), 'rest'])}`;
  const openBci = `%OpenBCI\n%Sample Rate = 250 Hz\n${lines(20, (i) => [i, ...Array(8).fill(wave(i)), 1.7e12 + 4 * i])}`;
  const sdCard = `%START AT\n00000010\n${lines(9, (i) => `0${i}${',FB52DD'.repeat(8)}`)}%SamplingFreq:\n000FA\n`;
  const annotations = [`${stamp(0)}+0.5\x151\x14T1\x14\0`, stamp(3)];
  const edf = edfBytes({ signals: [{ label: 'Cz', samples: 60 }], reserved: 'EDF+D', annotations });

  it.each<[string, () => Promise<Buffer | string>]>([
    ['CSV', async () => table],
    ['OpenBCI', async () => openBci],
    ['SD card', async () => sdCard],
    ['EDF+D', async () => edf],
    ['BDF+', async () => readFileSync((await convert(fileWith(table), 'out.bdf')).path)],
  ])('%s', async (_, make) => {
    const original = Buffer.from(await make());
    const path = fileWith(original);
    const place = fc.nat(original.length - 1);
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('0199-.e,"\n ')));
    const edits = fc.array(fc.tuple(place, byte), { maxLength: 12 });
    const property = fc.asyncProperty(edits, fc.option(place, { freq: 2 }), async (changes, cut) => {
      const bytes = Buffer.from(original.subarray(0, cut ?? undefined));
      for (const [at, value] of changes) bytes[at] = value;
      writeFileSync(path, bytes);
      const result = await readAll(path).catch((error: Error) => error);
      if (result instanceof Error) {
        // A TypeError or RangeError would be a crash that happened to be caught.
        expect((result.cause as Error).name, result.message).toMatch(/^(Usage)?Error$/);
        expect(result.message).not.toMatch(/undefined|\p{Cc}/u);
      } else {
        expect(result.columns[0].length).toBeGreaterThan(0);
        expect(result.gaps.flat().every(Number.isSafeInteger)).toBe(true);
      }
    });
    await fc.assert(property, runs(200));
  });
});
