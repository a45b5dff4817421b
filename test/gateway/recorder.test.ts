import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { withoutLog } from '../../runtime/files/ownFiles.js';
import { recordingName } from '../../runtime/files/recording/names.js';
import { RETRY_SECONDS } from '../../runtime/gateway/recording/recorder.js';
import { inBiosig, inMne, inSamples } from '../files/oracles.js';
import { largestError, readAll } from '../files/support.js';
import { scratchFolder } from '../support/cli.js';
import { until } from '../support/live.js';
import { INFO, RAIL_UV, START, setUp, skipSeconds, valueAt } from './recording.js';

const STEP_UV = RAIL_UV / (2 ** 23 - 1);
const range = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i);

afterEach(() => void vi.restoreAllMocks());

test('MNE and biosig get the values to a step, and markers, gaps and events on their samples', async (context) => {
  const { recorder, feed, files } = setUp();
  await recorder.start();
  recorder.marker({ sample: 1900, text: 'früh gesagt' });
  feed(300);
  recorder.event({ type: 'shift', sample: 280, message: 'the cap slipped' });
  feed(700, 1100);
  recorder.marker({ sample: 10, text: 'late\x14\0one', durationSeconds: 0.4 });
  const names = await recorder.stop();
  expect(names).toEqual(['g_main_20260102T093000Z_raw.bdf', 'g_main_20260102T093000Z_clean.bdf']);

  const [raw, clean] = inMne(context, [...files('raw'), ...files('clean')]);
  const biosig = inBiosig(context, files('raw')[0]);
  const kept = [...range(0, 300), ...range(1400, 2100)];
  const errorOf = (columns: number[][], c: number, share = 1) =>
    largestError(
      kept.map((t) => columns[c][t]),
      kept.map((t) => share * valueAt(t, c)),
    );
  expect(errorOf(raw.columns, 0)).toBeLessThan(0.51 * STEP_UV);
  expect(errorOf(clean.columns, 0, 0.5)).toBeLessThan(1.01 * STEP_UV);
  for (const { columns } of [raw, biosig]) expect(errorOf(columns, 1)).toBeLessThan(0.026);
  expect(errorOf(biosig.columns, 2)).toBe(0);
  for (const opened of [raw, clean, biosig]) {
    expect(inSamples(opened)).toEqual([
      [10, 100, 'late  one'],
      [280, 0, 'shift: the cap slipped'],
      [300, 1100, 'BAD_ACQ_SKIP'],
      [1900, 0, 'früh gesagt'],
      [2100, 150, 'BAD_ACQ_SKIP'],
    ]);
  }
  const own = await readAll(files('raw')[0]);
  expect([own.gaps, own.warnings]).toEqual([[[300, 1100]], []]);
  expect(own.recording.startUnixSeconds).toBeCloseTo(START, 5);
  expect(statSync(files('raw')[0]).mode & 0o007).toBe(0);
});

test('through rotations, stalls and gaps, each sample and marker is in exactly one file, at its time', async () => {
  const step = fc.record({
    samples: fc.oneof(fc.integer({ min: 1, max: 600 }), fc.constantFrom(250, 500)),
    lost: fc.constantFrom(0, 0, 0, 1, 250, 777, 20_000),
    stalls: fc.boolean(),
    markerAge: fc.nat(200),
  });
  const cases = fc.tuple(fc.array(step, { minLength: 1, maxLength: 8 }), fc.constantFrom(250, 128, 173.61));
  const property = fc.asyncProperty(cases, async ([steps, rateHz]) => {
    const { recorder, stream, feed, files } = setUp({ rotateMinutes: 2 / 60, info: { ...INFO, rateHz } });
    const [sent, marked, read, found] = [[], [], [], []] as number[][];
    await recorder.start();
    for (const { samples, lost, stalls, markerAge } of steps) {
      feed(samples, lost);
      sent.push(...range(stream.next - samples, stream.next));
      marked.push(stream.next - 1 - (markerAge % samples));
      recorder.marker({ sample: marked[marked.length - 1], text: 'cue' });
      if (stalls) recorder.pause();
    }
    await recorder.stop();
    for (const path of files()) {
      const { recording, columns, gaps, markers, warnings } = await readAll(path);
      const first = Math.round(((recording.startUnixSeconds ?? 0) - START) * rateHz);
      const lostBefore = (row: number) => gaps.reduce((sum, [at, lost]) => sum + (at <= row ? lost : 0), 0);
      expect(columns[2]).toEqual(columns[2].map((_, row) => first + row + lostBefore(row)));
      expect(readFileSync(path, 'latin1')).toContain(`,sample=${first} `);
      expect(warnings).toEqual([]);
      read.push(...columns[2]);
      found.push(...markers.map(({ sample }) => first + sample));
    }
    const sorted = (numbers: number[]) => numbers.sort((a, b) => a - b);
    expect([sorted(read), sorted(found)]).toEqual([sent, marked]);
    expect(files('clean').map((path) => path.replace('_clean', '_raw'))).toEqual(files());
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
});

test('what came before a stall is on the disk while the device is away', async () => {
  const { recorder, feed, files, settled } = setUp();
  await recorder.start();
  feed(300);
  recorder.event({ type: 'device', sample: 299, message: 'stalled' });
  recorder.pause();
  await settled();
  const { columns, markers } = await readAll(files()[0]);
  expect([columns[2], markers]).toEqual([range(0, 300), [{ sample: 299, text: 'device: stalled' }]]);
  await recorder.stop();
});

test('a file is never overwritten, whatever the clock does', async () => {
  const { recorder, stream, directory, feed, files } = setUp();
  await recorder.start();
  const precious = join(directory, 'g_main_20260102T093000Z_raw.bdf');
  writeFileSync(precious, 'mine');
  feed(250);
  stream.startUnixSeconds -= 1;
  recorder.event({ type: 'clock-step', sample: 250, message: 'back by 1 s' });
  feed(250);
  await recorder.stop();
  expect(readFileSync(precious, 'utf8')).toBe('mine');
  expect(files().map((path) => path.split('Z').at(-1))).toEqual(['-2_raw.bdf', '-3_raw.bdf', '_raw.bdf']);
  expect(readdirSync(directory)).toHaveLength(5);
});

test("users' names cannot leave the folder or outgrow a file name", () => {
  const parts = { unixSeconds: START, kind: 'clean' } as const;
  expect(recordingName({ gateway: '..', stream: '-a\\b $(c)é', ...parts }, 0)).toBe(
    '____a_b___c_é_20260102T093000Z_clean.bdf',
  );
  const long = recordingName({ gateway: '脳'.repeat(64), stream: '波'.repeat(64), ...parts }, 999);
  expect(Buffer.byteLength(`.${long}.tmp`)).toBeLessThan(256);
});

test('floods of gaps and of different markers are all marked, in files that biosig opens', async (context) => {
  const { recorder, feed, files } = setUp();
  await recorder.start();
  for (let i = 0; i < 50; i++) feed(3, 2);
  for (let i = 0; i < 600; i++) {
    feed(5);
    recorder.marker({ sample: 250 + 5 * i, text: `t${i}.` });
    if (i % 20 === 0) recorder.event({ type: 'note', sample: 250 + 5 * i, message: `number ${i}` });
  }
  await recorder.stop();
  const texts = files().flatMap((path) => inSamples(inBiosig(context, path)).map(([, , text]) => text));
  expect(texts.filter((text) => text.startsWith('t'))).toEqual(range(0, 600).map((i) => `t${i}.`));
  expect(texts.filter((text) => text.startsWith('note'))).toHaveLength(30);
  expect(texts[0]).toBe('BAD_many_gaps');
  expect(recorder.health().annotationsDropped).toBe(0);
});

test('a value that the file cannot hold is marked and counted', async () => {
  const { recorder, feed, files } = setUp();
  await recorder.start();
  feed(250, 0, (sample, channel) => (channel === 1 ? ({ 7: Number.NaN, 9: 1e9 }[sample] ?? 5) : 5));
  await recorder.stop();
  const { markers } = await readAll(files()[0]);
  expect(markers).toMatchObject([
    { sample: 7, text: 'BAD_missing_value' },
    { sample: 9, text: 'BAD_out_of_range' },
  ]);
  expect(recorder.health().valuesAltered).toBe(4);
});

test('a device with another shape gets new files', async () => {
  const { recorder, stream, feed, files } = setUp();
  await recorder.start();
  feed(300);
  stream.info = { ...INFO, channels: INFO.channels.slice(0, 2) };
  recorder.reshape();
  feed(100);
  await recorder.stop();
  const read = await Promise.all(files().map((path) => readAll(path)));
  expect(read.map(({ columns }) => columns.map(({ length }) => length))).toEqual([
    [300, 300, 300],
    [100, 100],
  ]);
});

test('a disk that hangs stops the recording, loses nothing that waited, and is used again once it is back', async () => {
  const { recorder, disk, events, feed, files, settled } = setUp();
  await recorder.start();
  let release = () => {};
  const hanging = new Promise<void>((resolve) => {
    release = resolve;
  });
  void disk.writes.run(() => hanging);
  feed(2500);
  skipSeconds(11);
  feed(250);
  const { queuedBytes } = recorder.health();
  expect(recorder.state).toEqual({ active: false, files: [], failure: expect.stringContaining('too slow') });
  skipSeconds(RETRY_SECONDS);
  feed(250);
  expect(recorder.health()).toMatchObject({ queuedBytes, failures: 1 });
  release();
  await settled();
  feed(250);
  await until(() => recorder.state.active);
  await recorder.stop();
  const read = await Promise.all(files().map((path) => readAll(path)));
  expect(read.map(({ columns }) => columns[2])).toEqual([range(0, 2500), range(3000, 3250)]);
  expect(events.map((event) => /-(\w+)/.exec(event)?.[1])).toEqual(['started', 'failed', 'started', 'stopped']);
});

test('a folder that cannot be made is reported once, however often it is tried', async () => {
  const blocker = join(scratchFolder(), 'file');
  writeFileSync(blocker, '');
  const { recorder, events, feed, settled } = setUp({ directory: join(blocker, 'folder') });
  await recorder.start();
  expect(recorder.state.failure).toBe('not a directory');
  skipSeconds(RETRY_SECONDS);
  feed(500);
  await settled();
  expect(events.filter((event) => event.startsWith('recording-failed'))).toHaveLength(1);
});

test('a file that is deleted under the recorder does not swallow the signal unnoticed', async () => {
  const { recorder, directory, feed, settled } = setUp();
  await recorder.start();
  feed(250);
  await settled();
  rmSync(directory, { recursive: true });
  feed(250);
  await settled();
  expect([recorder.state.failure, recorder.health().samplesMissed]).toEqual([expect.stringContaining('deleted'), 500]);
});

test('MNE gets a review mark that comes 32 s late at its onset, and each file its own part', async (context) => {
  const { recorder, stream, feed, files } = setUp({ rotateMinutes: 1 });
  const review = (seconds: number, durationSeconds: number) =>
    recorder.event({ type: 'review', sample: 250 * seconds, message: 'kept', durationSeconds });
  const feedSeconds = (seconds: number) => range(0, seconds).map(() => feed(250));
  stream.next = 250 * 10;
  await recorder.start();
  feedSeconds(20);
  review(2, 5);
  review(8, 12.5);
  feedSeconds(65);
  review(63, 30);
  review(94, 1);
  await recorder.stop();
  const marks = inMne(context, [...files('raw'), ...files('clean')]).map(({ annotations }) =>
    annotations.filter(([, , text]) => text === 'review: kept').map(([onset, duration]) => `${onset}+${duration}`),
  );
  const expected = [
    ['0+10.5', '53+7'],
    ['0+23', '24+1'],
  ];
  expect([marks, recorder.health().annotationsDropped]).toEqual([[...expected, ...expected], 0]);
});

test('scenario 34: labels stay distinct, with one warning, and MNE reads the filters', async (context) => {
  const labels = ['左前', '右前', 'Left mastoid electrode 1', 'Left mastoid electrode 2', 'BDF Annotations', 'Cz'];
  const info = { ...INFO, channels: labels.map((label) => ({ ...INFO.channels[1], label })) };
  const { recorder, feed, files, events } = setUp({ info });
  await recorder.start();
  feed(250, 0, () => 1);
  await recorder.stop();
  await recorder.start();
  const stored = ['__#1', '__#2', 'Left mastoid e#3', 'Left mastoid e#4', 'BDF Annotation#5', 'Cz'];
  const [raw, clean] = inMne(context, [...files('raw'), ...files('clean')]);
  expect([raw.labels, clean.labels]).toEqual([stored, stored]);
  expect([raw.passbandHz, clean.passbandHz]).toEqual([
    [0, 125],
    [0.5, 40],
  ]);
  expect(inBiosig(context, files('clean')[0]).columns).toHaveLength(6);
  expect(events.filter((event) => event.includes('labels'))).toEqual([expect.stringContaining('"右前" as "__#2"')]);
});

test('scenario 36: a marker is never taken for padding or for an event', async () => {
  const { recorder, feed, files } = setUp();
  await recorder.start();
  recorder.marker({ sample: 10, text: 'BAD_ACQ_SKIP', durationSeconds: 0.4 });
  recorder.marker({ sample: 20, text: 'movement: left hand' });
  recorder.event({ type: 'movement', sample: 30, message: 'a burst' });
  feed(250);
  await recorder.stop();
  const { columns, recording } = await readAll(files()[0]);
  const texts: string[] = [];
  for await (const { markers = [] } of withoutLog(recording, ['BAD_ACQ_SKIP']).chunks()) {
    texts.push(...markers.map(({ text }) => text));
  }
  expect([columns[0].length, texts]).toEqual([250, ['BAD_ACQ_SKIP', 'movement: left hand']]);
});
