import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Feed } from '../../runtime/dashboard/feed.js';
import { PULSE_TOPIC, RecordReader, recordHead } from '../../runtime/dashboard/wire.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'performance'] }));
afterEach(() => void vi.useRealTimers());

const FRAME_BYTES = 10_000;

/** A page that reads nothing while a hundred frames a second come. */
function stalledFor(seconds: number) {
  const page = new PassThrough();
  const feed = new Feed(page);
  for (let i = 0; i < 100 * seconds; i++) {
    feed.add('main/clean', Buffer.alloc(FRAME_BYTES));
    if (i % 100 === 50) for (const kind of ['events', 'model']) feed.add(`main/${kind}`, Buffer.from(String(i)));
    vi.advanceTimersByTime(10);
  }
  return page;
}

test('a slow page loses old frames, is told how many, and keeps the events and the latest model', async () => {
  const page = stalledFor(20);
  expect(page.writableLength + page.readableLength).toBeLessThan(30 * FRAME_BYTES);
  const reader = new RecordReader();
  const records: [string, Uint8Array][] = [];
  page.on('data', (bytes) => records.push(...reader.push(bytes)));
  for (let i = 0; i < 3; i++) {
    await new Promise(setImmediate);
    vi.advanceTimersByTime(1000);
  }
  const on = (name: string) =>
    records.filter(([topic]) => topic === name).map(([, bytes]) => Buffer.from(bytes).toString());
  expect(on('main/clean').length).toBeLessThan(130);
  expect(on('main/clean').length + JSON.parse(on(PULSE_TOPIC).at(-1)).dropped).toBe(2000);
  expect(on('main/events')).toHaveLength(20);
  expect(on('main/model')).toEqual(['1950']);
});

test('a page that takes nothing for half a minute is let go', async () => {
  expect(stalledFor(32).destroyed).toBe(true);
  await new Promise(setImmediate);
  expect(vi.getTimerCount()).toBe(0);
});

test('records are read the same however the bytes are cut', () => {
  const records = fc.array(fc.tuple(fc.string({ unit: 'grapheme' }), fc.uint8Array()));
  const property = fc.property(records, fc.integer({ min: 1, max: 40 }), (sent, size) => {
    const bytes = Buffer.concat(sent.flatMap(([topic, payload]) => [recordHead(topic, payload.length), payload]));
    const reader = new RecordReader();
    const read = [];
    for (let at = 0; at < bytes.length; at += size) read.push(...reader.push(bytes.subarray(at, at + size)));
    expect(read).toEqual(sent);
  });
  fc.assert(property, { seed: 1 });
});
