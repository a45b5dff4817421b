import { describe, expect, onTestFinished, type TestContext, test } from 'vitest';
import { decodeCommand } from '../../../drivers/bridge/commands.js';
import { encodeFrame, FrameReader } from '../../../drivers/bridge/framing.js';
import { encodeMessage } from '../../../drivers/bridge/messages.js';
import { createSource } from '../../../drivers/registry.js';
import { bridgeOnPty } from '../../firmware/support.js';
import { until } from '../../support/live.js';
import { driven, emulated, signalFor } from '../bench.js';
import { decode, WIRES } from '../decoding.js';
import { Capture, range } from '../support.js';

const BRIDGE = { driver: 'bridge' };

describe("against the firmware's own C, through a pseudo-terminal", () => {
  async function drive(context: TestContext, args: string, settings = {}) {
    const { path } = await bridgeOnPty(context, args);
    const source = createSource({ ...BRIDGE, port: path, ...settings });
    const capture = new Capture(0);
    source.start(capture);
    onTestFinished(() => source.stop());
    return { source, capture };
  }

  /** How far any value is from the simulated signal at its sample's index. */
  function worstUv({ samples, shapes: [{ rateHz }] }: Capture) {
    const truth = (index: number, n: number) => 10 * n * Math.cos((2 * Math.PI * n * index) / rateHz);
    const errors = samples.flatMap(({ index, values }) => values.map((uv, c) => Math.abs(uv - truth(index, c + 1))));
    return errors.reduce((a, b) => Math.max(a, b));
  }

  test('with no setting, it reads whatever the board has', async (context) => {
    const { source, capture } = await drive(context, '--chips 3 --speed 4 --marker 1');
    expect(source.info.channels).toEqual([]);
    await until(() => capture.samples.length > 500);
    expect(source.info).toMatchObject({
      rateHz: 250,
      channels: { length: 24, 23: { label: 'Ch24', railUv: 187_500 } },
    });
    expect(worstUv(capture)).toBeLessThan(0.012);
    expect(capture.markers).toEqual([{ sample: expect.toBeOneOf([250, 251]), text: '1' }]);
    expect(source.counters()).toMatchObject({ samplesLost: 0, bytesSkipped: 0, markersLost: 0 });
  });

  test('rate, gains and lead-off are set', async (context) => {
    const settings = { rateHz: 500, gain: [1, 2, 4, 6, 8, 12, 24, 24], leadOff: true, channels: [...'ABCDEFGH'] };
    const { source, capture } = await drive(context, '--speed 4 --off-p 8', settings);
    await until(() => capture.allReadings.length > 0);
    expect(source.info).toMatchObject({ rateHz: 500, channels: { 1: { label: 'B', railUv: 2.25e6 } } });
    expect(capture.allReadings).toEqual([{ leadOff: ['H'] }]);
    for (const sample of capture.samples) sample.values.pop();
    expect(worstUv(capture)).toBeLessThan(0.27);
  });

  test("a chip's reset is a gap, marked as an estimate", async (context) => {
    const { source, capture } = await drive(context, '--chips 2 --speed 4 --fault reset@0.5:2');
    await until(() => capture.samples.length > 400);
    expect(capture.gaps).toEqual([{ lost: expect.any(Number), estimate: true }]);
    expect(capture.notices).toContainEqual({ type: 'chip-fault', message: expect.stringContaining('chip 2') });
    expect(source.counters()).toMatchObject({ boardFaults: 1, stalls: 0 });
    // Conversions start again at any phase, and the last channel moves by up to 64 uV in one period.
    expect(worstUv(capture)).toBeLessThan(64);
  });

  test('a slow link costs whole samples, and the rest keep their place', async (context) => {
    const { source, capture } = await drive(context, '--speed 4 --baud 57600');
    await until(() => source.counters().boardDropped > 0);
    expect(capture.notices.map(({ type }) => type)).toContain('link-too-slow');
    await until(() => capture.gaps.length > 10);
    expect(worstUv(capture)).toBeLessThan(0.012);
  });

  test.for([
    ['--chips 2 --fitted 1 --speed 4', {}, /cannot start: chip 2 does not answer as an ADS1299/],
    ['--chips 4 --speed 4', { rateHz: 16_000 }, /reaches at most \d+ Hz/],
  ] as const)('%s with %j says what is wrong', async ([args, settings, said], context) => {
    const { capture } = await drive(context, args, settings);
    await until(() => capture.latest.state === 'stalled');
    expect(capture.latest.detail).toMatch(said);
  });
});

test('a board that comes back with another shape is read as that, and the count carries on', async () => {
  const { clock, capture, emulator, plugIn, source } = await emulated({ ...BRIDGE, channels: [...'ABCDEFGH'] });
  const before = capture.samples.length;
  await emulator.close();
  await clock.run(3);
  await plugIn({ ...BRIDGE, channels: range(0, 16).map(String), rateHz: 500 });
  await clock.run(2);
  expect(capture.shapes.map(({ channels, rateHz }) => [channels.length, channels[7].label, rateHz])).toEqual([
    [8, 'H', 250],
    [16, 'H', 500],
  ]);
  expect(capture.notices).toEqual([{ type: 'label-count', message: expect.stringContaining('16 channels, but 8') }]);
  expect(capture.gaps).toEqual([{ lost: expect.closeTo(1600, -2.5), estimate: true }]);
  expect(capture.samples[before].values.slice(-2).map(Math.round)).toEqual([-14_000, -15_000]);
  expect(capture.samples.at(-1)?.unixSeconds).toBeCloseTo(clock.unixSeconds(), 1);
  expect(source.counters().samples).toBe(capture.samples.length);
});

test('a board that boots for 3 s is waited for, with the same command sent again', async () => {
  const { clock, capture, plugIn, sent, start } = driven(BRIDGE);
  start();
  await clock.run(3);
  const commands: string[] = [];
  new FrameReader((view, length) => commands.push(JSON.stringify(decodeCommand(view, length)))).push(Buffer.from(sent));
  expect([commands.length > 5, new Set(commands).size]).toEqual([true, 1]);
  await plugIn(BRIDGE);
  await clock.run(1);
  expect(capture.stateNames).toEqual(['connecting', 'streaming']);
});

test('a later protocol is refused by name', async () => {
  const { clock, capture, device, start } = driven(BRIDGE);
  const reader = new FrameReader((view) => {
    const reply = encodeMessage({ type: 'reply', command: view.getUint8(0), sequence: view.getUint8(1), result: 'ok' });
    void link.write(Buffer.concat([encodeFrame(Uint8Array.of(0x81, 2)), reply]));
  });
  const link = await device.open({ data: (bytes) => reader.push(bytes), lost() {} });
  start();
  await clock.run(1);
  expect(capture.latest.detail).toContain('speaks version 2');
});

test('electrodes that come off and go back on are reported', async () => {
  const options = { ...BRIDGE, leadOff: true };
  const { clock, capture } = await emulated(
    options,
    signalFor(options, (t, c) => (c === 2 && t > 1 && t < 2 ? Number.NaN : 0)),
  );
  await clock.run(2);
  expect(capture.allReadings).toEqual([{ leadOff: [] }, { leadOff: ['Ch3'] }, { leadOff: [] }]);
});

test('a marker outlives its sample, and a lost marker is counted', () => {
  const sample = (n: number) => WIRES.at(-1)?.encode(n, Array(8).fill(0)) ?? Buffer.of();
  const marker = (counter: number, number: number) =>
    encodeMessage({ type: 'marker', counter, number, origin: 'pin', value: 1 + number });
  const { markers, decoder } = decode(BRIDGE, Buffer.concat([marker(1, 0), sample(0), marker(4, 2), sample(4)]));
  expect(markers).toEqual([
    [1, 3],
    [3, 0],
  ]);
  expect(decoder.counters?.().markersLost).toBe(1);
});
