/** The Bluetooth drivers with their emulators, on a wire in memory. */
import { describe, expect, test } from 'vitest';
import { BluetoothRecordReader } from '../../../drivers/bluetooth/records.js';
import { loadSettings } from '../../../runtime/config/load/load.js';
import { driven } from '../bench.js';
import { recordingOf } from '../support.js';
import { circles, MODELS, misfit } from './support.js';

async function streaming(device: { driver: string; model: string; rateHz: number }, settings = {}, speed = 1) {
  const { driver, model, rateHz } = device;
  const rig = driven({ driver, ...settings });
  const emulator = await rig.plugIn({ driver }, circles(rateHz), speed, { model });
  rig.start();
  await rig.clock.run(5);
  const types = () => rig.capture.notices.map(({ type }) => type).filter((type) => type !== 'sample-unsent');
  return { ...rig, emulator, types };
}

describe.for(MODELS)('$driver $model', (device) => {
  const isThird = device.model === 'v3.0.2';

  test('a clean link loses nothing that was sent, and gives the battery and motion that the device has', async () => {
    const { capture, source, types } = await streaming(device);
    expect(capture.gaps).toEqual(Array(isThird ? 3 : 0).fill({ lost: 1, estimate: false }));
    expect([types(), misfit(capture.samples) < 2]).toEqual([[], true]);
    const motion = { classic: [0, 0, 1, 0, 0, 0], athena: [0, 0, 1, 0, 0, 0], 'v3.0.2': [0, 0, 1] }[device.model] ?? [];
    expect(capture.samples.at(-1)?.values.slice(4)).toEqual(motion.map((value) => expect.closeTo(value, 1)));
    expect(source.info.channels).toHaveLength(4 + motion.length);
    expect(capture.allReadings).toEqual(device.driver === 'muse' ? [{ batteryPercent: 82 }] : []);
  });

  test('losses of every size are counted, and each sample keeps its place', async () => {
    const { clock, capture, source, emulator } = await streaming(device);
    // On a Ganglion the longer ones hide a whole cycle of its IDs.
    for (const count of device.driver === 'muse' ? [1, 2, 9, 20] : [1, 2, 50, 95, 100, 101, 102]) {
      emulator.inject({ type: 'dropped-frames', count });
      await clock.run(3.015);
    }
    emulator.inject({ type: 'lost-bytes', count: 5 });
    await clock.run(2);
    expect(misfit(capture.samples)).toBeLessThan(2);
    expect(source.counters()).toMatchObject({
      stalls: 0,
      pauses: 0,
      samplesLost: capture.gaps.reduce((sum, { lost }) => sum + lost, 0),
    });
    expect(capture.samples.at(-1)?.unixSeconds).toBeCloseTo(clock.unixSeconds(), 0);
  });

  test('a link that keeps losing packets has its loss rate reported, with the remedy', async () => {
    const { clock, capture, emulator, types } = await streaming(device);
    for (let second = 0; second < 30; second++) {
      emulator.inject({ type: 'dropped-frames', count: 2 });
      await clock.run(1.3);
    }
    expect(types()).toEqual(['lossy-link']);
    expect(capture.notices.at(-1)?.message).toMatch(/^\d+\.\d % of the samples were lost.*USB Bluetooth adapter/);
    expect(capture.notices.at(-1)?.message.includes('MinConnectionInterval')).toBe(device.driver === 'ganglion');
  });

  test('switched off it stalls in about 2 s, and switched on it streams within 5 s', async () => {
    const { clock, capture, emulator } = await streaming(device);
    emulator.inject({ type: 'board-off' });
    await clock.run(2.3);
    expect(capture.latest).toMatchObject({ state: 'stalled', detail: expect.stringContaining('switched on') });
    await clock.run(15);
    emulator.inject({ type: 'board-on' });
    await clock.run(5);
    expect(capture.latest.state).toBe('streaming');
    expect(capture.gaps.filter(({ lost }) => lost > 1)).toEqual([{ lost: expect.any(Number), estimate: true }]);
  });

  test('scenario 38: a wrong rate is measured and reported', async () => {
    const { clock, capture, types } = await streaming(device, {}, 1.25);
    await clock.run(10);
    expect([types(), capture.rateHz / device.rateHz]).toEqual([['rate-mismatch'], expect.closeTo(1.25, 1)]);
  });

  test("electrode offsets beyond the device's range do not rail the emulator", async () => {
    const { clock, capture, plugIn, start } = driven({ driver: device.driver });
    await plugIn(
      device,
      recordingOf((index) => 40_000 + 50 * Math.sin(index / 4), device),
      1,
      device,
    );
    start();
    await clock.run(3);
    expect(Math.max(...capture.firstValues)).toBeCloseTo(50, -1);
  });
});

test('a Muse is kept alive every 10 s', async () => {
  const { clock, sent } = await streaming(MODELS[0]);
  await clock.run(20);
  const written: string[] = [];
  new BluetoothRecordReader((_, __, bytes, length) => written.push(bytes.toString('hex', 0, length))).push(
    Uint8Array.from(sent),
  );
  expect(written.slice(-3)).toEqual(['02640a', '026b0a', '026b0a']);
});

test.for([
  { model: 'v3.0.0', accelerometer: true, channels: 4, said: ['accelerometer-off'] },
  { model: 'v3.0.2', accelerometer: false, channels: 4, said: [] },
  { model: 'v2.0.1', accelerometer: true, channels: 7, said: [] },
])('a Ganglion $model with accelerometer: $accelerometer has $channels channels', async (each) => {
  const device = { driver: 'ganglion', model: each.model, rateHz: 200 };
  const { capture, source, types } = await streaming(device, { accelerometer: each.accelerometer });
  expect([source.info.channels.length, types(), misfit(capture.samples) < 2]).toEqual([each.channels, each.said, true]);
});

test('the port may be left out, unless another stream has the same driver', () => {
  const load = (...streams: string[]) =>
    loadSettings({ overrides: streams.map((each, i) => `streams.s${i}={${each}}`) });
  expect(Object.keys(load('driver: muse', 'driver: ganglion').streams)).toHaveLength(2);
  expect(() => load('driver: muse', 'driver: muse, port: Muse-1A2B')).toThrow(/s0.port: is missing.* stream s1/);
  expect(() => load('driver: muse, baudRate: 9600')).toThrow('baudRate: does nothing');
});
