import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { loadBackend } from '../../runtime/backend/index.js';
import { loadSettings } from '../../runtime/config/load/load.js';
import { LatencyWindow } from '../../runtime/gateway/stream/latency.js';
import { type StreamLink, StreamPublisher } from '../../runtime/gateway/stream/publisher.js';
import { Stream } from '../../runtime/gateway/stream/stream.js';
import { StreamLog } from '../../runtime/gateway/stream/streamLog.js';
import { decodeFrame, type Frame } from '../../runtime/mqtt/contract/frames.js';
import { LocalTopics } from '../../runtime/mqtt/localClient.js';
import { Pipeline } from '../../runtime/pipeline/pipeline.js';
import type { StreamInfo } from '../../runtime/types/samples.js';
import { keptLog } from '../support/live.js';

const { backend } = await loadBackend('js');
const settings = loadSettings({ overrides: ['publish.raw=true', 'cleaning.enabled=false'] });
const info: StreamInfo = {
  rateHz: 250,
  channels: [
    { label: 'Cz', kind: 'eeg', unit: 'uV' },
    { label: 'X', kind: 'motion', unit: 'g' },
    { label: 'ECG', kind: 'ecg', unit: 'uV' },
  ],
};

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function setUp() {
  const sent: { kind: string; message: object }[] = [];
  const raw: Frame[] = [];
  const link: StreamLink = {
    runId: 9,
    local: new LocalTopics(() => {}),
    publish: (kind, _, message) => sent.push({ kind, message }),
    publishFrame: (topic, frame) => topic === 'a/raw' && raw.push(decodeFrame(frame)),
    clear: () => sent.push({ kind: 'model', message: {} }),
    clearLeftover() {},
  };
  const pipelines: Pipeline[] = [];
  const log = keptLog();
  const source = { info, start() {}, stop: async () => {}, counters: () => ({}) };
  const stream = new Stream({
    source,
    publisher: new StreamPublisher(link, { name: 'a', driver: 'test', info }, settings.publish),
    log: new StreamLog('a', log),
    createPipeline(output) {
      pipelines.unshift(new Pipeline({ info: source.info, settings, backend, output, refits: 'inline' }));
      return pipelines[0];
    },
    onEnded() {},
  });
  const feed = (samples: number, unixSeconds: number, lostBefore = 0) => {
    const values = Float64Array.from({ length: 3 * samples }, (_, i) => i % 3);
    stream.chunk({ values, samples, lostBefore }, { unixSeconds, rateHz: 200, lostIsEstimate: lostBefore > 255 });
  };
  const messages = (kind: string) => sent.filter((each) => each.kind === kind).map(({ message }) => message);
  const outline = () => raw.map(({ frame, sample, samples, flags }) => [frame, sample, samples, flags & 1]);
  return { source, stream, feed, raw, messages, outline, pipelines, log };
}

test('frames and meta have the biosignals only', () => {
  const { feed, raw, messages } = setUp();
  feed(8, 100);
  expect(messages('meta')).toMatchObject([{ channels: ['Cz', 'ECG'], kinds: ['eeg', 'ecg'], rateHz: 250, runId: 9 }]);
  expect([raw[0].channels, ...raw[0].values.subarray(0, 4)]).toEqual([2, 0, 2, 0, 2]);
});

test('blocks are timed at the measured rate, each side of a gap by its own chunk', () => {
  const { feed, raw, messages, outline } = setUp();
  feed(5, 100);
  feed(6, 100.025);
  feed(8, 500, 300);
  expect(outline()).toEqual([
    [0, 0, 8, 0],
    [1, 8, 3, 0],
    [2, 311, 8, 1],
  ]);
  expect(raw.map(({ unixSeconds }) => unixSeconds.toFixed(3))).toEqual(['100.000', '100.040', '500.000']);
  expect(messages('events')).toContainEqual(expect.objectContaining({ sample: 11, lostSamples: 300, estimated: true }));
});

test("an event has its sample's time, and news of the device has the present time", () => {
  const { stream, feed, messages } = setUp();
  const lastTime = (type: string) =>
    (messages('events') as { type: string; unixSeconds: number }[]).findLast((event) => event.type === type)
      ?.unixSeconds;
  vi.setSystemTime(110_000);
  stream.state({ state: 'streaming', detail: 'found' });
  feed(2000, 100);
  stream.mark('late', 105);
  expect(lastTime('marker')).toBe(105);
  stream.mark('early', 112);
  expect(lastTime('marker')).toBe(112);

  vi.setSystemTime(600_000);
  stream.state({ state: 'streaming', detail: 'found again' });
  const values = new Float64Array(3 * 8).fill(Number.NaN);
  const chunk = { values, samples: 8, lostBefore: 300, markers: [{ sample: 2302, text: 'cue' }] };
  stream.chunk(chunk, { unixSeconds: 500, rateHz: 200, lostIsEstimate: true });
  expect(['device', 'gap', 'missing-values', 'marker'].map(lastTime)).toEqual([600, 110, 500, 500.01]);
});

test('a part block is sent when the source falls silent, stalls or is stopped', async () => {
  const { stream, feed, messages, outline } = setUp();
  feed(3, 100);
  vi.advanceTimersByTime(300);
  feed(2, 101);
  stream.state({ state: 'stalled', detail: 'no frames' });
  feed(1, 102);
  await stream.stop();
  expect(outline()).toEqual([
    [0, 0, 3, 0],
    [1, 3, 2, 0],
    [2, 5, 1, 0],
  ]);
  expect(messages('meta')).toMatchObject(['connecting', 'stalled', 'ended'].map((state) => ({ device: { state } })));
});

test('a pipeline that throws is replaced, and the samples between are counted and flagged', () => {
  const { stream, feed, messages, outline, pipelines } = setUp();
  feed(10, 100);
  vi.spyOn(pipelines[0], 'push').mockImplementation(() => {
    throw new Error('a defect');
  });
  vi.spyOn(pipelines[0], 'close').mockImplementation(async () => pipelines[0].flush());
  feed(4, 101);
  feed(4, 102);
  vi.advanceTimersByTime(1000);
  feed(8, 103);
  const published = outline().reduce((sum, [, , samples]) => sum + samples, 0);
  expect(outline().at(-1)?.slice(1)).toEqual([18, 8, 1]);
  expect(stream.health()).toMatchObject({ pipelineRestarts: 1, samplesDiscarded: 26 - published });
  expect(messages('events')).toContainEqual(expect.objectContaining({ type: 'pipeline-failed' }));
  expect(messages('model')).toEqual([{}]);
});

test('a device with another shape gets a new pipeline and meta, and the indices carry on', () => {
  const { source, stream, feed, raw, messages, outline } = setUp();
  feed(11, 100);
  source.info = { rateHz: 500, channels: ['O1', 'O2', 'Oz'].map((label) => ({ label, kind: 'eeg', unit: 'uV' })) };
  stream.reshaped(source.info);
  feed(16, 101, 100);
  expect(outline().slice(1)).toEqual([
    [1, 8, 3, 0],
    [2, 111, 16, 1],
  ]);
  expect(raw.map(({ channels }) => channels)).toEqual([2, 2, 3]);
  expect(messages('meta').at(-1)).toMatchObject({ channels: ['O1', 'O2', 'Oz'], rateHz: 500, aux: [] });
  expect(stream.health()).toMatchObject({ pipelineRestarts: 0, samplesDiscarded: 0 });
});

test('a flood of gaps is published whole, and logged in part', () => {
  const { feed, messages, log } = setUp();
  for (let i = 0; i < 100; i++) feed(1, i, 1);
  expect(messages('events').filter((event) => 'lostSamples' in event)).toHaveLength(100);
  expect(log.lines.filter((line) => line.includes('lost 1 sample'))).toHaveLength(6);
});

test('latency percentiles are of the latest blocks', () => {
  const window = new LatencyWindow();
  expect(window.summary()).toBeNull();
  for (let i = 0; i < 50; i++) window.add(9999);
  for (let i = 1024; i > 0; i--) window.add(i);
  expect(window.summary()).toEqual({ p50: 512, p95: 973, p99: 1014, max: 1024 });
});
