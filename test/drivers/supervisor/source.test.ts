import { describe, expect, test } from 'vitest';
import { Emulator } from '../../../drivers/emulation/emulator.js';
import type { LinkListener, Port } from '../../../drivers/links/link.js';
import { memoryPorts } from '../../../drivers/links/memory.js';
import { AmplifierSource } from '../../../drivers/supervisor/source.js';
import { Random } from '../../../runtime/util/random.js';
import { Capture, cyton, FakeClock, frames, ramp, range } from '../support.js';

const OLD_BANNER = 'OpenBCI V3 8bit Board\r\nSetting ADS1299 Channel Values\r\nADS1299 Device ID: 0x3E\r\n$$$';
const NEW_BANNER = 'OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\nFirmware: v3.1.2\n$$$';

/** The driver on a port that counts its handles, and that a test can make fail. */
function bench(kind: Port['kind'] = 'memory') {
  const clock = new FakeClock();
  const [host, device] = memoryPorts('port');
  const port = { opens: [] as number[], handles: 0, refusal: '', listener: undefined as LinkListener | undefined };
  const open: Port['open'] = async (listener) => {
    port.opens.push(clock.now);
    if (port.refusal) throw new Error(port.refusal);
    const link = await host.open(listener);
    port.listener = listener;
    port.handles++;
    return { write: link.write, close: () => link.close().then(() => void port.handles--) };
  };
  const source = new AmplifierSource(cyton, { name: 'port', kind, open }, clock);
  return { clock, device, port, source, capture: new Capture(12, clock) };
}

async function withEmulator(kind?: Port['kind']) {
  const rig = bench(kind);
  const emulator = new Emulator(cyton, ramp(), { clock: rig.clock });
  await emulator.attach(rig.device);
  rig.source.start(rig.capture);
  await rig.clock.run(2);
  return { ...rig, emulator };
}

/** A device that answers only the commands given, and otherwise sends what the test tells it to. */
async function withMock(replies: Record<string, string | Buffer>, replySeconds = 0) {
  const rig = bench();
  const heard: string[] = [];
  const send = (bytes: string | Buffer) => link.write(Buffer.from(bytes));
  const data = (bytes: Uint8Array) => {
    const command = Buffer.from(bytes).toString();
    heard.push(command);
    const reply = replies[command];
    if (reply) rig.clock.after(command === 'v' ? replySeconds : 0, () => send(reply));
  };
  const link = await rig.device.open({ data, lost() {} });
  rig.source.start(rig.capture);
  return { ...rig, heard, send };
}

describe('handshake', () => {
  test.for([
    { banner: OLD_BANNER, commands: 's v b s' },
    { banner: NEW_BANNER, commands: 's v /0 b s' },
    { banner: NEW_BANNER.replace('Firmware', 'On Daisy ADS1299 Device ID: 0x3E\nFirmware'), commands: 's v c /0 b s' },
  ])('a board that knows only v, b and s is sent $commands, and no frame is lost', async ({ banner, commands }) => {
    const { clock, source, capture, heard } = await withMock({ v: banner, b: frames(0, 300) }, 1);
    await clock.run(2.5);
    await source.stop();
    expect(heard.join(' ')).toBe(commands);
    expect(capture.firstValues).toEqual(range(0, 300));
    expect(capture.stateNames).toEqual(['connecting', 'streaming']);
    expect(clock.timers.size).toBe(0);
  });

  test('firmware 3 has its aux mode and time stamps put back', async () => {
    const { clock, heard } = await withMock({ v: NEW_BANNER, '/0': 'Success: default$$$' });
    await clock.run(1);
    expect(heard.join(' ')).toBe('s v /0 > b');
  });

  test('scenario 5: a banner that comes byte by byte is understood', async () => {
    const { clock, heard, send } = await withMock({});
    await clock.run(0.5);
    for (const character of OLD_BANNER) {
      expect(heard).not.toContain('b');
      await send(character);
      await clock.run(0.02);
    }
    await clock.run(0.1);
    expect(heard).toContain('b');
  });

  test('frames from an earlier run are not published, even if they spell $$$', async () => {
    const stale = Buffer.concat([frames(50, 90), Buffer.from('$$$')]);
    const { clock, capture, send } = await withMock({ s: stale, v: OLD_BANNER, b: frames(0, 20) }, 1);
    await clock.run(0.5);
    await send(stale);
    await clock.run(1.5);
    expect(capture.firstValues).toEqual(range(0, 20));
  });

  test('a stream that ignores every command is read all the same', async () => {
    const { clock, capture, send } = await withMock({});
    for (let n = 0; n < 1000; n += 5) {
      await send(frames(n, n + 5));
      await clock.run(0.02);
    }
    expect(capture.firstValues.slice(-400)).toEqual(range(600, 1000));
    expect(capture.notices.map(({ type }) => type)).toEqual(['no-banner']);
  });

  test("scenario 4: the dongle's failure text is not success", async () => {
    const failure = 'Failure: Communications timeout - Device failed to poll Host$$$';
    const { clock, capture, heard } = await withMock({ v: failure });
    await clock.run(10);
    expect(capture.stateNames).toEqual(['connecting', 'stalled']);
    expect(capture.latest.detail).toContain('the board is off or on another radio channel');
    expect(heard.filter((command) => command === 'v').length).toBeGreaterThan(5);
    expect(heard).not.toContain('b');
  });
});

describe('recovery', () => {
  test('scenarios 2 and 3: faults on the line are counted, and every sample keeps its place', async () => {
    const { clock, source, capture, emulator } = await withEmulator();
    for (const [type, count] of [
      ['lost-bytes', 5],
      ['noise', 100],
      ['dropped-frames', 256],
      ['dropped-frames', 258],
    ] as const) {
      emulator.inject({ type, count });
      await clock.run(2);
    }
    expect(capture.gaps).toEqual([
      { lost: 1, estimate: false },
      { lost: 256, estimate: true },
      { lost: 258, estimate: true },
    ]);
    expect(capture.firstValues).toEqual(capture.samples.map(({ index }) => index));
    expect(source.counters()).toMatchObject({ samplesLost: 515, bytesSkipped: 128, stalls: 0 });
  });

  test('scenarios 7 and 12: silence is a stall in about 2 s; the handshake is repeated and the outage sized from the clock', async () => {
    const { clock, source, capture, emulator, port } = await withEmulator();
    emulator.inject({ type: 'silence' });
    await clock.run(4);
    expect(capture.stateNames).toEqual(['connecting', 'streaming', 'stalled', 'streaming']);
    const [, , stalled, back] = capture.states;
    expect(Math.abs(stalled.at - 4)).toBeLessThan(0.2);
    expect(port.opens).toHaveLength(2);
    expect(capture.firstValues).toEqual(range(0, capture.samples.length));
    expect(capture.gaps).toEqual([{ lost: expect.closeTo(250 * (back.at - 2), -1), estimate: true }]);
    expect(capture.samples.at(-1)?.unixSeconds).toBeCloseTo(clock.unixSeconds(), 1);
    expect(source.counters()).toMatchObject({ stalls: 1, reconnects: 1 });
  });

  test('scenario 3: a stalled host does not blame the device', async () => {
    const { clock, capture } = await withEmulator();
    clock.now += 5.12;
    await clock.run(2);
    expect(capture.stateNames).toEqual(['connecting', 'streaming']);
    expect(capture.gaps).toEqual([]);
    expect(capture.samples.length).toBeGreaterThan(2200);
  });

  test('a board that was switched off streams again when it is switched on', async () => {
    const { clock, capture, emulator } = await withEmulator();
    emulator.inject({ type: 'board-off' });
    await clock.run(60);
    expect(capture.latest.detail).toContain('board is off');
    emulator.inject({ type: 'board-on' });
    await clock.run(2);
    expect(capture.latest.state).toBe('streaming');
  });

  test.for(range(0, 14))('scenario 14: a mute device streams within 5 s of its return (phase %i)', async (phase) => {
    const replies: Record<string, string | Buffer> = {};
    const { clock, capture } = await withMock(replies, 1);
    await clock.run(12 + phase / 4);
    expect(capture.latest.detail).toContain('no valid frames and no answer');
    Object.assign(replies, { v: NEW_BANNER, b: frames(0, 10) });
    await clock.run(5);
    expect(capture.stateNames).toContain('streaming');
  });

  test('scenarios 12 and 13: a port that will not open is retried with back-off, and reported once', async () => {
    const { clock, capture, port, source } = await withEmulator();
    port.refusal = 'port is in use';
    port.listener?.lost('port was unplugged');
    await clock.run(30);
    expect(capture.states.slice(2).map(({ detail }) => detail)).toEqual(['port was unplugged', 'port is in use']);
    const waits = port.opens.slice(2).map((at, i) => Number((at - port.opens[i + 1]).toFixed(2)));
    expect(waits.slice(0, 5)).toEqual([0.2, 0.4, 0.8, 1, 1]);
    port.refusal = '';
    await clock.run(2);
    expect(source.counters()).toMatchObject({ disconnects: 1, reconnects: 1, gapsEstimated: 1 });
    expect(port.handles).toBe(1);
  });

  test('scenario 14: an hour of noise is reported as such, and leaves nothing behind', async () => {
    const { clock, capture, port, send, source } = await withMock({});
    const random = new Random(8);
    for (let second = 0; second < 3600; second++) {
      await send(Buffer.from(Uint8Array.from({ length: 500 }, () => random.uniform(0, 256))));
      await clock.run(1);
    }
    expect(capture.stateNames).toEqual(['connecting', 'stalled']);
    expect(capture.latest.detail).toMatch(/no valid frames .* bytes arrive/);
    expect(capture.notices).toHaveLength(1);
    expect(source.counters().samples).toBe(0);
    expect(source.counters().bytesSkipped).toBeGreaterThan(100_000);
    await source.stop();
    expect([port.handles, clock.timers.size]).toEqual([0, 0]);
  });
});

test('scenario 8: clumps on a serial port earn one hint about the latency timer', async () => {
  const { clock, capture, emulator } = await withEmulator('serial');
  await clock.run(3);
  emulator.inject({ type: 'silence' });
  await clock.run(8);
  expect(capture.notices).toEqual([{ type: 'latency', message: expect.stringContaining('latency timer') }]);
});

test.for([0, 0.05, 0.5])('a stop after %f s of handshake needs no time to pass', async (seconds) => {
  const { clock, source, capture, port } = await withMock({});
  if (seconds > 0) await clock.run(seconds);
  await source.stop();
  expect(capture.stateNames).toEqual(['connecting']);
  expect([port.handles, clock.timers.size]).toEqual([0, 0]);
});
