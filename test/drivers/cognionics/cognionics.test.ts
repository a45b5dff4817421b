import { expect, test } from 'vitest';
import { Random } from '../../../runtime/util/random.js';
import { driven, emulated } from '../bench.js';
import { cognionicsFrame, decode } from '../decoding.js';
import { hex, range } from '../support.js';

const QUICK_20 = { driver: 'cognionics' };
const VECTOR = `FF 31 06A0AC FE681C F45CD8 0EC078 12AEC8 0C263C 0C3464 0A347A 160012 007452
  04C262 043440 0ABC4E 0642A6 08ACDC 022A0A 023AC0 0A0C92 0C1A12 FE38D4 11 6A 00 00`;

/** A headset that ignores commands, and sends five of `frameOf`'s frames every 10 ms. */
async function headset(frameOf: (n: number) => Uint8Array, seconds: number) {
  const rig = driven(QUICK_20);
  const link = await rig.device.open({ data() {}, lost() {} });
  rig.start();
  for (let n = 0; n < 500 * seconds; n += 5) {
    await rig.clock.run(0.01);
    await link.write(Buffer.concat(range(n, n + 5).map(frameOf)));
  }
  return rig;
}

test('the reference vector', () => {
  const { out, decoder, notices } = decode(QUICK_20, hex(VECTOR));
  const [{ counter, values }] = out;
  expect(counter).toBe(49);
  expect([0, 1, 2, 19, 23].map((c) => values[c])).toEqual(
    [47268.867, -7719.994, -73359.807, -10088.285, 0].map((uv) => expect.closeTo(uv, 3)),
  );
  expect([decoder.readings?.(), notices]).toEqual([{ batteryVolts: 4.14 }, ['carrier']]);
});

test('the least counts and the rails', () => {
  const [{ values }] = decode(QUICK_20, hex(`FF 00 000002 FEFEFE 7EFEFE 800000 ${'00'.repeat(48)} 10 00 00 00`)).out;
  expect(values.slice(0, 4)).toEqual([0.7947, -0.7947, 833332.539, -833333.333].map((uv) => expect.closeTo(uv, 3)));
});

test('the carrier is switched off at each connection, and no other byte is ever sent', async () => {
  const { clock, capture, emulator, sent, source } = await emulated(QUICK_20);
  emulator.inject({ type: 'board-off' });
  await clock.run(3);
  emulator.inject({ type: 'board-on' });
  await clock.run(1);
  await source.stop();
  expect(capture.latest.state).toBe('streaming');
  expect(sent).toEqual([0x12, 0x12]);
  expect(capture.notices).toEqual([]);
});

test('the stale start is discarded, and a carrier that comes back is told to stop until it does', async () => {
  const status = (n: number) => (n >= 500 && n < 1100 ? 0x11 : 0x10);
  const { capture, sent } = await headset((n) => cognionicsFrame(n, Array(20).fill(n), [status(n), 100, 0, 0]), 4);
  expect(capture.samples[0].values[0] / 0.794729).toBeGreaterThanOrEqual(140);
  expect(sent).toEqual([0x12, 0x12, 0x12]);
  expect(capture.notices.map(({ type }) => type)).toEqual(['carrier']);
});

test('a held trigger is one marker, even one that looks like a header; a flickering battery is one reading', async () => {
  const tail = (n: number) => [0x12, (n < 600 ? 106 : 96) + (n % 2), ...(n >= 400 && n < 450 ? [0xff, 0xff] : [0, 0])];
  const { capture } = await headset((n) => cognionicsFrame(n, [...Array(20).fill(n), 1, -2, 3], tail(n)), 2);
  const [{ sample, text }, ...others] = capture.markers;
  expect([text, others, capture.gaps]).toEqual(['65535', [], []]);
  expect(capture.samples[sample].values.slice(19)).toEqual([expect.closeTo(400 * 0.794729, 2), 1, -2, 3, 65535]);
  expect(capture.allReadings).toEqual([{ batteryVolts: 4.14 }, { batteryVolts: 3.75 }]);
});

test('another headset is described by its labels, gain and rate', async () => {
  const channels = range(0, 30).map((c) => `E${c}`);
  const { capture, source, misfit } = await emulated({ ...QUICK_20, channels, gain: 6, rateHz: 300 });
  expect(source.info).toMatchObject({
    rateHz: 300,
    channels: { length: 34, 29: { railUv: expect.closeTo(416_666, 0) } },
  });
  expect(misfit(capture)).toBeLessThan(1);
});

test('a headset with other channels than the settings have is pointed out', async () => {
  expect((await headset((n) => cognionicsFrame(n, Array(30).fill(0)), 1)).capture.notices).toEqual([
    { type: 'more-channels', message: expect.stringContaining('sends 30 channels') },
  ]);
  expect((await headset((n) => cognionicsFrame(n, Array(8).fill(0)), 3)).capture.latest.detail).toContain(
    '20 to 36 channels',
  );
});

test('compressed mode is recognised', async () => {
  const random = new Random(1);
  const { capture } = await headset(
    (n) => Buffer.from([255, 255, 255, n >> 8, n, ...range(0, 30).map(() => random.uniform(0, 255))]),
    3,
  );
  expect(capture.stateNames).toEqual(['connecting', 'stalled']);
  expect(capture.latest.detail).toContain('select raw mode');
});
