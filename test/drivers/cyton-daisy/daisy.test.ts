import { expect, test } from 'vitest';
import { HalvesAligner } from '../../../drivers/cyton-daisy/aligner.js';
import { driven, emulated } from '../bench.js';
import { decode } from '../decoding.js';
import { frame, hex, range } from '../support.js';

const DAISY = { driver: 'cyton-daisy' };

test('the reference vector', () => {
  const frames = ['00 7FFFFF', '01 001179', '02 FFEE87'].map((start) => `A0 ${start} ${'00'.repeat(27)} C0`);
  const { out } = decode(DAISY, hex(frames.join('')));
  expect(out.map(({ values }) => [values[0], values[8]])).toEqual([
    [expect.closeTo(99.9794, 4), expect.closeTo(-99.9794, 4)],
  ]);
});

test('scenario 6: frame 0 is dropped silently, an orphan is one lost sample, and the wrap is no loss', async () => {
  const { clock, capture, device, start } = driven(DAISY);
  const frames = range(1, 601).filter((n) => n !== 100 && n !== 301);
  const stream = Buffer.concat([frame(0, [0x7fffff]), ...frames.map((n) => frame(n, [n * 1000]))]);
  const replies: Record<string, Uint8Array> = { v: Buffer.from('OpenBCI V3\nOn Daisy ADS1299\n$$$'), b: stream };
  const link = await device.open({
    data: (bytes) => void link.write(replies[Buffer.from(bytes).toString()] ?? Buffer.of()),
    lost() {},
  });
  start();
  await clock.run(1);
  const numberOf = (uv: number) => Math.round(uv / 22.35174);
  expect(capture.samples.map(({ index, values }) => [index, numberOf(values[0]), numberOf(values[8])])).toEqual(
    range(0, 300).flatMap((i) => (i === 49 || i === 150 ? [] : [[i, 2 * i + 1, 2 * i + 2]])),
  );
  expect(capture.gaps).toEqual(Array(2).fill({ lost: 1, estimate: false }));
});

test('a board with no Daisy is refused, since its frames would pass', async () => {
  const { clock, capture, plugIn, start } = driven(DAISY);
  await plugIn({ driver: 'cyton' });
  start();
  await clock.run(3);
  expect(capture.stateNames).toEqual(['connecting', 'stalled']);
  expect(capture.latest.detail).toContain('finds no Daisy');
});

test('the cyton driver reads the first half of a board with a Daisy, at the full rate', async () => {
  const { clock, capture, plugIn, start } = driven({ driver: 'cyton' });
  await plugIn(DAISY);
  start();
  await clock.run(1);
  expect(capture.firstValues.slice(0, 4)).toEqual([0, 8, 16, 24]);
  expect(capture.notices.map(({ type }) => type)).toEqual(['daisy-unused']);
});

test("the Daisy's channels take gains too", async () => {
  const { capture, sent, misfit } = await emulated({ ...DAISY, gain: range(0, 16).map((c) => (c === 9 ? 6 : 24)) });
  expect(Buffer.from(sent).toString()).toContain('xW030110X');
  expect(misfit(capture)).toBeLessThan(1);
});

test.for([1, 10, 25, 35, 45])('at %i Hz the halves are aligned to within 1°, and keep their amplitude', (hz) => {
  const aligner = new HalvesAligner();
  const rows = range(0, 375).map((n) => {
    const sample = Float64Array.from(
      { length: 16 },
      (_, c) => 5e4 + Math.sin(2 * Math.PI * hz * (n / 125 + (c < 8 ? 0 : 0.004))),
    );
    aligner.align(sample, n > 0);
    return sample.map((value) => value - 5e4);
  });
  const amplitude = (of: (row: Float64Array) => number) => Math.hypot(...rows.slice(125).map(of)) / Math.sqrt(125);
  expect(amplitude((row) => row[0] - row[8])).toBeLessThan(Math.PI / 180);
  expect([amplitude((row) => row[0]), amplitude((row) => row[8])]).toEqual(Array(2).fill(expect.closeTo(1, 6)));
  expect(Math.max(...rows.map((row) => Math.abs(row[8])))).toBeLessThan(2);
});
