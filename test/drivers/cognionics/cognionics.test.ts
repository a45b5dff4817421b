import { expect, test } from 'vitest';
import { decodeConfiguration } from '../../../drivers/cognionics/configuration.js';
import { Random } from '../../../runtime/util/random.js';
import { driven, emulated, steps } from '../bench.js';
import { cognionicsFrame, decode } from '../decoding.js';
import { hex, range } from '../support.js';

const QUICK_20 = { driver: 'cognionics' };
const VECTOR = `FF 31 06A0AC FE681C F45CD8 0EC078 12AEC8 0C263C 0C3464 0A347A 160012 007452
  04C262 043440 0ABC4E 0642A6 08ACDC 022A0A 023AC0 0A0C92 0C1A12 FE38D4 11 6A 00 00`;

/** A headset that ignores commands, and sends five of `frameOf`'s frames every 10 ms. */
async function headset(frameOf: (n: number) => Uint8Array, seconds: number) {
  const rig = driven({ ...QUICK_20, gain: 3 });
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

test('the carrier is switched off at each connection, and nothing else is sent but the request for its settings', async () => {
  const { clock, capture, emulator, sent, source } = await emulated(QUICK_20);
  emulator.inject({ type: 'board-off' });
  await clock.run(3);
  emulator.inject({ type: 'board-on' });
  await clock.run(1);
  await source.stop();
  expect(capture.latest.state).toBe('streaming');
  expect(sent.filter((byte) => byte !== 0x14)).toEqual([0x12, 0x12]);
  expect(capture.notices).toEqual([]);
});

test('the stale start is discarded, and a carrier that comes back is told to stop until it does', async () => {
  const status = (n: number) => (n >= 500 && n < 1100 ? 0x11 : 0x10);
  const { capture, sent } = await headset((n) => cognionicsFrame(n, Array(20).fill(n), [status(n), 100, 0, 0]), 4);
  expect(capture.samples[0].values[0] / 0.794729).toBeGreaterThanOrEqual(140);
  expect(sent).toEqual([0x12, 0x14, 0x14, 0x12, 0x12, 0x12]);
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

test('scenario 46: a status that is not known is counted and explained, and its EEG is kept', () => {
  const frames = range(0, 10).map((n) => cognionicsFrame(n, Array(20).fill(n), [n < 6 ? 0x12 : 0x20, 100, 0, 0]));
  const { out, decoder, notices } = decode(QUICK_20, Buffer.concat(frames));
  expect([out.length, decoder.counters?.(), notices]).toEqual([10, { unknownStatuses: 4 }, ['unknown-status']]);
});

test("scenario 38: the headset's stored gain and rate overrule the settings, from the first sample", async () => {
  const { clock, capture, source, plugIn, start } = driven(QUICK_20);
  const device = { ...QUICK_20, gain: 6, rateHz: 1000 };
  await plugIn(device);
  start();
  await clock.run(2);
  expect(capture.notices.map(({ type }) => type)).toEqual(['gain-adopted', 'rate-adopted']);
  expect(source.info.rateHz).toBe(1000);
  expect(steps(device).misfit(capture)).toBeLessThan(1);
});

test('the stored settings are read from their places, and never from a part', () => {
  // Written from the protocol: sections of 10 words, gain code 4, rate code 5 at full rate, and 30 electrodes.
  const words = Object.assign(Array(70).fill(0), { 2: 10, 7: 1, 15: 4, 16: 1, 17: 5, 60: 30 });
  const dump = hex(`FFFFFFFF ${[...words, 1_234_567_890].map((word) => word.toString(16).padStart(8, '0')).join('')}`);
  for (const before of ['', '12 6A 00 00', '12 6A FF FF']) {
    expect(decodeConfiguration(Buffer.concat([hex(before), dump]))).toEqual({ electrodes: 30, gain: 4, rateHz: 1000 });
  }
  for (const at of range(0, dump.length)) {
    expect(decodeConfiguration(dump.subarray(0, at))).toBeUndefined();
  }
});
