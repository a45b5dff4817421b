import { Socket } from 'node:net';
import { expect, onTestFinished, type TestContext, test, vi } from 'vitest';
import { startEmbeddedBroker } from '../../runtime/mqtt/embedded/embedded.js';
import { externalBroker } from '../../runtime/mqtt/external/connection.js';
import { BrokerLink } from '../../runtime/mqtt/link.js';
import { keptLog, record, until } from '../support/live.js';
import { runningMosquitto } from '../support/mosquitto.js';

async function embedded() {
  const broker = await startEmbeddedBroker({ host: '127.0.0.1', port: 0 }, keptLog());
  onTestFinished(broker.close);
  return broker;
}

const external = async (context: TestContext) => externalBroker(await runningMosquitto(context));

async function linkTo(broker: Awaited<ReturnType<typeof external>>) {
  const seen = await record(broker.url, 'g');
  const link = new BrokerLink('g', keptLog());
  await link.open(broker, () => {}, 10_000);
  onTestFinished(() => link.close());
  await until(() => seen.on('status').length > 0);
  return { link, seen };
}

/** What each system call of this process gives to a socket from now on. */
function socketWrites(): () => string[] {
  const [single, joined] = [vi.spyOn(Socket.prototype, '_write'), vi.spyOn(Socket.prototype, '_writev')];
  onTestFinished(() => void vi.restoreAllMocks());
  return () => [
    ...single.mock.calls.map(([chunk]) => String(chunk)),
    ...joined.mock.calls.map(([chunks]) => chunks.map(({ chunk }) => String(chunk)).join('')),
  ];
}

test.for([embedded, external])("%o: a block's messages leave in one write", async (start, context) => {
  const { link, seen } = await linkTo(await start(context));
  link.publishFrame('a/clean', Buffer.from('first'));
  await until(() => seen.on('a/clean').length > 0);
  const writes = socketWrites();
  for (const kind of ['clean', 'raw', 'components'] as const) link.publishFrame(`a/${kind}`, Buffer.from(`<${kind}>`));
  await until(() => seen.on('a/components').length > 0);
  expect(writes().filter((bytes) => /<\w+>/.test(bytes))).toEqual([
    expect.stringMatching(/<clean>.*<raw>.*<components>/s),
  ]);
});

test('an event keeps its place among the frames of one turn', async (context) => {
  const { link, seen } = await linkTo(await external(context));
  link.publishFrame('a/clean', Buffer.from('before'));
  link.publish('events', 'a/events', { type: 'note', sample: 0, message: '', unixSeconds: 0 });
  link.publishFrame('a/clean', Buffer.from('after'));
  await until(() => seen.on('a/clean').length === 2 && seen.on('a/events').length === 1);
  expect(seen.messages.map(({ topic }) => topic).slice(-3)).toEqual(['a/clean', 'a/events', 'a/clean']);
});
