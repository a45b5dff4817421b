import { readdirSync } from 'node:fs';
import { expect, type TestContext, test } from 'vitest';
import { encodeFrame, type FrameFormat } from '../../runtime/mqtt/contract/frames.js';
import { scratchFolder } from '../support/cli.js';
import { launch, record, until } from '../support/live.js';
import { MARKUP, openPage, servedTopics } from './support.js';

const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true, colorScheme: 'dark' } as const;
const LABELS = ['Fp1', 'Fp2', 'C3', 'C4', MARKUP];
const SOON = { timeout: 60_000 };

const metaOf = (channels: string[], changes = {}) => ({
  runId: 1,
  driver: 'cyton',
  channels,
  kinds: channels.map(() => 'eeg'),
  rateHz: 100,
  device: { state: 'streaming', detail: '', batteryPercent: 9 },
  recording: null,
  ...changes,
});

async function scripted(context: TestContext, settings = {}, options = {}) {
  const server = await servedTopics(context, settings);
  server.publish('status', { state: 'online', runId: 1 });
  server.publish('main/meta', metaOf(LABELS));
  const view = await openPage(context, server.url, options);
  await view.page.getByRole('status').getByText('Live').waitFor();
  const sendSecond = (format: FrameFormat, frame: number, sample: number) => {
    for (const [kind, sizeUv] of [
      ['raw', 40],
      ['clean', 10],
    ] as const) {
      const values = new Float32Array(500).map((_, i) => sizeUv * Math.sin(i / 10));
      const header = { flags: 0, runId: 1, frame, sample, unixSeconds: 0, samples: 100 };
      server.topics.publish(
        `main/${kind}`,
        encodeFrame(format, header, { values, width: 5, columns: [0, 1, 2, 3, 4] }),
      );
    }
  };
  return { ...server, ...view, sendSecond };
}

test('the page of a real gateway removes a component, sets a marker and records', async (context) => {
  const folder = scratchFolder();
  const settings = ['mqtt.embeddedPort=0', 'dashboard.port=0', `recording.directory=${folder}`];
  const demo = launch(['demo', ...settings.flatMap((setting) => ['--set', setting])]);
  const [, url] = await until(() => /Open the live page at (\S+)/.exec(demo.output.stdout));
  const broker = await record(await demo.embeddedUrl(), 'demo');
  const { page, panel, ink } = await openPage(context, url);

  await page.getByRole('button', { name: 'Stop recording' }).click();
  await page.getByLabel('Marker text').fill(MARKUP);
  await page.keyboard.press('Enter');
  await panel('Events').getByText(`marker ${MARKUP}`).waitFor();
  await until(() => broker.json('main/events').some(({ value }) => value === MARKUP));
  await panel('Electrodes').getByText('8 of 8 good').waitFor();
  await expect.poll(() => ink('clean'), SOON).toBeGreaterThan(500);

  await page.getByRole('button', { name: 'Freeze' }).click();
  await page.getByRole('button', { name: 'Unfreeze' }).waitFor();
  const { id } = await until(() =>
    broker
      .json('main/model')
      .findLast((model) => model?.frozen)
      ?.components.find((c) => !c.removed),
  );
  const card = page.getByRole('article', { name: `Component ${id}`, exact: true });
  await card.getByRole('img', { name: /^Spectrum/ }).waitFor();
  await card.getByLabel('Auto').press('ArrowLeft');
  await card.getByText('× Removed').waitFor();
  await until(
    () =>
      broker
        .json('main/model')
        .at(-1)
        .components.find((c) => c.id === id).override === 'remove',
  );
  expect(await card.getByLabel('Remove').evaluate((input) => input === document.activeElement)).toBe(true);

  const before = readdirSync(folder, { recursive: true }).length;
  await page.getByRole('button', { name: 'Record', exact: true }).click();
  await page.getByRole('button', { name: 'Stop recording' }).waitFor();
  await until(() => readdirSync(folder, { recursive: true }).length > before);
  expect(await demo.stop()).toBe(0);
  await page.getByText('Disconnected: The gateway has stopped').waitFor();
});

test.for(['binary', 'json'] as const)(
  '%s frames are drawn, with their gaps and markers, and can be paused',
  async (format, context) => {
    const { page, publish, sendSecond, ink } = await scripted(context);
    sendSecond(format, 0, 0);
    await expect.poll(() => ink('clean'), SOON).toBeGreaterThan(100);
    expect([await ink('raw'), await ink('bad'), await ink('marker')].map(Math.sign)).toEqual([1, 0, 0]);
    await page.getByRole('button', { name: 'Pause' }).click();
    publish('main/events', { type: 'marker', sample: 350, message: 'marker 7', value: 7 });
    sendSecond(format, 1, 300);
    await page.getByText('marker 7').waitFor();
    await page.getByRole('checkbox', { name: 'Raw' }).uncheck();
    expect([await ink('raw'), await ink('bad')]).toEqual([0, 0]);
    await page.getByRole('button', { name: 'Resume' }).click();
    await expect.poll(async () => Math.min(await ink('bad'), await ink('marker')), SOON).toBeGreaterThan(100);
  },
);

test('on a phone, behind a password: states have words, and all text stays text', async (context) => {
  const httpCredentials = { username: 'eegate', password: 'secret' };
  const view = await scripted(context, { host: '127.0.0.1', password: 'secret' }, { ...PHONE, httpCredentials });
  const { page, panel, publish } = view;
  const states = ['good', 'railed', 'good', 'noisy', 'flat'];
  const channels = LABELS.map((label, c) => ({ label, state: states[c], rmsUv: 12, repaired: false }));
  publish('main/quality', { channels, learning: true, nonStationarity: 0.3, shiftThreshold: 0.2 });
  const components = [
    { id: 4, label: 'blink', confidence: 1, removed: true, override: null, evidence: { peakUv: 99 } },
  ];
  publish('main/model', { sample: 0, channels: LABELS, components, mixing: [[0.1], [0], [0], [0], [1]] });
  const wave = { startSeconds: -0.1, rateHz: 10, channels: [{ label: MARKUP, valuesUv: [0, 5, -2] }], score: 1 };
  const features = [
    { type: 'ssvep', decision: 13, threshold: 3, scores: [{ hz: 13, score: 8 }], flaws: ['gap'] },
    { type: 'class', class: MARKUP, probabilities: { [MARKUP]: 0.75, rest: 0.25 }, marker: null },
    { type: 'average', class: MARKUP, epochs: 12, ...wave },
    { type: 'epoch', marker: { text: MARKUP }, ...wave },
    { type: 'yet-unknown', nested: { note: MARKUP } },
  ];
  for (const feature of features) publish('main/features', { sample: 0, flaws: [], ...feature });
  publish('main/events', { type: 'yet-unknown', sample: 0, message: MARKUP });

  for (const text of ['2 of 5 good', 'Railed: Fp2', 'Noisy: C4', `Flat: ${MARKUP}`])
    await panel('Electrodes').getByText(text).waitFor();
  for (const text of [
    'SSVEP: 13 Hz',
    '! Gap',
    `Class: ${MARKUP}`,
    `Mean of 12: ${MARKUP}`,
    `Epoch: ${MARKUP}`,
    'nested.note',
  ]) {
    await panel('Features').getByText(text).waitFor();
  }
  for (const text of [`most at ${MARKUP}`, '99 µV', 'Battery low, 9 %', '0.3, limit 0.2'])
    await page.getByText(text).waitFor();
  await panel('Events').getByText(MARKUP).waitFor();
  expect([await page.locator('img').count(), await page.title(), await view.overflows()]).toEqual([
    0,
    'Live · eegate',
    false,
  ]);

  await page.getByRole('button', { name: /^Fp1: good/ }).press('ArrowRight');
  await page.getByText('Fp2: railed, 12 µV rms').waitFor();
  await page.getByLabel('Keep').click();
  await page.getByText('Not done: no component here').waitFor();
  expect(view.requests.at(-1)).toEqual(['component', { stream: 'main', component: 4, action: 'keep' }]);
  expect(await page.getByLabel('Auto', { exact: true }).isChecked()).toBe(true);
});

test('it turns between streams, says when a device or the gateway is gone, and comes back by itself', async (context) => {
  const { page, panel, publish, requests, close, port } = await scripted(context);
  const cap = Array.from({ length: 64 }, (_, c) => `E${c}`);
  publish('cap/meta', metaOf(cap, { device: { state: 'streaming', leadOff: ['E50'] } }));
  await page.getByLabel('Stream').selectOption('cap');
  await page.getByRole('button', { name: 'E50: off' }).click();
  await panel('Signal').getByTitle('E50: off').waitFor();
  await page.getByRole('button', { name: 'Mark' }).click();
  await expect.poll(() => requests.at(-1), SOON).toEqual(['marker', { stream: 'cap', text: 'mark' }]);

  publish('cap/meta', metaOf(cap, { device: { state: 'stalled', detail: 'no frames for 1 s' } }));
  await page.getByText('Device stalled: no frames for 1 s').waitFor();
  await close();
  await page.getByText('Disconnected: The gateway does not answer').waitFor();
  expect(await page.getByRole('button', { name: 'Mark' }).isDisabled()).toBe(true);

  const next = await servedTopics(context, { port });
  next.publish('status', { state: 'online', runId: 2 });
  next.publish('main/meta', metaOf(['Oz', 'Pz'], { runId: 2 }));
  await page.getByText('2 channels').waitFor();
  await page.getByRole('status').getByText('Live').waitFor();
  expect(await page.getByLabel('Stream').isVisible()).toBe(false);
});

test('a page that is out of sight takes no messages, until it is seen again', async (context) => {
  const { page, topics } = await scripted(context);
  for (const isHidden of [true, false]) {
    // A headless page is never hidden.
    await page.evaluate((value) => {
      Object.defineProperty(document, 'hidden', { value, configurable: true });
      document.dispatchEvent(new Event('visibilitychange'));
    }, isHidden);
    await until(() => topics.hasSubscribers !== isHidden);
  }
  await page.getByRole('status').getByText('Live').waitFor();
});

test('on a phone the traces come first, a review mark is drawn and outlasts markers, and nothing is cut', async (context) => {
  const { page, panel, publish, sendSecond, ink, overflows } = await scripted(context, {}, PHONE);
  sendSecond('binary', 0, 0);
  await expect.poll(() => ink('clean'), SOON).toBeGreaterThan(100);
  expect([await ink('review'), await panel('For review').count()]).toEqual([0, 0]);
  expect((await page.locator('.lanes').boundingBox()).y).toBeLessThan(PHONE.viewport.height / 3);
  const review = { type: 'review', sample: 20, durationSeconds: 0.6, channels: ['Fp1', MARKUP], peakUv: 412 };
  publish('main/events', review);
  for (let i = 0; i < 120; i++) publish('main/events', { type: 'marker', sample: -999, message: `marker ${i}` });
  await panel('Events').getByText('marker 119').waitFor();
  await panel('For review').getByText(`0.6 s on Fp1, ${MARKUP}, up to 412 µV`).waitFor();
  await panel('For review').getByText('no diagnosis').waitFor();
  await expect.poll(() => ink('review'), SOON).toBeGreaterThan(100);
  await page.getByText('To record, set recording.directory').waitFor();
  expect([await page.getByRole('button', { name: 'Record' }).count(), await overflows()]).toEqual([0, false]);
});
