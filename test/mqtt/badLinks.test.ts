import dns from 'node:dns';
import packets from 'mqtt-packet';
import { expect, onTestFinished, test, vi } from 'vitest';
import { capLabels } from '../../drivers/synthetic/cap.js';
import { packetBytes } from '../../runtime/mqtt/external/livePacket.js';
import { ask, runningGateway } from '../support/gateway.js';
import { record, until } from '../support/live.js';
import { mosquitto, relayTo, runningMosquitto } from '../support/mosquitto.js';

const WIDE_CAP = { 'streams.main.channels': capLabels(32) };

test('scenario 26: at a round trip of 2.6 s everything flows', async (context) => {
  const broker = await runningMosquitto(context);
  const seen = await record(broker.url, 'g');
  const { gateway, log } = await runningGateway({
    'mqtt.url': (await relayTo(broker.port, { roundTripSeconds: 2.6 })).url,
  });
  await until(
    () => seen.on('main/clean').length > 200 && seen.on('health').length > 0 && seen.on('main/quality').length > 0,
  );
  expect((await ask(seen, 'ping')).status).toBe('ok');
  const numbers = seen.frames('main/clean').map(({ frame }) => frame);
  expect(numbers).toEqual(numbers.map((_, i) => numbers[0] + i));
  const { mqtt } = gateway.health();
  expect([mqtt.reconnects, Number(mqtt.roundTripMs) >= 2600]).toEqual([0, true]);
  expect(log.lines.join()).not.toMatch(/narrow|paused/);
});

test('scenario 27: on a narrow link frames are shed and counted, the rest comes, and one warning gives advice', async (context) => {
  const broker = await runningMosquitto(context);
  const seen = await record(broker.url, 'g');
  const relay = await relayTo(broker.port, { roundTripSeconds: 0.1, upKbps: 128 });
  const { gateway, log } = await runningGateway({ 'mqtt.url': relay.url, 'publish.raw': true, ...WIDE_CAP });
  const warnings = () => log.lines.filter((line) => line.includes('too narrow'));
  await until(() => warnings().length > 0);
  const reports = seen.on('health').length;
  expect((await ask(seen, 'marker', { text: 'cue' })).status).toBe('ok');
  await until(() => seen.on('health').length >= reports + 3);
  expect(warnings()).toEqual([
    expect.stringMatching(/carries about \d+ kbit.*publish.raw, publish.components, publish.clean/),
  ]);
  const { reconnects, droppedByTopic, limitKbps } = gateway.health().mqtt;
  expect([reconnects, droppedByTopic.health, droppedByTopic['main/events']]).toEqual([0, undefined, undefined]);
  expect(limitKbps).toBeLessThan(160);
  const frames = seen.frames('main/clean');
  const jumps = frames.filter(({ frame }, i) => i > 0 && frame !== frames[i - 1].frame + 1);
  expect(jumps.filter(({ flags }) => !(flags & 1))).toEqual([]);
  expect(droppedByTopic['main/clean']).toBeGreaterThanOrEqual(
    Math.max(1, frames[frames.length - 1].frame + 1 - frames.length),
  );

  relay.shape.upKbps = undefined;
  await until(() => gateway.health().mqtt.limitKbps === null);
});

test('a link that dies in silence is reported, and given up', async (context) => {
  const relay = await relayTo((await runningMosquitto(context)).port);
  const { gateway, log } = await runningGateway({ 'mqtt.url': relay.url });
  await until(() => gateway.health().mqtt.connected);
  relay.shape.isDead = true;
  await until(() => !gateway.health().mqtt.connected);
  expect(log.lines.filter((line) => /paused|stopped answering/.test(line))).toHaveLength(2);
});

test('scenario 28: a look-up that takes 8 s is named and waited for, and delays no sample', async (context) => {
  const broker = await runningMosquitto(context);
  const { lookup } = dns;
  let isAnswered = false;
  const slowly = (_: string, options: dns.LookupOneOptions, done: () => void) =>
    setTimeout(() => {
      isAnswered = true;
      lookup('127.0.0.1', options, done);
    }, 8000);
  const spy = vi.spyOn(dns, 'lookup').mockImplementation(slowly as never);
  onTestFinished(() => spy.mockRestore());
  const { gateway, log } = await runningGateway({ 'mqtt.url': `mqtt://localhost:${broker.port}` });
  await until(() => gateway.health().streams.main.source.samples > 0);
  expect(isAnswered).toBe(false);
  await until(() => gateway.health().mqtt.connected);
  expect(log.lines.filter((line) => /look-up|no broker/.test(line))).toEqual([
    expect.stringContaining('look-up of localhost is slow'),
  ]);
});

test("scenario 29: what is over the broker's maximum packet size is dropped and counted, with one warning", async (context) => {
  const broker = await mosquitto(context);
  await broker.start(undefined, ['max_packet_size 4096']);
  const seen = await record(broker.url, 'g');
  const { gateway, log } = await runningGateway({
    'mqtt.url': broker.url,
    'streams.main.speed': 5,
    'features.bandPower.channels': 'all',
    ...WIDE_CAP,
  });
  await until(() => gateway.health().mqtt.droppedByTopic['main/model'] > 0);
  const frames = seen.on('main/clean').length;
  await until(() => gateway.health().mqtt.droppedByTopic['main/features'] > 3 && seen.on('main/clean').length > frames);
  expect(gateway.health().mqtt.reconnects).toBe(0);
  expect(log.lines.filter((line) => line.includes('refuses'))).toEqual([
    expect.stringContaining('no packet over 4096 bytes'),
  ]);
});

test('the size of a packet is what mqtt-packet makes it', () => {
  for (const length of [0, 121, 122, 123, 124, 125, 16_377, 16_378, 16_379, 16_380, 16_381]) {
    for (const [protocolVersion, qos] of [
      [4, 0],
      [4, 1],
      [5, 0],
      [5, 1],
    ] as const) {
      const packet = {
        cmd: 'publish',
        topic: 'é',
        payload: Buffer.alloc(length),
        qos,
        messageId: 1,
        dup: false,
        retain: false,
      } as const;
      expect(packetBytes('é', packet.payload, protocolVersion, qos === 1)).toBe(
        packets.generate(packet, { protocolVersion }).length,
      );
    }
  }
});
