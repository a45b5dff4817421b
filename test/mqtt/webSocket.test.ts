import { once } from 'node:events';
import { connect } from 'node:net';
import mqtt from 'mqtt';
import packets from 'mqtt-packet';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { loadSettings } from '../../runtime/config/load/load.js';
import { startEmbeddedBroker } from '../../runtime/mqtt/embedded/embedded.js';
import { openPage } from '../dashboard/support.js';
import { scratchFolder } from '../support/cli.js';
import { keptLog, launch, record, until } from '../support/live.js';
import { needRecording } from '../support/requirements.js';

async function started(options = {}) {
  const log = keptLog();
  const webSocket = { port: 0, allowedHosts: ['proxy.example'], allowedOrigins: ['https://lab.example'] };
  const broker = await startEmbeddedBroker({ host: '127.0.0.1', port: 0, webSocket, ...options }, log);
  onTestFinished(() => broker.close());
  return { broker, log, url: /ws:\S+/.exec(log.lines.join('\n'))[0] };
}

async function opened(url: string, headers = {}) {
  const socket = new WebSocket(url, 'mqtt', { headers });
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  return socket.on('error', () => {});
}

test('WebSocket and TCP clients hear each other, behind one password', async () => {
  const { broker, url } = await started({ password: 'secret' });
  const credentials = { username: 'any', password: 'secret' };
  await expect(mqtt.connectAsync(url, { reconnectPeriod: 0 })).rejects.toThrow('Not authorized');
  const [page, program] = [await record(url, 'g', credentials), await record(broker.url, 'g', credentials)];
  const large = 'x'.repeat(200_000);
  await page.send('up', large);
  await program.send('down', 'b');
  await until(() => page.on('down').length > 0 && program.on('up').length > 0);
  expect([String(page.on('down')[0].payload), String(program.on('up')[0].payload)]).toEqual(['b', large]);
});

test.each([
  [{}, true],
  [{ Origin: 'http://localhost:5173' }, true],
  [{ Origin: 'https://lab.example' }, true],
  [{ Origin: 'https://proxy.example', Host: 'proxy.example' }, true],
  [{ Origin: 'https://other.example' }, false],
  [{ Origin: 'http://localhost.other.example' }, false],
  [{ Origin: 'https://lab.example:8443' }, false],
  [{ Origin: 'http://192.0.2.1' }, false],
  [{ Origin: 'null' }, false],
  [{ Origin: 'http://other.example', Host: 'other.example' }, false],
])('a handshake with %j is let in: %s', async (headers, isLetIn) => {
  const { url, log } = await started();
  const outcome = await opened(url, headers).then(({ protocol }) => protocol, String);
  expect(outcome).toMatch(isLetIn ? /^mqtt$/ : /403/);
  expect(log.lines.some((line) => line.includes('was refused'))).toBe(!isLetIn);
});

test('a client that never logs in, or sends too much before it has, is put out', async () => {
  const { url } = await started();
  const [quiet, greedy] = [await opened(url), await opened(url)];
  const mute = connect(Number(new URL(url).port), '127.0.0.1').resume();
  const closed: string[] = [];
  for (const [name, each] of Object.entries({ quiet, greedy, mute })) each.on('close', () => closed.push(name));
  greedy.send(Buffer.alloc(100_000), { fin: false });
  await until(() => closed.length === 3);
  expect(closed[0]).toBe('greedy');
});

test('a page that stops reading misses messages, and holds up no one', async () => {
  const { broker, url } = await started();
  const [socket, program] = [await opened(url), await record(broker.url, 'g')];
  socket.send(packets.generate({ cmd: 'connect', clientId: 'page' }));
  await once(socket, 'message');
  socket.send(packets.generate({ cmd: 'subscribe', messageId: 1, subscriptions: [{ topic: 'eegate/#', qos: 0 }] }));
  await once(socket, 'message');
  socket.pause();
  for (let sent = 1; broker.health().dropped === 0; sent++) {
    expect(sent).toBeLessThan(1000);
    program.client.publish('eegate/g/main/clean', Buffer.alloc(200_000));
    await until(() => program.messages.length === sent);
  }
});

test('the settings refuse a WebSocket port beside another broker, and an origin with a path', () => {
  const load = (flags: Record<string, unknown>) => () => loadSettings({ flags });
  expect(load({ 'mqtt.url': 'mqtt://localhost', 'mqtt.embeddedWebSocketPort': 9001 })).toThrow('does nothing with');
  expect(load({ 'mqtt.embeddedAllowedOrigins': ['https://lab.example/game'] })).toThrow('with no path');
});

test('the example page logs in, shows the decisions on a real recording, and comes to rest', async (context) => {
  const settings = {
    'streams.main': `{driver: replay, file: ${needRecording(context, 'bci/ssvep_exoskeleton_s03.csv')}, rateHz: 256, speed: 8, loop: true}`,
    'features.ssvep.frequenciesHz': '[13, 17, 21]',
    'cleaning.enabled': false,
    mqtt: '{embeddedPort: 0, embeddedWebSocketPort: 0}',
  };
  const options = { cwd: scratchFolder(), env: { ...process.env, EEGATE_MQTT_PASSWORD: 'secret' } };
  const gateway = launch(['run', ...Object.entries(settings).flatMap((pair) => ['--set', pair.join('=')])], options);
  const [, url] = await until(() => /example page is at (\S+)/.exec(gateway.output.stderr));
  const { page } = await openPage(context, url);
  await page.getByLabel('Password').fill('secret');
  await page.getByRole('button', { name: 'Log in' }).click();
  await page
    .getByRole('status')
    .getByText(/^(13|17|21) Hz$/)
    .waitFor();
  expect(await gateway.stop()).toBe(0);
  await page.getByText('Not connected').waitFor();
  expect(await page.getByRole('status').innerText()).toBe('none');
});
