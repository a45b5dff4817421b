import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { VERSION } from '../../runtime/util/version.js';
import { eegate, scratchFolder } from '../support/cli.js';
import { launch, record, sineFile, until } from '../support/live.js';
import { runningMosquitto } from '../support/mosquitto.js';

const ID = ['--set', 'gateway.id=g'];
const SYNTHETIC = ['run', '--driver', 'synthetic', ...ID];

test('--version and --help succeed, and every command has an example', () => {
  expect(eegate('--version')).toMatchObject({ status: 0, stdout: `${VERSION}\n` });
  expect(VERSION).toMatch(/^\d+\./);
  for (const name of ['run', 'demo', 'watch']) {
    expect(eegate(name, '--help')).toMatchObject({ status: 0, stdout: expect.stringContaining(`\n  eegate ${name}`) });
  }
});

test.each([
  [['rnu'], 2, 'Did you mean run?'],
  [['run'], 2, 'there is no stream'],
  [['run', '--driver', 'cyton', '--set', 'mqt=1'], 2, 'the settings have 2 mistakes'],
  [['run', '--driver', 'cyton', '--port', 'none', '--channels', 'Cz'], 2, 'streams.main: the Cyton has 8 channels'],
  [['run', '--driver', 'replay', '--port', 'none.edf'], 1, 'none.edf: no such file'],
  [['watch', '--stream', 'a/#'], 2, 'cannot contain'],
  [['demo', '--seconds', 'soon'], 2, 'must be a number'],
])('eegate %j exits with %i', (args, status, message) => {
  expect(eegate(...args)).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(message) });
});

test('a replay is published to its last sample, as JSON if asked, and ends the run', async (context) => {
  const broker = await runningMosquitto(context);
  const seen = await record(broker.url, 'g');
  const flags = ['--driver', 'replay', '--port', sineFile(1003), '--rate', '250', '--mqtt', broker.url];
  const gateway = launch(['run', ...flags, ...ID, '--set', 'streams.main.speed=20', '--set', 'publish.format=json']);
  expect(await gateway.status).toBe(0);
  await until(() => seen.json('status').at(-1).state === 'offline');
  expect(seen.json('main/clean').flatMap(({ values }) => values)).toHaveLength(1003);
  expect(seen.on('main/raw')).toEqual([]);
  expect(seen.json('main/meta').at(-1)).toMatchObject({ channels: ['Fp1', 'Cz', 'O1'], device: { state: 'ended' } });
  expect(seen.json('health').at(-1)).toMatchObject({ mqtt: { dropped: 0 }, streams: { main: { state: 'ended' } } });
  const deliveries = ['status', 'main/meta', 'main/events', 'main/clean'].map((topic) => seen.on(topic)[0].qos);
  expect(deliveries).toEqual([1, 1, 1, 0]);
  expect(gateway.output.stdout).toBe('');
});

test('on the embedded broker, a stream runs and requests are answered beside two streams that fail', async () => {
  const file = join(scratchFolder(), 'settings.json');
  const streams = {
    good: { driver: 'synthetic' },
    unplugged: { driver: 'cyton', port: join(scratchFolder(), 'none') },
    unreadable: { driver: 'replay', file: 'none.edf' },
  };
  writeFileSync(file, JSON.stringify({ streams, mqtt: { embeddedPort: 0, password: 'hunter2' } }));
  const gateway = launch(['run', '--config', file, ...ID]);
  const seen = await record(await gateway.embeddedUrl(), 'g', { username: 'any', password: 'hunter2' });
  await until(
    () => seen.on('good/clean').length > 10 && seen.json('unplugged/meta').at(-1)?.device.state === 'disconnected',
  );
  await seen.send('request/health', '{"id": 5}');
  const { id, data } = await until(() => seen.json('response/health')[0]);
  expect([id, data.streams.good.state, data.streams.unplugged.state]).toEqual([5, 'streaming', 'disconnected']);
  expect(data.streams.good.latencyMs.p99).toBeGreaterThan(0);
  expect(data.memory.residentMb).toBeGreaterThan(20);
  expect(await gateway.stop('SIGINT')).toBe(1);
  await until(() => seen.json('status').at(-1).state === 'offline');
  expect(gateway.output.stderr + seen.messages.map(({ payload }) => payload).join()).not.toContain('hunter2');
  expect(gateway.output.stderr).toMatch(/error unreadable: .*none.edf/);
});

test('SIGTERM exits 0 while the broker is frozen, and a killed gateway leaves its will', async (context) => {
  const broker = await runningMosquitto(context);
  const seen = await record(broker.url, 'g');
  const killed = launch([...SYNTHETIC, '--mqtt', broker.url]);
  await until(() => seen.on('main/clean').length > 0);
  await killed.stop('SIGKILL');
  await until(() => seen.json('status').at(-1).state === 'offline');
  const late = await record(broker.url, 'g');
  expect(await until(() => late.on('status')[0])).toMatchObject({ retain: true, qos: 1 });

  const gateway = launch([...SYNTHETIC, '--mqtt', broker.url]);
  await until(() => late.on('main/clean').length > 0);
  expect(late.frames('main/clean')[0].runId).not.toBe(seen.frames('main/clean')[0].runId);
  broker.freeze();
  expect(await gateway.stop()).toBe(0);
});
