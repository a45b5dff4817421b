import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { expect, test } from 'vitest';
import { loadSettings } from '../../runtime/config/load/load.js';
import { MAX_PAGES } from '../../runtime/dashboard/routes.js';
import { RecordReader } from '../../runtime/dashboard/wire.js';
import { hostOf, isOwnHost } from '../../runtime/util/hosts.js';
import { until } from '../support/live.js';
import { servedTopics } from './support.js';

async function call(port: number, path: string, headers = {}, body?: string): Promise<IncomingMessage> {
  const method = body === undefined ? 'GET' : 'POST';
  const [response] = await once(
    request({ host: '127.0.0.1', port, path, method, headers, agent: false }).end(body),
    'response',
  );
  return response.on('error', () => {});
}

async function statusOf(...args: Parameters<typeof call>) {
  return (await call(...args)).destroy().statusCode;
}

const basic = (credentials: string) => ({ authorization: `Basic ${Buffer.from(credentials).toString('base64')}` });

test('without a password the page is on loopback, and answers to no other name', async (context) => {
  const { port, url } = await servedTopics(context);
  expect(url).toBe(`http://127.0.0.1:${port}/`);
  // A tunnel has a port of its own.
  for (const host of [`localhost:${port}`, 'LOCALHOST:9', '[::1]:9'])
    expect(await statusOf(port, '/', { host })).toBe(200);
  for (const host of ['other.example', '127.0.0.1.example', 'localhost.example', 'a@localhost', '192.0.2.1']) {
    for (const path of ['/', '/feed']) expect(await statusOf(port, path, { host }), host).toBe(403);
  }
});

test('beyond loopback it also goes by any address, by the name it listens on, and by the allowed names', () => {
  const accepts = (header: string) => isOwnHost(hostOf(header) ?? '', 'Pi.example', ['EEG.example']);
  expect(['192.0.2.1:80', '[2001:db8::1]', 'pi.example.', 'eeg.example:8080'].filter(accepts)).toHaveLength(4);
  expect(['other.example', 'pi.example.other.example', ''].filter(accepts)).toEqual([]);
});

test('another site can neither read the feed nor send a request', async (context) => {
  const { port, requests } = await servedTopics(context, { allowedHosts: ['proxy.example'] });
  for (const origin of ['http://other.example', 'http://127.0.0.1:1', 'http://proxy.example:81', 'null']) {
    expect(await statusOf(port, '/request/freeze', { origin }, '{}'), origin).toBe(403);
    expect(await statusOf(port, '/feed', { origin }), origin).toBe(403);
  }
  expect(await statusOf(port, '/request/freeze', {}, '{}')).toBe(403);
  expect(await statusOf(port, '/request/freeze')).toBe(404);
  expect(await statusOf(port, '/feed', { 'sec-fetch-site': 'cross-site' })).toBe(403);
  expect(requests).toEqual([]);
  expect(await statusOf(port, '/', { 'sec-fetch-site': 'cross-site' })).toBe(200);
  for (const origin of [`http://127.0.0.1:${port}`, 'https://proxy.example']) {
    expect(await statusOf(port, '/request/freeze', { origin }, '{"a":1}')).toBe(200);
  }
  expect(requests).toEqual(Array(2).fill(['freeze', { a: 1 }]));
});

test('with a password every path needs it, and guessing is cut short', async (context) => {
  const { port, requests, log } = await servedTopics(context, { host: '127.0.0.1', password: 'sé:cret' });
  const origin = `http://127.0.0.1:${port}`;
  for (const headers of [{}, basic('eegate:wrong'), basic('other:sé:cret')]) {
    for (const path of ['/', '/live.js', '/feed']) expect(await statusOf(port, path, headers)).toBe(401);
    expect(await statusOf(port, '/request/freeze', { origin, ...headers }, '{}')).toBe(401);
  }
  expect(requests).toEqual([]);
  expect(await statusOf(port, '/feed', basic('eegate:sé:cret'))).toBe(200);
  const statuses = [];
  for (let i = 0; i < 20; i++) statuses.push(await statusOf(port, '/', basic(`eegate:${i}`)));
  expect([statuses[0], statuses.at(-1)]).toEqual([401, 429]);
  expect(log.lines.join()).not.toContain('cret');
});

test('the settings refuse an open address with no password', () => {
  const load = (...overrides: string[]) => loadSettings({ overrides }).dashboard;
  expect(() => load('dashboard.host=0.0.0.0')).toThrow(/dashboard.host.*dashboard.password must be set/);
  expect(() => load('dashboard.host=localhost:80')).toThrow(/no scheme or port/);
  expect(load('dashboard.host=0.0.0.0', 'dashboard.password=x').host).toBe('0.0.0.0');
});

test('it serves only its own files, and refuses a large request', async (context) => {
  const { port, requests } = await servedTopics(context);
  for (const path of ['/report.js', '/../package.json', '//']) expect(await statusOf(port, path)).toBe(404);
  const large = JSON.stringify({ text: 'x'.repeat(5000) });
  expect(await statusOf(port, '/request/marker', { origin: `http://127.0.0.1:${port}` }, large)).toBe(413);
  expect(requests).toEqual([]);
});

test('it subscribes only while a page is open, and takes only so many', async (context) => {
  const { port, topics, publish } = await servedTopics(context);
  publish('main/meta', { rateHz: 250 });
  expect(topics.hasSubscribers).toBe(false);
  const feeds = await Promise.all(Array.from({ length: MAX_PAGES }, () => call(port, '/feed')));
  expect(await statusOf(port, '/feed')).toBe(503);
  const [[topic, payload]] = new RecordReader().push((await once(feeds[0], 'data'))[0]);
  expect([topic, Buffer.from(payload).toString()]).toEqual(['main/meta', '{"rateHz":250}']);
  for (const feed of feeds) feed.destroy();
  await until(() => !topics.hasSubscribers);
});

test('a taken port is left for a free one', async (context) => {
  const first = await servedTopics(context);
  const second = await servedTopics(context, { port: first.port });
  expect(await statusOf(second.port, '/')).toBe(200);
  expect(second.log.lines).toEqual([expect.stringContaining(`${first.port} is taken`), `live page at ${second.url}`]);
});
