/** The shipped Mosquitto files, with only their paths, ports and placeholders filled in. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import mqtt from 'mqtt';
import { expect, onTestFinished, type TestContext, test } from 'vitest';
import { DELIVERY } from '../../runtime/mqtt/contract/topics.js';
import { nameAt, storeRecording } from '../pull/support.js';
import { scratchFolder } from '../support/cli.js';
import { launch, record, until } from '../support/live.js';
import { listener } from '../support/mosquitto.js';
import { needProgram, ROOT } from '../support/requirements.js';

const USERS = ['lab-pi', 'other-pi', 'viewer', 'operator', 'archivist'];
const shipped = (name: string) => readFileSync(join(ROOT, 'configs', `mosquitto-${name}`), 'utf8');

async function freePort(): Promise<number> {
  const { port, close } = await listener();
  await close();
  return port;
}

/** Resolves to a function that kills it. */
async function runMosquitto(context: TestContext, settings: string) {
  const file = join(scratchFolder(), 'mosquitto.conf');
  writeFileSync(file, `user ${userInfo().username}\n${settings}`);
  const child = spawn(needProgram(context, 'mosquitto'), ['-c', file], { stdio: ['ignore', 'ignore', 'pipe'] });
  const closed = once(child, 'close');
  const kill = () => {
    child.kill('SIGKILL');
    return closed;
  };
  onTestFinished(kill);
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  await until(() => log.includes(' running') || child.exitCode !== null);
  expect(log).toContain(' running');
  return kill;
}

async function hubOf(context: TestContext) {
  const [folder, port] = [scratchFolder(), await freePort()];
  const run = (program: string, args: string) =>
    execFileSync(needProgram(context, program), args.split(' '), { cwd: folder, stdio: 'ignore' });
  const key = '-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout hub.key';
  run('openssl', `req -x509 ${key} -out hub.crt -subj /CN=hub -addext subjectAltName=IP:127.0.0.1`);
  writeFileSync(join(folder, 'eegate.passwords'), USERS.map((user) => `${user}:${user}-secret\n`).join(''));
  run('mosquitto_passwd', '-U eegate.passwords');
  writeFileSync(join(folder, 'eegate.acl'), shipped('hub.acl'));
  const settings = shipped('hub.conf')
    .replaceAll(/\/etc\/mosquitto(\/certs)?/g, folder)
    .replace('listener 8883', `listener ${port} 127.0.0.1`);
  const caFile = join(folder, 'hub.crt');
  const login = (username: string) => ({ username, password: `${username}-secret`, ca: readFileSync(caFile) });
  return { url: `mqtts://127.0.0.1:${port}`, port, caFile, login, start: () => runMosquitto(context, settings) };
}

async function bridgeTo(context: TestContext, hub: { port: number; caFile: string }) {
  const port = await freePort();
  const settings = shipped('bridge.conf')
    .replace('listener 1883', `listener ${port}`)
    .replaceAll('hub.example:8883', `127.0.0.1:${hub.port}`)
    .replace(/(?<=bridge_cafile ).*/g, hub.caFile)
    .replaceAll('change-me', 'lab-pi-secret');
  return { url: `mqtt://127.0.0.1:${port}`, kill: await runMosquitto(context, settings) };
}

async function bridgeStates(hub: Awaited<ReturnType<typeof hubOf>>): Promise<string[]> {
  const client = await mqtt.connectAsync(hub.url, { ...hub.login('viewer'), reconnectPeriod: 0 });
  onTestFinished(() => client.endAsync(true));
  const states: string[] = [];
  await client.on('message', (_, payload) => states.push(String(payload))).subscribeAsync('eegate-bridge/lab-pi');
  return states;
}

test('the hub lets each user do its own job, and no other', async (context) => {
  const hub = await hubOf(context);
  await hub.start();
  const anonymous = { ca: hub.login('').ca, reconnectPeriod: 0 };
  await expect(mqtt.connectAsync(hub.url, anonymous)).rejects.toThrow(/not authorized/i);
  const clients = await Promise.all(USERS.map((user) => record(hub.url, 'lab-pi', hub.login(user))));
  for (const [i, { send }] of clients.entries()) {
    for (const topic of ['main/clean', 'request/ping']) await send(topic, USERS[i]);
  }
  // Its answer comes after every message that the hub has for that client.
  await Promise.all(clients.map(({ client }) => client.unsubscribeAsync('eegate/lab-pi/#')));
  const heard = clients.map(({ messages }) => messages.map(({ topic, payload }) => `${payload} ${topic}`));
  const allowed = ['lab-pi main/clean', 'lab-pi request/ping', 'operator request/ping'];
  expect(heard).toEqual([allowed, [], allowed, allowed, []]);
});

test('a gateway reaches the hub through the bridge, and obeys its requests unless they are retained', async (context) => {
  const hub = await hubOf(context);
  await hub.start();
  const [operator, states] = [await record(hub.url, 'lab-pi', hub.login('operator')), await bridgeStates(hub)];
  const bridge = await bridgeTo(context, hub);
  await until(() => states.at(-1) === '1');
  launch(['run', '--driver', 'synthetic', '--mqtt', bridge.url, '--set', 'gateway.id=lab-pi']);
  await until(() => operator.on('main/clean').length >= 20);
  const numbers = operator.frames('main/clean').map(({ frame }) => frame);
  expect(numbers).toEqual([...numbers.keys()]);
  await operator.send('request/ping', '{"id": 6}', true);
  await operator.send('request/ping', '{"id": 7}');
  await until(() => operator.on('response/ping').length > 0);
  await bridge.kill();
  await until(() => states.at(-1) === '0');
  expect(operator.json('response/ping')).toMatchObject([{ id: 7, status: 'ok' }]);
  expect(operator.on('request/ping')).toHaveLength(2);
});

test('scenario 37: after an outage the hub gets the events and the retained topics, and no frame from before the last attempt', async (context) => {
  const hub = await hubOf(context);
  const killHub = await hub.start();
  const states = await bridgeStates(hub);
  // The bridge goes through a relay, so that it comes back only when the hub has a subscriber.
  let isCut = false;
  const relay = await listener(async (socket) => {
    await until(() => !isCut);
    const onward = connect(hub.port, '127.0.0.1').on('error', () => socket.destroy());
    socket.pipe(onward).pipe(socket);
  });
  const bridge = await bridgeTo(context, { ...hub, port: relay.port });
  const local = await record(bridge.url, 'lab-pi');
  await local.send('main/meta', 'from before', true);
  await until(() => states.at(-1) === '1');
  isCut = true;
  await killHub();
  await until(() => relay.sockets.length > 3);
  await local.client.publishAsync('eegate/lab-pi/main/clean', 'old', { qos: 0 });
  await local.send('main/model', 'meanwhile', true);
  const events = Array.from({ length: 1500 }, (_, i) => `event ${i}`);
  await Promise.all(events.map((event) => local.send('main/events', event)));
  // Mosquitto holds frames during an attempt to connect, and drops them when that fails.
  for (const socket of relay.sockets.splice(0)) socket.destroy();
  await until(() => relay.sockets.length > 0);
  await hub.start();
  const viewer = await record(hub.url, 'lab-pi', hub.login('viewer'));
  isCut = false;
  await until(() => viewer.on('main/model').length > 0 && viewer.on('main/meta').length > 0);
  await until(() => viewer.on('main/events').length >= events.length);
  expect(viewer.on('main/events').map(({ payload }) => String(payload))).toEqual(events);
  await local.client.publishAsync('eegate/lab-pi/main/clean', 'new', { qos: 0 });
  await until(() => viewer.on('main/clean').length > 0);
  expect(viewer.on('main/clean').map(({ payload }) => String(payload))).toEqual(['new']);
});

test('the bridge passes on every topic', () => {
  const kinds = [...Object.keys(DELIVERY), 'clean', 'components', 'raw', 'aux'];
  expect(
    kinds.filter((kind) => !new RegExp(`^topic eegate/lab-pi/\\S*${kind}\\S* out`, 'm').test(shipped('bridge.conf'))),
  ).toEqual([]);
});

test('through the bridge, the archivist can fetch recordings and the operator cannot', async (context) => {
  const hub = await hubOf(context);
  await hub.start();
  const viewer = await record(hub.url, 'lab-pi', hub.login('viewer'));
  const [bridge, card] = [await bridgeTo(context, hub), scratchFolder()];
  const name = storeRecording(card, nameAt(0, 'lab-pi'), 300_000);
  const sets = ['--set', 'gateway.id=lab-pi', '--set', `recording={directory: ${card}, share: true}`];
  launch(['run', '--driver', 'synthetic', '--mqtt', bridge.url, ...sets]);
  await until(() => viewer.on('main/clean').length > 0);
  const pulls = ['archivist', 'operator'].map(async (username) => {
    const login = `mqtt={url: "${hub.url}", username: ${username}, password: ${username}-secret, caFile: ${hub.caFile}}`;
    const { status, output } = launch(['pull', scratchFolder(), '--set', login]);
    return { status: await status, ...output };
  });
  expect(await Promise.all(pulls)).toMatchObject([
    { status: 0, stdout: expect.stringContaining(name) },
    { status: 1, stdout: '', stderr: expect.stringContaining('access list') },
  ]);
});
