/** Amplifiers as they behave in the field: at other rates, slow to connect, with older firmware, and shared. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { describe, expect, onTestFinished, test } from 'vitest';
import { withManners } from '../../drivers/emulation/line.js';
import { clumpRemedy } from '../../drivers/links/clumps.js';
import { explainOpenFailure } from '../../drivers/links/serial.js';
import { createAmplifier, createSource } from '../../drivers/registry.js';
import type { SourceOptions } from '../../drivers/source.js';
import { AmplifierSource } from '../../drivers/supervisor/source.js';
import { WallClock } from '../../drivers/timing/wallClock.js';
import { until } from '../support/live.js';
import { cytonOnPty } from '../support/pty.js';
import { driven, emulated, signalFor, steps } from './bench.js';
import { WIRED } from './decoding.js';
import { Capture, FakeClock, ramp } from './support.js';

const typesOf = ({ notices }: Capture) => notices.map(({ type }) => type);

/** The driver, for `seconds`, on an emulated `device` with these manners. */
async function meet(options: SourceOptions, device: SourceOptions, seconds: number, manners = {}) {
  const rig = driven(options);
  const emulator = await rig.plugIn(device, undefined, 1, manners);
  rig.start();
  await rig.clock.run(seconds);
  return { ...rig, emulator };
}

describe('scenario 38', () => {
  test.for([
    { driver: 'cognionics', rateHz: 1000, model: 'reticent' },
    { driver: 'cognionics', rateHz: 250, model: 'reticent' },
    { driver: 'cognionics', rateHz: 300, model: 'reticent' },
    { driver: 'freeeeg32', rateHz: 500, model: 'ironbci-32' },
  ])('$driver at $rateHz Hz is found out and adopted, with no loss invented', async ({ driver, rateHz, model }) => {
    const { clock, capture, source } = await meet({ driver }, { driver, rateHz }, 10, { model });
    expect([source.info.rateHz, capture.shapes.length, capture.gaps]).toEqual([rateHz, 1, []]);
    expect(typesOf(capture).filter((type) => type !== 'gain-assumed')).toEqual(['rate-adopted']);
    expect(capture.rateHz / rateHz).toBeCloseTo(1, 2);
    const stamps = capture.samples.map(({ unixSeconds }) => unixSeconds);
    expect(stamps.every((stamp, i) => i === 0 || stamp > stamps[i - 1])).toBe(true);
    expect(stamps.at(-1)).toBeCloseTo(clock.unixSeconds(), 1);
  });

  test.for(WIRED.flatMap((driver) => [0.7, 1.3].map((speed) => ({ driver, speed }))))(
    '$driver at $speed times its rate is measured and reported, with no loss invented',
    async ({ driver, speed }) => {
      const { clock, capture, source } = await meet({ driver }, { driver }, 8, { speed });
      expect([typesOf(capture), capture.gaps]).toEqual([['rate-mismatch'], []]);
      expect(capture.rateHz / source.info.rateHz).toBeCloseTo(speed, 2);
      expect(capture.samples.at(-1)?.unixSeconds).toBeCloseTo(clock.unixSeconds(), 1);
    },
  );

  test('a gain that is neither told nor set is said to be assumed', async () => {
    const driver = 'cognionics';
    expect(typesOf((await meet({ driver }, { driver }, 2, { model: 'reticent' })).capture)).toEqual(['gain-assumed']);
  });
});

test('scenario 39: invert negates the electrodes and nothing else, and is off unless set', async () => {
  const signal = signalFor({ driver: 'cyton' }, () => 100);
  for (const [invert, uv] of [
    [undefined, 100],
    [true, -100],
  ] as const) {
    const { capture } = await emulated({ driver: 'cyton', invert }, signal);
    expect(capture.samples[50].values.map(Math.round)).toEqual([...Array(8).fill(uv), 0, 0, 1, 0]);
  }
});

test.for(WIRED.flatMap((driver) => [2.5, 8].map((connectSeconds) => ({ driver, connectSeconds }))))(
  'scenario 40: $driver streams over a line that takes $connectSeconds s to connect at each opening',
  async ({ driver, connectSeconds }) => {
    const { clock, capture, host, plugIn } = driven({ driver });
    await plugIn({ driver });
    const source = new AmplifierSource(
      createAmplifier({ driver }),
      withManners(host, { connectSeconds }, clock),
      clock,
    );
    onTestFinished(() => source.stop());
    source.start(capture);
    await clock.run(connectSeconds + 5);
    expect(capture.latest.state).toBe('streaming');
    expect(steps({ driver }).misfit(capture)).toBeLessThan(1);
    if (driver === 'unicorn') expect(capture.stateNames).toEqual(['connecting', 'streaming']);
  },
);

test('scenario 42: a program that has the port open without a lock is named, and nothing is sent', async (context) => {
  let starts = 0;
  const { path } = await cytonOnPty(context, ramp(), { onStart: () => starts++ });
  const hold = "require('fs').openSync(process.argv[1], 'r+'); console.log('open'); setInterval(() => {}, 1000)";
  const holder = spawn(process.execPath, ['-e', hold, path]);
  onTestFinished(() => void holder.kill());
  await once(holder.stdout, 'data');
  const source = createSource({ driver: 'cyton', port: path });
  const capture = new Capture(source.info.channels.length);
  source.start(capture);
  onTestFinished(() => source.stop());
  await until(() => capture.latest.state === 'disconnected');
  expect([capture.latest.detail, starts]).toEqual([expect.stringContaining(`(process ${holder.pid})`), 0]);
  holder.kill();
  await until(() => capture.latest.state === 'streaming');
});

describe.for(['v1', 'v2', 'v3'])('scenario 43: Cyton firmware %s', (model) => {
  test('confirms a gain', async () => {
    const options = { driver: 'cyton', gain: 8 };
    const { capture } = await meet(options, options, 3, { model });
    expect([capture.latest.state, capture.notices]).toEqual(['streaming', []]);
    expect(steps(options).misfit(capture)).toBeLessThan(1);
  });

  test.for([0.25, 3])('has its test current turned off by a stop after %f s', async (seconds) => {
    const { clock, capture, host, plugIn } = driven({ driver: 'cyton' });
    const quiet = signalFor({ driver: 'cyton' }, () => 0);
    await plugIn({ driver: 'cyton' }, quiet, 1, { model });
    const cyton = createAmplifier({ driver: 'cyton' });
    async function peakUv(changes: object, listenSeconds: number) {
      const source = new AmplifierSource({ ...cyton, ...changes }, host, clock);
      source.start(capture);
      await clock.run(listenSeconds);
      await Promise.all([source.stop(), clock.run(1)]);
      return Math.max(0, ...capture.samples.splice(0).map(({ values }) => values[0]));
    }
    expect(await peakUv(cyton.impedanceCheck ?? {}, seconds)).toBeCloseTo(seconds > 1 ? 73.2 : 0, 0);
    // With no handshake, so that nothing else resets the board.
    expect(await peakUv({ handshake: undefined }, 1)).toBe(0);
    expect(capture.latest.state).toBe('streaming');
  });
});

describe('scenario 45', () => {
  test.for(WIRED)('%s loses nothing when its bytes come every 0.5 s', async (driver) => {
    const { capture } = await meet({ driver }, { driver }, 20, { clumpSeconds: 0.5 });
    expect([capture.latest.state, capture.gaps]).toEqual(['streaming', []]);
    expect(typesOf(capture).filter((type) => /rate|pause/.test(type))).toEqual([]);
    expect(steps({ driver }).misfit(capture)).toBeLessThan(1);
  });

  test('each system has its remedy, and "Access denied" on Windows is a port in use', () => {
    expect((['linux', 'darwin', 'win32'] as const).map((system) => clumpRemedy('serial', system))).toEqual(
      ['udev', 'Info.plist', 'Device Manager'].map((word) => expect.stringContaining(word)),
    );
    expect(explainOpenFailure('COM3', 'Opening COM3: Access denied')).toContain('is in use');
  });
});

describe('scenario 46', () => {
  test('with aux: marker a marker is sent to the board, shows in its channel, and makes no second one', async () => {
    const { clock, capture, source, sent } = await emulated({ driver: 'cyton', aux: 'marker' });
    const before = sent.length;
    for (const text of ['7', 'left', '0', '240']) source.echoMarker(text);
    await clock.run(0.5);
    expect(sent.slice(before)).toEqual([0x60, 7]);
    expect([capture.samples.flatMap(({ values }) => values[11] || []), capture.markers]).toEqual([[7], []]);
  });

  test('firmware that has no marker mode is never sent a marker, which it would obey as a command', async () => {
    const options = { driver: 'cyton', aux: 'marker' };
    const { capture, source, sent } = await meet(options, options, 2, { model: 'v2' });
    source.echoMarker('115');
    expect([Buffer.from(sent).toString(), typesOf(capture)]).toEqual(['svb', ['aux-unset']]);
  });

  test('a first reading of the clocks that is interrupted is no clock step', () => {
    const clock = new FakeClock();
    let interruptions = 2;
    clock.unixSeconds = () => {
      const seconds = clock.now + clock.unixOffset;
      if (interruptions-- > 0) clock.now += 0.3;
      return seconds;
    };
    const capture = new Capture(1);
    expect(new WallClock(clock, capture).toUnixSeconds(5)).toBeCloseTo(clock.unixOffset + 5, 3);
    expect(capture.notices).toEqual([]);
  });
});
