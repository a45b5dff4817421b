import { expect, onTestFinished, test } from 'vitest';
import { startEmbeddedBroker } from '../../runtime/mqtt/embedded.js';
import { keptLog, record, until } from '../support/live.js';
import { listener } from '../support/mosquitto.js';

async function embedded(port = 0) {
  const log = keptLog();
  const broker = await startEmbeddedBroker(port, log);
  onTestFinished(broker.close);
  return { ...broker, log };
}

test('a taken port is left alone, and the log names the one used', async () => {
  const taken = await listener();
  const { url, log } = await embedded(taken.port);
  expect(url).toMatch(/^mqtt:\/\/127\.0\.0\.1:/);
  expect(log.lines[0]).toContain(`port ${taken.port} is taken, so the embedded broker uses ${new URL(url).port}`);
});

test('a burst of every kind of delivery arrives whole and in order', async () => {
  const { url } = await embedded();
  const [sender, receiver] = [await record(url, 'other'), await record(url, 'g')];
  const numbers = [...Array(300).keys()];
  for (const i of numbers) sender.client.publish('eegate/g/x', `${i}`, { qos: i % 3 ? 1 : 0, retain: i % 3 === 2 });
  await until(() => receiver.messages.length >= numbers.length);
  expect(receiver.json('x')).toEqual(numbers);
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
