import { type Browser, type BrowserContextOptions, chromium } from 'playwright-core';
import { afterAll, expect, type TestContext } from 'vitest';
import { dashboard } from '../../runtime/config/schema/dashboard.js';
import { startDashboard } from '../../runtime/dashboard/server.js';
import { LocalTopics } from '../../runtime/mqtt/localClient.js';
import { keptLog } from '../support/live.js';
import { needProgram } from '../support/requirements.js';

const OFFLINE = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export const MARKUP = '<img src=x onerror=document.title="broken"></script><b>';

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

/** A page in Chromium. The test fails if it throws, breaks its security policy or asks another origin for anything. */
export async function openPage(context: TestContext, url: string, options: BrowserContextOptions = {}) {
  browser ??= chromium.launch({ executablePath: needProgram(context, 'chromium'), args: OFFLINE });
  const page = await (await browser).newPage(options);
  page.setDefaultTimeout(60_000);
  const problems: string[] = [];
  page.on('pageerror', (error) => problems.push(String(error.stack)));
  // A page may well lose its server.
  const isLoss = (text: string) => /Failed to load|WebSocket connection/.test(text);
  page.on('console', (line) => line.type() === 'error' && !isLoss(line.text()) && problems.push(line.text()));
  page.on(
    'request',
    (request) =>
      request
        .url()
        .replace(/^blob:/, '')
        .startsWith(url) || problems.push(`asked for ${request.url()}`),
  );
  context.onTestFinished(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });
  await page.goto(url);
  const panel = (name: string) => page.getByRole('region', { name, exact: true });
  return {
    page,
    panel,
    overflows: () => page.evaluate(() => document.documentElement.scrollWidth > document.documentElement.clientWidth),
    /** How many pixels of the traces have a colour of the theme. */
    ink: (name: string) =>
      page.locator('.lanes canvas').evaluate((canvas: HTMLCanvasElement, name) => {
        const hex = getComputedStyle(canvas).getPropertyValue(`--${name}`).trim();
        const wanted = [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width || 1, canvas.height || 1);
        let count = 0;
        for (let i = 0; i < data.length; i += 4) {
          if (data[i + 3] > 128 && wanted.every((value, k) => Math.abs(data[i + k] - value) < 6)) count++;
        }
        return count;
      }, name),
  };
}

/** The real server, in front of topics that the test publishes itself. */
export async function servedTopics(context: TestContext, settings: object = {}) {
  const topics = new LocalTopics((error) => expect.unreachable(String(error)));
  const requests: [string, unknown][] = [];
  const client = {
    subscribe: topics.subscribe.bind(topics),
    async request(command: string, payload: Buffer) {
      requests.push([command, JSON.parse(String(payload))]);
      return { status: 'error' as const, error: `no ${command} here` };
    },
  };
  const log = keptLog();
  const server = await startDashboard(dashboard.parse({ port: 0, ...settings }), client, log);
  context.onTestFinished(() => server.close());
  const publish = (topic: string, message: object) =>
    topics.publish(topic, Buffer.from(JSON.stringify(message)), /(status|meta|model)$/.test(topic));
  return { ...server, port: Number(new URL(server.url).port), topics, requests, publish, log };
}
