import { expect, onTestFinished, test } from 'vitest';
import { startEmbeddedBroker } from '../../runtime/mqtt/embedded/embedded.js';
import { MAX_PACKET_BYTES } from '../../runtime/mqtt/embedded/packetLimit.js';
import { externalBroker } from '../../runtime/mqtt/external/connection.js';
import { BrokerLink } from '../../runtime/mqtt/link.js';
import { keptLog, record, until } from '../support/live.js';
import { listener } from '../support/mosquitto.js';

async function embedded(port = 0, login = {}) {
  const log = keptLog();
  const broker = await startEmbeddedBroker({ host: '127.0.0.1', port, ...login }, log);
  onTestFinished(broker.close);
  return { ...broker, log };
}

test('a taken port is left alone, and the log names the one used', async () => {
  const taken = await listener();
  const { url, log } = await embedded(taken.port);
  expect(url).toMatch(/^mqtt:\/\/127\.0\.0\.1:/);
  expect(log.lines[0]).toContain(`port ${taken.port} is taken, so the embedded broker uses ${new URL(url).port}`);
});

test("a burst of the gateway's messages arrives whole, each topic in order, and no frame ahead of its model", async () => {
  const broker = await embedded();
  const seen = await record(broker.url, 'g');
  const link = new BrokerLink('g', keptLog());
  await link.open(broker, () => {}, 10_000);
  const numbers = [...Array(300).keys()];
  for (const sample of numbers) {
    link.publishFrame('a/raw', Buffer.from(`${sample}`));
    link.publish('events', 'a/events', { type: 'note', sample, message: '', unixSeconds: 0 });
  }
  link.publish('model', 'a/model', {
    type: 'model',
    sample: 0,
    channels: [],
    components: [],
    mixing: [],
    unmixing: [],
    runId: 1,
  });
  link.publishFrame('a/components', Buffer.from('0'));
  await until(() => seen.on('a/components').length > 0);
  await link.close();
  expect(seen.json('a/raw')).toEqual(numbers);
  expect(seen.json('a/events').map(({ sample }) => sample)).toEqual(numbers);
  const order = seen.messages.map(({ topic }) => topic).filter((topic) => /model|components/.test(topic));
  expect(order).toEqual(['a/model', 'a/components']);
  await until(() => seen.json('status').at(-1).state === 'offline');
});

test.each([
  [0, 'dropped'],
  [1, 'evicted'],
] as const)('a subscriber that stops reading QoS %i holds up nobody', async (qos, counter) => {
  const { url, health } = await embedded();
  const [sender, slow, quick] = [await record(url, 'other'), await record(url, 'g'), await record(url, 'g')];
  slow.client.stream.unpipe().pause();
  let sent = 0;
  for (let beyond = 0; beyond < 5; beyond += Math.sign(health()[counter])) {
    const arrived = new Promise((resolve) => quick.client.once('message', resolve));
    sender.client.publish('eegate/g/x', Buffer.alloc(100_000), { qos });
    await arrived;
    expect(++sent).toBeLessThan(1000);
  }
  expect(quick.messages.length).toBe(sent);
  expect(health().evicted).toBe(qos);
});

test('no session is kept for a client that is away', async () => {
  const { url } = await embedded();
  const session = { clientId: 'returning', clean: false };
  await (await record(url, 'g', session)).client.endAsync();
  const sender = await record(url, 'other');
  await sender.client.publishAsync('eegate/g/x', '1', { qos: 1 });
  const back = await record(url, 'g', session);
  await back.send('x', '2');
  await until(() => back.messages.length > 0);
  expect(back.json('x')).toEqual([2]);
});

test('a subscriber that joins as the state changes is left with the latest', async () => {
  const broker = await embedded();
  const link = new BrokerLink('g', keptLog());
  await link.open(broker, () => {}, 10_000);
  const model = { type: 'model' as const, channels: [], components: [], mixing: [], unmixing: [], runId: 1 };
  for (const stream of 'abcdefgh') link.publish('model', `${stream}/model`, { ...model, sample: 0 });
  const seen = await record(broker.url, 'g');
  link.publish('model', 'h/model', { ...model, sample: 1 });
  await until(() => seen.on('g/model').length > 0);
  await link.close();
  await until(() => seen.json('status').at(-1).state === 'offline');
  expect(seen.json('h/model').at(-1).sample).toBe(1);
});

test('with a password, it lets in only who knows it', async () => {
  const login = { username: 'me', password: 'secret' };
  const { url, health } = await embedded(0, login);
  for (const wrong of [{}, { ...login, password: 'secre' }, { ...login, username: 'you' }]) {
    await expect(record(url, 'g', wrong)).rejects.toThrow('Not authorized');
  }
  await record(url, 'g', login);
  expect(health().clients).toBe(1);
});

test('a client is cut off as soon as it announces a packet past the limit', async () => {
  const { url } = await embedded();
  const [sender, other] = [await record(url, 'other'), await record(url, 'g')];
  // The fixed header of a PUBLISH of 256 MB.
  sender.client.stream.write(Buffer.from([0x30, 0xff, 0xff, 0xff, 0x7f]));
  await until(() => !sender.client.connected, 8000);
  await other.send('x', 'y'.repeat(MAX_PACKET_BYTES - 100));
  await until(() => other.messages.length > 0);
});

test('an external broker that speaks only 3.1.1 is reached at the first attempt', async () => {
  const { url } = await embedded();
  const [seen, log] = [await record(url, 'g'), keptLog()];
  const link = new BrokerLink('g', log);
  await link.open(externalBroker({ url }), () => {}, 10_000);
  link.publishFrame('a/raw', Buffer.from('7'));
  await link.close();
  await until(() => seen.on('a/raw').length > 0);
  expect([seen.json('a/raw'), log.lines]).toEqual([[7], [expect.stringContaining('connected to')]]);
});
