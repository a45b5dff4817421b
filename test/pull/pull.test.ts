import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { isRecordingName, recordingName } from '../../runtime/files/recording/names.js';
import { decodeReply, encodeReply } from '../../runtime/mqtt/contract/files.js';
import { scratchFolder } from '../support/cli.js';
import { runningGateway } from '../support/gateway.js';
import { launch, until } from '../support/live.js';
import { mosquitto, runningMosquitto } from '../support/mosquitto.js';
import { nameAt, storeRecording } from './support.js';

const sharing = (directory: string) => ({ 'recording.directory': directory, 'recording.share': true });

async function pull(...args: string[]) {
  const run = launch(['pull', ...args]);
  return { status: await run.status, ...run.output };
}

const isSame = (name: string, ...folders: string[]) =>
  readFileSync(join(folders[0], name)).equals(readFileSync(join(folders[1], name)));

test('it copies the closed recordings of the gateway and no other file, once, over the embedded broker', async () => {
  const [card, home, elsewhere] = [scratchFolder(), join(scratchFolder(), 'new'), scratchFolder()];
  // More than a page of the list.
  const names = Array.from({ length: 60 }, (_, i) => storeRecording(card, nameAt(i), 300 + 997 * i));
  const secret = storeRecording(elsewhere, nameAt(100), 1000);
  const decoys = [
    storeRecording(card, nameAt(0, 'g_2'), 1000),
    storeRecording(card, 'notes.bdf', 1000),
    secret,
    nameAt(101),
    nameAt(102),
  ];
  symlinkSync(join(elsewhere, secret), join(card, secret));
  writeFileSync(join(card, nameAt(101)), 'only named like one');
  execFileSync('mkfifo', [join(card, nameAt(102))]);
  const { gateway, url } = await runningGateway(sharing(card));
  const open = await until(() => gateway.streams.get('main')?.recorder?.state.files[0]);

  expect((await pull(home, '--mqtt', url, '--list')).stdout).toContain(`${names[1]}\t1297\n`);
  expect(existsSync(home)).toBe(false);
  const first = await pull(home, '--mqtt', url);
  expect([first.status, first.stdout]).toEqual([0, names.map((name) => `${join(home, name)}\n`).join('')]);
  expect(readdirSync(home)).toEqual(names);
  expect(names.filter((name) => !isSame(name, card, home))).toEqual([]);
  expect(statSync(join(home, names[0])).mode & 0o007).toBe(0);
  expect(await pull(home, '--mqtt', url)).toMatchObject({
    status: 0,
    stdout: '',
    stderr: expect.stringContaining('60 here already'),
  });

  const client = await mqtt.connectAsync(url);
  onTestFinished(() => client.endAsync(true));
  const replies: ReturnType<typeof decodeReply>[] = [];
  await client
    .on('message', (_, payload) => replies.push(decodeReply(payload)))
    .subscribeAsync('eegate-files/g/reply/me');
  const refused = [...decoys, open, join(elsewhere, secret), `../${names[0]}`, `./${names[0]}`, ''];
  const reads = refused.map((name, id) => JSON.stringify({ id, action: 'read', name, offset: 0, bytes: 9 }));
  const requests = [...reads, 'no JSON', '{"id": 1, "action": "delete"}'];
  for (const request of requests) client.publish('eegate-files/g/request/me', request);
  await until(() => replies.length === requests.length);
  expect(replies.map((reply) => [reply?.head.status, reply?.bytes.length])).toEqual(requests.map(() => ['error', 0]));
});

test('sharing is off by default, and each failure says what to do', async (context) => {
  const [broker, card, home] = [await runningMosquitto(context), scratchFolder(), scratchFolder()];
  const failure = (text: string) => ({ status: 1, stdout: '', stderr: expect.stringContaining(text) });
  expect(await pull(home, '--mqtt', broker.url)).toMatchObject(failure('no gateway is known'));
  storeRecording(card, nameAt(0), 1000);
  const { gateway, stop } = await runningGateway({ 'mqtt.url': broker.url, 'recording.directory': card });
  await until(() => gateway.health().mqtt.connected);
  expect(await pull(home, '--mqtt', broker.url)).toMatchObject(failure('recording.share'));
  await stop();
  expect(await pull(home, '--mqtt', broker.url, '--gateway', 'g')).toMatchObject(failure('offline'));
  await broker.kill();
  expect(await pull(home, '--mqtt', broker.url)).toMatchObject(failure('no broker'));
  expect(await pull(join(card, nameAt(0), 'x'), '--mqtt', broker.url)).toMatchObject(failure('cannot write'));
  expect(readdirSync(home)).toEqual([]);
});

test('a copy outlasts the death of the broker, the gateway and itself, and has no name until it is whole', async (context) => {
  const [broker, card, home] = [await runningMosquitto(context), scratchFolder(), scratchFolder()];
  const name = storeRecording(card, nameAt(0), 2e6);
  const sets = ['gateway.id=g', `recording={directory: ${card}, share: true, autoStart: false, shareKbps: 3000}`];
  const run = () =>
    launch(['run', '--driver', 'synthetic', '--mqtt', broker.url, ...sets.flatMap((set) => ['--set', set])]);
  const copy = () => launch(['pull', home, '--mqtt', broker.url]);
  const partBytes = () => statSync(join(home, `.${name}.part`), { throwIfNoEntry: false })?.size ?? 0;
  const gateway = run();
  await until(() => gateway.output.stderr.includes('connected to'));
  const first = copy();
  await until(() => partBytes() > 2e5);
  await broker.kill();
  await broker.start();
  await until(() => partBytes() > 7e5);
  await gateway.stop('SIGKILL');
  run();
  await until(() => partBytes() > 12e5);
  await first.stop('SIGKILL');
  expect(readdirSync(home)).toEqual([`.${name}.part`]);
  const second = copy();
  expect([await second.status, second.output.stderr]).toEqual([0, expect.stringMatching(/from 1\.\d MB on/)]);
  expect([readdirSync(home), isSame(name, card, home)]).toEqual([[name], true]);
});

test('a wrong part is copied afresh, no file is overwritten, and a small packet limit is kept to', async (context) => {
  const [broker, card, home] = [await mosquitto(context), scratchFolder(), scratchFolder()];
  await broker.start(undefined, ['max_packet_size 4096']);
  const [torn, taken, touched] = [0, 1, 2].map((i) => storeRecording(card, nameAt(i), 100_000));
  writeFileSync(join(home, `.${torn}.part`), Buffer.alloc(50_000));
  writeFileSync(join(home, taken), Buffer.alloc(100_000));
  copyFileSync(join(card, touched), join(home, touched));
  const { gateway } = await runningGateway({ ...sharing(card), 'recording.autoStart': false, 'mqtt.url': broker.url });
  await until(() => gateway.health().mqtt.connected);
  const { status, stderr } = await pull(home, '--mqtt', broker.url);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/left alone.*1 copied, 1 here already, 1 failed/s)]);
  expect([torn, taken].map((name) => isSame(name, card, home))).toEqual([true, false]);
  expect(gateway.health().mqtt.droppedByTopic.recordings).toBeUndefined();
});

test('--follow keeps up with a fleet, as its gateways come and their files close', async (context) => {
  const [broker, home] = [await runningMosquitto(context), scratchFolder()];
  const follower = launch(['pull', home, '--mqtt', broker.url, '--follow']);
  const cards = { a: scratchFolder(), b: scratchFolder() };
  for (const [id, card] of Object.entries(cards)) {
    const { gateway } = await runningGateway({ ...sharing(card), 'gateway.id': id, 'mqtt.url': broker.url });
    await until(() => follower.output.stderr.includes(`${id} has 0 closed`) && readdirSync(card).length === 2);
    await gateway.streams.get('main')?.recorder?.stop();
  }
  await until(() => follower.output.stdout.trim().split('\n').length === 4);
  expect(await follower.stop()).toBe(0);
  expect(Object.values(cards).flatMap((card) => readdirSync(card).map((name) => isSame(name, card, home)))).toEqual([
    true,
    true,
    true,
    true,
  ]);
});

test('no name from a gateway leads out of the folder, and bytes that miss the hash get no name', async (context) => {
  const [broker, parent] = [await runningMosquitto(context), scratchFolder()];
  const names = [
    `../${nameAt(0)}`,
    join(parent, nameAt(0)),
    `g_..\\${nameAt(0)}`,
    '.profile',
    nameAt(0, 'other'),
    nameAt(0),
  ];
  const faulty = await mqtt.connectAsync(broker.url);
  onTestFinished(() => faulty.endAsync(true));
  const list = {
    version: '1',
    files: names.map((name) => ({ name, bytes: 4, modifiedMs: 0 })),
    more: false,
    mostBytes: 9,
  };
  faulty.on('message', (topic, payload) => {
    const { id, action } = JSON.parse(String(payload));
    const data = { list, hash: { sha256: '00' }, read: null }[action as 'list'];
    faulty.publish(topic.replace('request', 'reply'), encodeReply({ id, status: 'ok', data }, Buffer.from('abcd')));
  });
  await faulty.subscribeAsync('eegate-files/g/request/+');
  const { status, stderr } = await pull(join(parent, 'home'), '--mqtt', broker.url, '--gateway', 'g');
  expect([status, stderr.match(/not the name of one/g)?.length, stderr]).toEqual([
    1,
    5,
    expect.stringContaining('hash'),
  ]);
  expect(readdirSync(parent, { recursive: true })).toEqual(['home']);
});

test('every name that a gateway gives is known as its own', () => {
  const text = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 64 });
  const property = fc.property(text, text, fc.nat(), fc.nat(500), (gateway, stream, unixSeconds, taken) => {
    const name = recordingName({ gateway, stream, unixSeconds, kind: 'raw' }, taken);
    return isRecordingName(name, gateway) && isRecordingName(name, gateway, stream) && !/[/\\]/.test(name);
  });
  fc.assert(property, { seed: 1 });
});
