import { expect, onTestFinished, test } from 'vitest';
import { encodeFrame } from '../../runtime/mqtt/contract/frames.js';
import { MAX_PACKET_BYTES } from '../../runtime/mqtt/embedded/packetLimit.js';
import { type BrokerAddress, brokerAddress } from '../../runtime/mqtt/external/address.js';
import { externalBroker } from '../../runtime/mqtt/external/connection.js';
import { BrokerLink } from '../../runtime/mqtt/link.js';
import { fileWith } from '../files/support.js';
import { keptLog, record, until } from '../support/live.js';
import { mosquitto, runningMosquitto } from '../support/mosquitto.js';

const MODEL = { type: 'model' as const, sample: 0, channels: [], components: [], mixing: [], unmixing: [], runId: 1 };

/** A link that is fed a frame every 10 ms. */
async function busyLink(address: BrokerAddress) {
  const log = keptLog();
  const link = new BrokerLink('g', log);
  const requests: [string, boolean][] = [];
  const source = { values: new Float32Array(512), width: 512, columns: [...Array(512).keys()] };
  const fed = { frames: 0 };
  link.clearLeftover('a/model');
  await link.open(externalBroker(address), (name, _, retained) => requests.push([name, retained]), 10_000);
  const feeding = setInterval(() => {
    const frame = fed.frames++;
    const header = { flags: 0, runId: 1, frame, sample: frame, unixSeconds: Date.now() / 1000, samples: 1 };
    link.publishFrame('a/clean', encodeFrame('binary', header, source));
  }, 10);
  onTestFinished(() => {
    clearInterval(feeding);
    return link.close();
  });
  return { link, log, fed, requests };
}

test('scenario 15: a broker that is absent, then killed, gets the state, the events and fresh frames', async (context) => {
  const broker = await mosquitto(context);
  const { link, log } = await busyLink(broker);
  link.publish('model', 'a/model', MODEL);
  await until(() => link.health().dropped > 0);
  expect(log.lines).toEqual([expect.stringContaining('ECONNREFUSED')]);
  for (const reconnects of [0, 1]) {
    await broker.start();
    const seen = await record(broker.url, 'g');
    await until(() => seen.on('a/clean').length > 0 && seen.on('a/model').length > 0 && seen.on('status').length > 0);
    expect(seen.json('status')[0]).toMatchObject({ state: 'online', runId: link.runId });
    expect(seen.frames('a/clean')[0].frame).toBeGreaterThanOrEqual(link.health().dropped);
    expect(link.health()).toMatchObject({ connected: true, reconnects });
    await broker.kill();
  }
});

test('scenario 15: a frozen broker gets no backlog: every missing frame is counted, and the loss is flagged', async (context) => {
  const broker = await runningMosquitto(context);
  const seen = await record(broker.url, 'g');
  const { link, fed } = await busyLink(broker);
  await until(() => seen.on('a/clean').length > 0);
  broker.freeze();
  const fedAtFreeze = fed.frames;
  await until(() => !link.health().connected);
  link.publish('events', 'a/events', { type: 'note', sample: 0, message: 'while frozen', unixSeconds: 0 });
  const fedAtThaw = fed.frames;
  broker.thaw();
  await until(() => link.health().connected && (seen.frames('a/clean').at(-1)?.frame ?? 0) > fedAtThaw);

  const frames = seen.frames('a/clean');
  const jumpAt = frames.findIndex(({ frame }, i) => frame !== i);
  const { dropped, unconfirmed } = link.health();
  const missing = (frames.at(-1)?.frame ?? 0) + 1 - frames.length;
  expect(frames[jumpAt].flags).toBe(1);
  expect(jumpAt - fedAtFreeze).toBeLessThan((fedAtThaw - fedAtFreeze) / 3);
  expect(missing).toBeGreaterThanOrEqual(dropped);
  expect(missing).toBeLessThanOrEqual(dropped + unconfirmed);
  await until(() => seen.on('a/events').length > 0 && seen.json('status').at(-1).state === 'online');
});

test('scenario 16: a refused password is tried again, and logged once without the password', async (context) => {
  const broker = await mosquitto(context);
  await broker.start({ username: 'me', password: 'other' });
  const { link, log } = await busyLink(brokerAddress(broker.url.replace('//', '//me:s%40cret@')));
  await until(() => link.health().dropped > 50);
  expect(log.lines).toEqual([expect.stringContaining('Not authorized')]);
  await broker.kill();
  await broker.start({ username: 'me', password: 's@cret' });
  await until(() => link.health().connected);
  expect(log.lines.join()).not.toContain('cret');
});

test("an earlier run's model, request and late will are dealt with", async (context) => {
  const broker = await runningMosquitto(context);
  const seen = await record(broker.url, 'g');
  await seen.send('a/model', '{"old":true}', true);
  await seen.send('request/ping', '{}', true);
  const { requests } = await busyLink(broker);
  await until(() => seen.on('a/model').length === 2 && seen.on('a/clean').length > 10);
  expect(seen.json('a/model')).toEqual([{ old: true }, null]);
  expect(requests).toEqual([['ping', true]]);
  await seen.send('status', '{"state":"offline"}', true);
  await until(() => seen.on('status').length >= 3);
  expect(seen.json('status').at(-1).state).toBe('online');
});

test('two gateways with one id both stay connected, and one says so', async (context) => {
  const broker = await runningMosquitto(context);
  const seen = await record(broker.url, 'g');
  const first = await busyLink(broker);
  await until(() => seen.on('a/clean').length > 10);
  await busyLink(broker);
  await until(() => first.log.lines.some((line) => line.includes('give each its own gateway.id')));
  expect(first.link.health()).toMatchObject({ connected: true, reconnects: 0 });
  expect(seen.on('a/model')).toEqual([]);
});

test('what an access list forbids is counted and logged, and holds up nothing', async (context) => {
  const [broker, acl] = [await mosquitto(context), fileWith('topic readwrite eegate/g/status\n', 'acl')];
  await broker.start(undefined, [`acl_file ${acl}`]);
  const { link, log } = await busyLink(broker);
  for (let sample = 0; sample < 100; sample++) {
    link.publish('events', 'a/events', { type: 'note', sample, message: '', unixSeconds: 0 });
  }
  await until(() => link.health().droppedByTopic['a/events'] === 100);
  expect(log.lines.slice(1)).toEqual([expect.stringMatching(/refuses eegate\/g\/a\/events.*Not authorized/)]);
});

test('a huge request never reaches the gateway, and the next one does', async (context) => {
  const broker = await runningMosquitto(context);
  const sender = await record(broker.url, 'nobody');
  const { link, requests } = await busyLink(broker);
  const send = (name: string, bytes: number) =>
    sender.client.publishAsync(`eegate/g/request/${name}`, Buffer.alloc(bytes), { qos: 1 });
  await until(() => send('first', 1).then(() => requests.length > 0));
  await send('huge', MAX_PACKET_BYTES + 1);
  await send('last', 1);
  await until(() => requests.at(-1)?.[0] === 'last');
  expect([requests.flat().includes('huge'), link.health().reconnects]).toEqual([false, 0]);
});

test('a local subscriber gets the state and then all else with no broker, and one that throws is dropped', () => {
  const log = keptLog();
  const link = new BrokerLink('g', log);
  const topics: string[] = [];
  link.publish('model', 'a/model', MODEL);
  link.publish('model', 'b/model', MODEL);
  link.clear('b/model');
  link.local.subscribe((topic) => topic === 'a/raw' && expect.unreachable());
  const leave = link.local.subscribe((topic) => topics.push(topic));
  for (const topic of ['a/raw', 'a/raw'] as const) link.publishFrame(topic, Buffer.alloc(1));
  leave();
  link.publishFrame('a/clean', Buffer.alloc(1));
  expect(topics).toEqual(['status', 'a/model', 'a/raw', 'a/raw']);
  expect(log.lines).toEqual([expect.stringContaining('a local subscriber was dropped')]);
});
