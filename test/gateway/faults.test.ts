import { cpSync, readdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { syntheticHead } from '../../drivers/synthetic/head.js';
import { RECORD_COUNT_AT } from '../../runtime/files/edf/header.js';
import { inBiosig, inMne } from '../files/oracles.js';
import { largestError, readAll } from '../files/support.js';
import { CLI, scratchFolder } from '../support/cli.js';
import { ask, built, runningGateway } from '../support/gateway.js';
import { launch, record, until } from '../support/live.js';
import { listener, runningMosquitto } from '../support/mosquitto.js';
import { cytonOnPty } from '../support/pty.js';
import { ROOT } from '../support/requirements.js';

const sets = (...settings: string[]) => settings.flatMap((setting) => ['--set', setting]);
const filesIn = (folder: string) =>
  readdirSync(folder).flatMap((name) => (name.endsWith('.json') ? [] : join(folder, name)));

test('scenario 17: SIGTERM stops the amplifier and closes the files while a listener withholds CONNACK', async (context) => {
  const [silent, folder] = [await listener(), scratchFolder()];
  const { path, emulator } = await cytonOnPty(context, syntheticHead());
  const flags = ['--driver', 'cyton', '--port', path, '--mqtt', silent.url];
  const gateway = launch(['run', ...flags, ...sets(`recording.directory=${folder}`)]);
  await until(() => readdirSync(folder).some((name) => name.endsWith('clean.bdf')));
  const { board } = emulator as unknown as { board: { streaming: boolean } };
  expect([silent.sockets.length > 0, board.streaming]).toEqual([true, true]);
  // Past its deadline the gateway would exit with 1.
  expect(await gateway.stop()).toBe(0);
  await until(() => !board.streaming);
  const [clean, raw] = await Promise.all(filesIn(folder).map((file) => readAll(file)));
  expect([raw.warnings, clean.warnings, clean.columns[0].length]).toEqual([[], [], raw.columns[0].length]);
});

test('scenario 24: after kill -9 the files open, and lack at most the last 2 s', async (context) => {
  const broker = await runningMosquitto(context);
  const [seen, folder] = [await record(broker.url, 'g'), scratchFolder()];
  const settings = sets('gateway.id=g', 'publish.raw=true', `recording.directory=${folder}`);
  const gateway = launch(['run', '--driver', 'synthetic', '--mqtt', broker.url, ...settings]);
  await until(() => seen.json('main/meta').at(-1)?.recording.files.length === 2);
  await until(() => seen.frames('main/raw').some(({ sample }) => sample > 2.7 * 250));
  await gateway.stop('SIGKILL');
  await until(() => seen.json('status').at(-1).state === 'offline');

  const paths = filesIn(folder);
  // A power cut may also leave the count unwritten and a record torn.
  const torn = join(scratchFolder(), 'torn.bdf');
  const bytes = readFileSync(paths[1]);
  bytes.write('-1      ', RECORD_COUNT_AT);
  writeFileSync(torn, bytes);
  truncateSync(torn, bytes.length - 100);
  const [clean, raw, tornInMne] = inMne(context, [...paths, torn]);
  const pairs = [
    [clean, 'clean'],
    [raw, 'raw'],
    [inBiosig(context, paths[0]), 'clean'],
  ] as const;
  for (const [{ columns }, topic] of pairs) {
    const sent = seen
      .frames(`main/${topic}`)
      .flatMap(({ values, channels }) => [...values].filter((_, i) => i % channels === 0));
    const shared = Math.min(sent.length, columns[0].length);
    expect(sent.length - shared).toBeLessThan(2 * 250);
    expect(largestError(columns[0].slice(0, shared), sent.slice(0, shared))).toBeLessThan(0.05);
  }
  const own = await readAll(torn);
  expect(own.warnings).toEqual([expect.stringContaining('cut short')]);
  for (const { columns } of [own, tornInMne, inBiosig(context, torn)]) {
    expect(columns[0]).toHaveLength(raw.columns[0].length - 250);
  }
});

test('a disk that takes no more stops the recording with an event, leaves whole files, and the stream goes on', async (context) => {
  const broker = await runningMosquitto(context);
  const [seen, folder] = [await record(broker.url, 'g'), scratchFolder()];
  const settings = sets('gateway.id=g', 'streams.main.speed=10', `recording.directory=${folder}`);
  // A size limit cuts a write short and fails the next, as a full disk does, and needs no privilege.
  const limited = ['sh', '-c', 'ulimit -f 64 && exec "$@"', 'sh', process.execPath, CLI];
  launch(['run', '--driver', 'synthetic', '--mqtt', broker.url, ...settings], {}, limited);
  const failure = await until(() => seen.json('main/events').find(({ type }) => type === 'recording-failed'));
  expect(failure.message).toContain('file too large');
  await until(() => seen.frames('main/clean').some(({ sample }) => sample > failure.sample + 500));
  const { streams } = (await ask(seen, 'health')).data;
  expect(streams.main).toMatchObject({ samplesDiscarded: 0, source: { samplesLost: 0 } });
  expect(seen.json('main/meta').at(-1).recording).toMatchObject({ active: false, failure: 'file too large' });
  await ask(seen, 'record', { action: 'stop' });
  const read = await Promise.all(filesIn(folder).map((path) => readAll(path)));
  expect(read.map(({ warnings }) => warnings)).toEqual([[], []]);
});

test('an amplifier that is unplugged and returns is cleaned with its model from the first frame', async (context) => {
  const { path, unplug, plug } = await cytonOnPty(context, syntheticHead(), { speed: 8 });
  const { url } = await runningGateway({ 'streams.main': { driver: 'cyton', port: path } });
  const seen = await record(url, 'g');
  await until(() => seen.on('main/components').length > 0);
  await unplug();
  await until(() => seen.json('main/meta').at(-1).device.state === 'disconnected');
  const before = seen.on('main/clean').length;
  await plug();
  const [first] = await until(
    () => seen.on('main/clean').length > before + 5 && seen.frames('main/clean').slice(before),
  );
  expect(first.flags & 3).toBe(1);
  await until(() => seen.frames('main/components').some(({ sample }) => sample === first.sample));
  expect(seen.json('main/model')).not.toContain(null);
});

test('a pipeline that is rebuilt after a failure starts from the saved model, and the raw file misses nothing', async () => {
  const folder = scratchFolder();
  const [modelPath, directory] = [join(folder, 'model.json'), join(folder, 'files')];
  const { url, stop } = await runningGateway({
    'streams.main.speed': 10,
    ica: { modelPath },
    recording: { directory },
  });
  const seen = await record(url, 'g');
  await until(() => readdirSync(folder).includes('model.json'));
  const { Pipeline } = await built('pipeline/pipeline.js');
  const push = vi.spyOn(Pipeline.prototype, 'push').mockImplementationOnce(() => {
    throw new Error('a defect');
  });
  onTestFinished(() => push.mockRestore());
  const { sample: failedAt } = await until(() =>
    seen.json('main/events').find(({ type }) => type === 'pipeline-failed'),
  );
  const first = await until(() =>
    seen.frames('main/clean').find(({ flags, sample }) => flags & 1 && sample > failedAt),
  );
  expect(first.flags & 2).toBe(0);
  expect(seen.json('main/events').map(({ type }) => type)).toEqual(
    expect.arrayContaining(['pipeline-failed', 'model-loaded']),
  );
  await stop();
  const [clean, raw] = await Promise.all(filesIn(directory).map((path) => readAll(path)));
  expect([raw.gaps.length, clean.gaps.length]).toEqual([0, 1]);
});

test('scenario 25: with no addon, no compiler and no ML library, it cleans a stream', async () => {
  const folder = scratchFolder();
  for (const name of ['dist', 'package.json']) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  const settings = sets('gateway.id=g', 'mqtt.embeddedPort=0', 'streams.main.speed=10');
  const bare = [process.execPath, CLI.replace(ROOT, `${folder}/`)];
  const gateway = launch(['run', '--driver', 'synthetic', ...settings], { env: {} }, bare);
  const seen = await record(await gateway.embeddedUrl(), 'g');
  await until(() => seen.on('main/components').length > 0);
  expect(await ask(seen, 'health')).toMatchObject({ data: { backend: 'js' } });
  expect(gateway.output.stderr).toContain('the addon is not built');
});
