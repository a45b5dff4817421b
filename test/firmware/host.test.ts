import { spawnSync } from 'node:child_process';
import { describe, expect, onTestFinished, type TestContext, test, vi } from 'vitest';
import { encodeCommand } from '../../drivers/bridge/commands.js';
import { encodeFrame } from '../../drivers/bridge/framing.js';
import { encodeMessage } from '../../drivers/bridge/messages.js';
import { ALL_CHANNELS, type Command, microvoltsPerCount } from '../../drivers/bridge/protocol.js';
import { minimumBaudRate } from '../../drivers/bridge/samples.js';
import { serialPort } from '../../drivers/links/serial.js';
import { Transcript } from '../drivers/bridge/support.js';
import { vector } from '../drivers/bridge/vectors.js';
import { bridgeHost, bridgeOnPty, expectAccounted, expectFlawless, play, signalErrors } from './support.js';

const START = { type: 'start' } as const;
const CHANNEL = { type: 'set-channel', channel: 0, gain: 24, source: 'electrode', drivesBias: true } as const;
const LEAD_OFF = { type: 'set-lead-off', current: '6nA', excitation: 'dc', positive: 0, negative: 0 } as const;
const PATIENTLY = { timeout: 60_000, interval: 5 };

function run(context: TestContext, args: string, commands: (Command | Uint8Array)[] = [START]) {
  return play(bridgeHost(context), `--speed 0 ${args}`, commands);
}

describe('through a pseudo-terminal', () => {
  async function connect(context: TestContext, args: string) {
    const bridge = await bridgeOnPty(context, args);
    const transcript = new Transcript();
    const listener = { data: (bytes: Uint8Array) => transcript.decoder.push(bytes), lost() {} };
    const link = await serialPort(bridge.path, { baudRate: 1_000_000 }).open(listener);
    onTestFinished(() => link.close());
    let sequence = 0;
    async function ask(command: Command) {
      const asked = sequence++;
      await link.write(encodeCommand(command, asked));
      const answered = () => transcript.all('reply').find((reply) => reply.sequence === asked);
      return (await vi.waitUntil(answered, PATIENTLY)).result;
    }
    const samples = (count: number) => vi.waitUntil(() => transcript.all('sample').length >= count, PATIENTLY);
    return { ...bridge, transcript, ask, samples };
  }

  test('four chips are set up, stream, take a marker and stop, in real time', async (context) => {
    const { transcript, ask, samples, unplug, exited } = await connect(context, '--chips 4 --baud 921600');
    expect(await ask({ type: 'set-rate', rateHz: 500 })).toBe('ok');
    expect(await ask({ ...CHANNEL, channel: 31, gain: 2 })).toBe('ok');
    expect(await ask(START)).toBe('ok');
    await samples(100);
    expect(await ask({ type: 'marker', value: 4660 })).toBe('ok');
    await samples(transcript.last('marker').counter + 100);
    expect(await ask({ type: 'stop' })).toBe('ok');

    expectFlawless(transcript, 200);
    expect(transcript.last('description').channels.map(({ gain }) => gain)).toEqual([...Array(31).fill(24), 2]);
    const marker = transcript.last('marker');
    expect(marker).toMatchObject({ number: 0, origin: 'command', value: 4660 });
    const following = transcript.heard.slice(transcript.heard.indexOf(marker)).find(({ type }) => type === 'sample');
    expect(marker.counter - following.counter).toBeOneOf([0, 1]);
    expect(transcript.last('status')).toMatchObject({ state: 'idle', next: transcript.all('sample').length });
    await unplug();
    expect(await exited).toBe(0);
  });

  test('a slow link drops whole frames, counts them, and still carries every reply and marker', async (context) => {
    const { transcript, ask, samples } = await connect(context, '--chips 2 --baud 38400 --speed 10');
    await ask(START);
    await samples(50);
    for (let value = 1; value <= 10; value++) expect(await ask({ type: 'marker', value })).toBe('ok');
    await ask({ type: 'stop' });
    const { dropped, next } = expectAccounted(transcript);
    expect(dropped / next).toBeGreaterThan(0.6);
    expect(transcript.all('marker').map(({ value }) => value)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
    expect(Math.max(...signalErrors(transcript))).toBeLessThan(0.501);
  });
});

describe('streaming', () => {
  test.for([
    [1, 250],
    [1, 8000],
    [2, 1000],
    [3, 500],
    [4, 2000],
  ])('%i chips at %i Hz need the stated baud rate, and no more', ([chips, rateHz], context) => {
    const baud = minimumBaudRate(8 * chips, rateHz);
    const at = (speed: number) =>
      run(context, `--chips ${chips} --baud ${Math.round(speed)} --seconds 5.1`, [{ type: 'set-rate', rateHz }, START]);
    expectFlawless(at(baud), 3 * rateHz);
    expect(expectAccounted(at(0.9 * baud)).dropped).toBeGreaterThan(0);
  });

  test('lead-off bits show for the inputs that are sensed, and for no other', (context) => {
    const sensed = { ...LEAD_OFF, positive: 0xffff00ff, negative: 0x00000f0f };
    const off = '--off-p 1 --off-p 9 --off-p 32 --off-n 2 --off-n 12 --off-n 20';
    const transcript = run(context, `--chips 4 --seconds 1.5 ${off}`, [sensed, START]);
    expect(transcript.last('sample')).toMatchObject({ offPositive: 0x80000001, offNegative: 0x802 });
    expect(sensed).toMatchObject(transcript.last('description').leadOff);
  });

  test("the chip's test signal reads 1.875 mV, and a channel that is off reads zero", (context) => {
    const all = { ...CHANNEL, channel: ALL_CHANNELS, gain: 6, source: 'test' } as const;
    const transcript = run(context, '--seconds 1.5', [all, { ...CHANNEL, source: 'off' }, START]);
    const { counts } = transcript.last('sample');
    expect(counts[0]).toBe(0);
    expect(counts[7] * microvoltsPerCount(transcript.last('description'), 7)).toBeCloseTo(1875, 0);
  });

  test.for(['0', '19200'])('a pin marker names the next sample, at baud rate %s', (baud, context) => {
    const transcript = run(context, `--baud ${baud} --seconds 3 --marker 0.401 --marker 1.002`);
    expect(transcript.all('marker')).toMatchObject([
      { counter: 101, number: 0, origin: 'pin', value: 1 },
      { counter: 251, number: 1, origin: 'pin', value: 1 },
    ]);
  });
});

describe('commands', () => {
  const raw = (...payload: number[]) => encodeFrame(Uint8Array.from(payload));

  test("the firmware answers the manual's vector with the manual's", (context) => {
    const description = run(context, '--seconds 0.1', [vector('Describe, sequence 1')]).last('description');
    expect(encodeMessage(description)).toEqual(
      vector('Description: 8 channels at their defaults, SRB1, up to 8000 Hz'),
    );
  });

  test('each refusal has its code, and changes nothing', (context) => {
    const script: [Command | Uint8Array, string][] = [
      [{ type: 'describe' }, 'ok'],
      [raw(0x08, 0), 'unknown-command'],
      [raw(0x04, 0, 250), 'bad-length'],
      [{ type: 'set-rate', rateHz: 300 }, 'bad-value'],
      [{ type: 'set-rate', rateHz: 16_000 }, 'too-fast'],
      [{ ...CHANNEL, channel: 8 }, 'bad-value'],
      [{ ...CHANNEL, gain: 3 }, 'bad-value'],
      [raw(0x05, 0, 0, 24, 7, 0), 'bad-value'],
      [{ ...LEAD_OFF, negative: 0x100 }, 'bad-value'],
      [{ ...LEAD_OFF, current: '6uA', positive: 1 }, 'bad-value'],
      [{ type: 'marker', value: 1 }, 'not-running'],
      [START, 'ok'],
      [{ type: 'marker', value: 0 }, 'bad-value'],
      [{ type: 'set-rate', rateHz: 500 }, 'running'],
      [{ ...CHANNEL, gain: 1 }, 'running'],
      [{ ...LEAD_OFF, positive: 1 }, 'running'],
      [{ type: 'describe' }, 'ok'],
    ];
    const commands = script.map(([command]) => command);
    const transcript = run(context, '--seconds 0.1', commands);
    expect(transcript.all('reply').map(({ result }) => result)).toEqual(script.map(([, result]) => result));
    expect(transcript.last('description')).toEqual(transcript.all('description')[0]);
  });

  test('a retry is acknowledged and not done twice; a damaged command is only counted', (context) => {
    const marker = encodeCommand({ type: 'marker', value: 7 }, 50);
    const transcript = run(context, '--seconds 1.1', [
      START,
      marker.with(4, 8),
      marker,
      marker,
      { type: 'marker', value: 7 },
    ]);
    expect(transcript.all('reply').map(({ sequence }) => sequence)).toEqual([0, 50, 50, 4]);
    expect(transcript.last('status')).toMatchObject({ markers: 2, badFrames: 1 });
  });
});

describe('faults', () => {
  test('one garbled status word costs one sample', (context) => {
    const transcript = run(context, '--chips 2 --seconds 3 --fault glitch@0.201:2');
    expect(expectAccounted(transcript)).toMatchObject({ rejected: 1, faults: 0, missed: 0 });
    expect(transcript.all('sample')[51].counter).toBe(52);
  });

  test('a stalled processor counts the edges it missed, and sends no mix of two conversions', (context) => {
    const transcript = run(context, '--chips 2 --seconds 3 --fault stall@0.201');
    expect(expectAccounted(transcript)).toMatchObject({ missed: 5, faults: 0 });
    expect(Math.max(...signalErrors(transcript))).toBeLessThan(0.501);
  });

  test.for([
    { kind: 'reset', chip: 0, fault: 'status-word', wrong: 0 },
    { kind: 'reset', chip: 2, fault: 'status-word', wrong: 0 },
    { kind: 'halt', chip: 0, fault: 'no-drdy', wrong: 0 },
    { kind: 'power', chip: 0, fault: 'no-drdy', wrong: 0 },
    { kind: 'power', chip: 1, fault: 'status-word', wrong: 0 },
    { kind: 'register', chip: 1, fault: 'register', wrong: 19 * 3 },
  ])('$kind of chip $chip is named and mended, settings and time kept', ({ kind, chip, fault, wrong }, context) => {
    const commands = [{ type: 'set-rate', rateHz: 500 }, { ...CHANNEL, channel: 17, gain: 8 }, START] as const;
    const transcript = run(context, `--chips 3 --seconds 8 --fault ${kind}@0.5001:${chip + 1}`, [...commands]);
    expect(transcript.all('status').find(({ state }) => state === 'recovering')).toMatchObject({
      fault,
      faultChip: chip,
    });
    const status = expectAccounted(transcript);
    expect(status).toMatchObject({ state: 'streaming', fault: 'none', faults: 1 });

    const errors = signalErrors(transcript);
    const resumed = transcript.all('sample').findIndex(({ counter }, i) => counter !== i);
    expect(resumed).toBeGreaterThan(250);
    expect(errors.slice(0, resumed).filter((error) => error > 0.501).length).toBeLessThanOrEqual(wrong);

    // The restart has any phase, so the counter is right to about half a period: the steepest channel shows by how much.
    const description = transcript.last('description');
    const countsPerPeriod = (240 * 2 * Math.PI * 24) / 500 / microvoltsPerCount(description, 23);
    expect(Math.max(...errors.slice(resumed)) / countsPerPeriod).toBeLessThan(0.6);

    const before = transcript.heard[transcript.heard.indexOf(transcript.all('sample')[resumed]) - 1];
    expect(before).toMatchObject({ type: 'status', state: 'streaming', estimated: status.estimated });
  });

  test('a missing chip is named, and nothing is streamed', (context) => {
    const transcript = run(context, '--chips 3 --fitted 2 --seconds 5');
    expect(transcript.last('status')).toMatchObject({
      state: 'recovering',
      fault: 'wrong-id',
      faultChip: 2,
      faults: 1,
    });
    expect(transcript.all('sample')).toEqual([]);
  });
});

test.for([
  ['--chips 5', 2, /--chips: expected a number from 1 to 4/],
  ['--fault melt@1', 2, /unknown kind of fault/],
  ['--fault reset@1:2', 2, /no such chip/],
  ['--off-p 9', 2, /no such channel/],
  ['--port /nonexistent/tty', 1, /nonexistent.*No such file/],
] as const)('bridge-host %s is refused', ([args, status, reason], context) => {
  const refused = spawnSync(bridgeHost(context), args.split(' '), { encoding: 'utf8' });
  expect([refused.status, refused.stderr]).toEqual([status, expect.stringMatching(reason)]);
});
