import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkPort } from '../../runtime/diagnostics/port.js';
import { signalFor } from '../drivers/bench.js';
import { bridgeOnPty } from '../firmware/support.js';
import { eegate, scratchFolder } from '../support/cli.js';
import { launch, record, sineFile, until } from '../support/live.js';
import { runningMosquitto } from '../support/mosquitto.js';
import { amplifierOnPty, ptyPair } from '../support/pty.js';

/** The Daisy's electrodes all get the same 20 Hz; each of the others gets a level of its own, in mV. */
const signalOf = (driver: string) =>
  signalFor({ driver }, (t, c) => (driver === 'cyton-daisy' ? 100 * Math.sin(2 * Math.PI * 20 * t) : 1000 * (c + 1)));

test('one gateway runs every amplifier, and one that fails leaves the others alone', async (context) => {
  const broker = await runningMosquitto(context);
  const seen = await record(broker.url, 'g');
  const widths = { cyton: 8, 'cyton-daisy': 16, cognionics: 20, unicorn: 8, freeeeg32: 32 };
  const devices: Record<string, Awaited<ReturnType<typeof amplifierOnPty>>> = {};
  for (const driver in widths) devices[driver] = await amplifierOnPty(context, { driver }, signalOf(driver));
  const bridge = await bridgeOnPty(context, '--chips 2 --off-p 3');
  const streams = {
    ...Object.fromEntries(Object.entries(devices).map(([driver, { path }]) => [driver, { driver, port: path }])),
    bridge: { driver: 'bridge', port: bridge.path, leadOff: true },
  };
  const config = join(scratchFolder(), 'settings.json');
  const settings = { gateway: { id: 'g' }, streams, publish: { raw: true }, cleaning: { enabled: false } };
  writeFileSync(config, JSON.stringify(settings));
  const gateway = launch(['run', '--config', config, '--mqtt', broker.url]);
  const meta = (name: string) => seen.json(`${name}/meta`).at(-1);
  const events = (name: string, type: string) => seen.json(`${name}/events`).filter((event) => event.type === type);

  await until(() => Object.keys(streams).every((name) => seen.on(`${name}/raw`).length > 5));
  await devices.cyton.unplug();
  await until(() => meta('cyton').device.state === 'disconnected');
  devices.cognionics.emulator.inject({ type: 'marker', value: 300 });
  const counts = Object.keys(streams).map((name) => [name, seen.on(`${name}/raw`).length] as const);
  await until(() => counts.every(([name, count]) => name === 'cyton' || seen.on(`${name}/raw`).length > count + 40));
  expect(await gateway.stop()).toBe(0);

  for (const [name, width] of Object.entries({ ...widths, bridge: 16 })) {
    expect([meta(name).channels.length, seen.frames(`${name}/clean`)[0].channels]).toEqual([width, width]);
    expect(events(name, 'gap')).toEqual([]);
    if (name === 'bridge' || name === 'cyton-daisy') continue;
    const millivolts = [...seen.frames(`${name}/raw`)[3].values.subarray(0, width)].map((uv) => Math.round(uv) / 1000);
    expect(millivolts).toEqual(millivolts.map((_, c) => c + 1));
  }
  expect(meta('unicorn')).toMatchObject({
    device: { batteryPercent: 100 },
    aux: { 2: { label: 'AccelZ', unit: 'g' } },
  });
  expect([...seen.frames('unicorn/aux')[0].values.subarray(0, 6)]).toEqual([0, 0, 1, 0, 0, 0]);
  expect(events('cognionics', 'battery')).toMatchObject([{ batteryVolts: 4.14 }]);
  expect([meta('bridge').device.leadOff, events('bridge', 'lead-off')]).toMatchObject([
    ['Ch3'],
    [{ leadOff: ['Ch3'] }],
  ]);

  const triggered = seen.frames('cognionics/aux').find(({ values }) => values.includes(300));
  const sample = triggered && triggered.sample + Math.floor(triggered.values.indexOf(300) / triggered.channels);
  expect(events('cognionics', 'marker')).toMatchObject([{ sample, value: 300 }]);

  const skewUv = (topic: string) => {
    const { values } = seen.frames(`cyton-daisy/${topic}`)[30];
    return Math.max(...[0, 16, 32, 48].map((at) => Math.abs(values[at] - values[at + 8])));
  };
  expect(skewUv('raw')).toBeGreaterThan(35);
  expect(skewUv('clean')).toBeLessThan(2);
});

test('emulate plays a recording with its faults over TCP, and ends with it', async () => {
  const from = ['--from', sineFile(750), '--rate', '250', '--speed', '2'];
  const device = launch(['emulate', 'bridge', ...from, '--fault', 'drop@0.8:30', '--fault', 'marker@1:9']);
  const [port] = await until(() => /tcp:\S+/.exec(device.output.stdout));
  const gateway = launch([
    'run',
    '--driver',
    'bridge',
    '--port',
    port,
    '--set',
    'mqtt.embeddedPort=0',
    '--set',
    'log.level=debug',
  ]);
  expect(await device.status).toBe(0);
  await until(() => gateway.output.stderr.includes('disconnected'));
  expect(gateway.output.stderr).toMatch(/8 channels at 250 Hz.*lost 30 samples.*marker 9/s);
  expect(await gateway.stop()).toBe(0);
});

test('emulate on a serial port passes the doctor, and fails when the port goes', async (context) => {
  const cable = await ptyPair(context);
  const device = launch(['emulate', 'unicorn', '--port', cable.devicePath]);
  await until(() => device.output.stdout.includes(cable.devicePath));
  const doctor = launch(['doctor', '--driver', 'unicorn', '--port', cable.hostPath]);
  expect(await doctor.status).toBe(0);
  expect(doctor.output.stdout).toMatch(
    /8 channels at 250 Hz.*battery +100 %.*ok +rate +2[45]\d.*ok +PO8 .*No problems/s,
  );
  await cable.unplug();
  expect(await device.status).toBe(1);
});

test('doctor names each bad electrode of a Cyton, and measures impedances', async (context) => {
  const sine = (hz: number, t: number) => Math.sin(2 * Math.PI * hz * t);
  const faults = [() => 1e6, () => 5, (t: number) => 400 * sine(25, t), (t: number) => 900 * sine(60, t)];
  const signal = signalFor({ driver: 'cyton' }, (t, c) => faults[c]?.(t) ?? 40_000 + 300 * t + 10 * sine(10, t));
  const { path } = await amplifierOnPty(context, { driver: 'cyton' }, signal);
  const broker = await runningMosquitto(context);
  const doctor = launch(['doctor', '--driver', 'cyton', '--port', path, '--mqtt', broker.url]);
  expect(await doctor.status).toBe(1);
  for (const line of [
    /ok +broker .* accepts/,
    /problem +Fp1 +railed.*\n +Part the hair/,
    /problem +Fp2 +flat/,
    /problem +C3 +noisy: 28\d/,
    /problem +C4 +strong mains.* 63\d.\d uV at 60 Hz/,
    /ok +P7 +7.1 uV rms.* 50 kOhm/,
    /ok +O2 .* 80 kOhm/,
    /4 problems/,
  ]) {
    expect(doctor.output.stdout).toMatch(line);
  }
});

test.for([
  {
    name: 'scenario 38: a rate that the device has is adopted',
    device: { driver: 'cognionics', rateHz: 1000 },
    manners: { model: 'reticent' },
    status: 0,
    said: /20 channels at 1000 Hz.*Set rateHz to 1000.*ok +rate/s,
  },
  {
    name: 'scenario 38: any other rate is a problem',
    device: { driver: 'unicorn' },
    manners: { speed: 1.2 },
    status: 1,
    said: /problem +rate +(29|30)\d.\d Hz measured, not 250 Hz.*1 problem/s,
  },
  {
    name: 'scenario 45: clumps are measured',
    device: { driver: 'bridge' },
    manners: { clumpSeconds: 0.5 },
    status: 1,
    said: /problem +delivery +bytes arrive every [4-6]\d\d ms\n +For an FTDI dongle.*1 problem/s,
  },
])('doctor, $name', async ({ device, manners, status, said }, context) => {
  const signal = signalFor(device, (t) => 10 * Math.sin(60 * t));
  const { path } = await amplifierOnPty(context, device, signal, manners);
  const doctor = launch(['doctor', '--driver', device.driver, '--port', path]);
  expect([await doctor.status, doctor.output.stdout]).toEqual([status, expect.stringMatching(said)]);
});

test("scenario 46: a marker request reaches a Cyton's marker channel, and is one event", async (context) => {
  const broker = await runningMosquitto(context);
  const seen = await record(broker.url, 'g');
  const { path } = await amplifierOnPty(context, { driver: 'cyton' }, signalOf('cyton'));
  const settings = ['gateway.id=g', 'streams.main.aux=marker', 'publish.raw=true'].flatMap((each) => ['--set', each]);
  const gateway = launch(['run', '--driver', 'cyton', '--port', path, '--mqtt', broker.url, ...settings]);
  await until(() => seen.on('main/aux').length > 0);
  await seen.send('request/marker', JSON.stringify({ text: '7' }));
  await until(() => seen.frames('main/aux').some(({ values }) => values.includes(7)));
  expect(await gateway.stop()).toBe(0);
  expect(seen.json('main/events').filter(({ type }) => type === 'marker')).toMatchObject([{ value: 7 }]);
});

test('scenario 45: a Windows port is not looked for as a file', () => {
  expect(checkPort('COM3', '/', 'win32')).toEqual([]);
  expect(checkPort('COM3', '/', 'linux')).toMatchObject([{ verdict: 'problem' }]);
});

test('doctor says what to do about a missing port and a missing broker', async (context) => {
  const broker = await runningMosquitto(context);
  await broker.kill();
  const { status, stdout } = eegate(
    'doctor',
    '--driver',
    'cyton',
    '--port',
    join(scratchFolder(), 'none'),
    '--mqtt',
    broker.url,
  );
  expect(status).toBe(1);
  expect(stdout).toMatch(/ok +backend.*problem +broker.*Check mqtt.url.*does not exist.*eegate ports.*2 problems/s);
});

test.for([
  [['emulate', 'replay'], 'Allowed choices are cyton'],
  [['emulate', 'cyton', '--port', 'tcp://0.0.0.0:4000'], 'this host only'],
  [['emulate', 'cyton', '--model', 'v9'], 'one of v3, v2, v1'],
  [['emulate', 'cyton', '--fault', 'drop'], 'KIND@SECONDS'],
  [['emulate', 'cyton', '--set', 'streams.main.gain=5'], 'gain must be one of'],
] as const)('%j is refused', ([args, message]) => {
  expect(eegate(...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test('ports prints JSON, and each command has an example', () => {
  expect(JSON.parse(eegate('ports', '--json').stdout)).toBeInstanceOf(Array);
  for (const name of ['ports', 'emulate', 'doctor'])
    expect(eegate(name, '--help').stdout).toContain(`Examples:\n  eegate ${name}`);
});
