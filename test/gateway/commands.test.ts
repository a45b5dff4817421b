import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { commandsOf } from '../../runtime/gateway/commands.js';
import { MAX_REQUEST_BYTES, RequestServer } from '../../runtime/mqtt/contract/requests.js';
import { readAll } from '../files/support.js';
import { scratchFolder } from '../support/cli.js';
import { ask, runningGateway } from '../support/gateway.js';
import { record, until } from '../support/live.js';
import { runningMosquitto } from '../support/mosquitto.js';

const refusal = (text: string) => ({ status: 'error', error: expect.stringContaining(text) });
const OK = { status: 'ok' };

test('component, freeze, unfreeze, refit and defaults act on the model, through Mosquitto', async (context) => {
  const broker = await runningMosquitto(context);
  const seen = await record(broker.url, 'g');
  const flags = { 'mqtt.url': broker.url, 'streams.main.speed': 10, 'ica.refitSeconds': 3600 };
  const { gateway } = await runningGateway(flags);
  const model = () => seen.json('main/model').at(-1);
  await until(model);

  expect(await ask(seen, 'freeze')).toMatchObject(OK);
  expect(model().frozen).toBe(true);
  const { unmixing, components } = model();
  const { id } = components.find(({ removed }: { removed: boolean }) => !removed);
  const chosen = () => model().components.find((component: { id: number }) => component.id === id);
  for (const [action, override, removed] of [
    ['keep', 'keep', false],
    ['auto', null, false],
    ['remove', 'remove', true],
  ]) {
    expect(await ask(seen, 'component', { stream: 'main', component: id, action })).toMatchObject(OK);
    expect(chosen()).toMatchObject({ override, removed });
  }
  expect(model().unmixing).toEqual(unmixing);
  expect(await ask(seen, 'component', { component: 999, action: 'keep' })).toMatchObject(refusal('no component 999'));
  expect(await ask(seen, 'freeze', { stream: 'other' })).toMatchObject(refusal('must be one of main'));

  expect(await ask(seen, 'defaults')).toMatchObject(OK);
  expect([model().frozen, chosen().override]).toEqual([false, null]);
  await ask(seen, 'freeze');
  expect(await ask(seen, 'unfreeze')).toMatchObject(OK);
  expect(model().frozen).toBe(false);
  const refits = () => Number(gateway.health().streams.main.pipeline.refits);
  const before = refits();
  await until(async () => (await ask(seen, 'refit')).status === 'ok');
  await until(() => refits() > before);
  await until(() => String(model().unmixing) !== String(unmixing));
});

test('record starts and stops the files, and a marker lands on the sample of its time', async (context) => {
  const broker = await runningMosquitto(context);
  const [seen, directory] = [await record(broker.url, 'g'), scratchFolder()];
  await runningGateway({ 'mqtt.url': broker.url, recording: { directory, autoStart: false } });
  await until(() => seen.on('main/clean').length > 5);
  expect([seen.json('main/meta').at(-1).recording.active, readdirSync(directory)]).toEqual([false, []]);
  expect(await ask(seen, 'record', { action: 'start', directory: '/tmp' })).toMatchObject(refusal('"directory"'));
  expect(await ask(seen, 'record', { action: 'start' })).toMatchObject({ data: { active: true } });

  const { sample: first } = seen.json('main/events').find(({ type }) => type === 'recording-started');
  const frame = await until(() => seen.frames('main/clean').find(({ sample }) => sample > first));
  const cue = { text: '=cue', unixSeconds: frame.unixSeconds + 3 / 250 };
  expect(await ask(seen, 'marker', cue)).toMatchObject({ data: { sample: frame.sample + 3 } });
  expect(seen.json('main/events').at(-1)).toMatchObject({ type: 'marker', sample: frame.sample + 3, value: '=cue' });
  expect(await ask(seen, 'marker', { text: 'x', unixSeconds: 5 })).toMatchObject(refusal("gateway's clock"));
  await until(() => seen.json('main/meta').at(-1).recording.files.length === 2);

  const { data } = await ask(seen, 'record', { action: 'stop' });
  expect(data.files.toSorted()).toEqual(readdirSync(directory));
  expect(seen.json('main/meta').at(-1).recording).toEqual({ active: false, files: [], failure: null });
  for (const name of data.files) {
    const { markers } = await readAll(join(directory, name));
    expect(markers).toContainEqual({ sample: frame.sample + 3 - first, text: '=cue' });
  }
});

test.for(['Mosquitto', 'embedded'])(
  'a request that is retained while it runs is not obeyed (%s)',
  async (kind, context) => {
    const outside = kind === 'Mosquitto' ? (await runningMosquitto(context)).url : undefined;
    const { url, gateway } = await runningGateway({ 'mqtt.url': outside, 'cleaning.enabled': false });
    const seen = await record(url, 'g');
    await until(() => seen.on('main/clean').length > 5);
    await seen.send('request/ping', '{"id": "kept"}', true);
    expect(await ask(seen, 'record', { action: 'start' })).toMatchObject(refusal('recording.directory is not set'));
    expect(await ask(seen, 'freeze')).toMatchObject(refusal('not being cleaned'));
    expect([seen.on('response/ping'), gateway.health().requests.dropped]).toEqual([[], 1]);
  },
);

test('whatever is asked, the answer is short and plain, and the stream goes on', async () => {
  const directory = scratchFolder();
  const { gateway } = await runningGateway({ recording: { directory }, 'streams.main.speed': 5 });
  const commands = commandsOf(gateway);
  let nowMs = 0;
  const server = new RequestServer(
    commands,
    () => {},
    () => (nowMs += 1000),
  );
  const word = fc.constantFrom('main', 'start', 'stop', 'keep', 'remove', 'auto', '__proto__', '../x', 0, 1, -1, 1e308);
  const value = fc.oneof({ arbitrary: word, weight: 4 }, fc.jsonValue(), fc.string({ unit: 'binary' }));
  const key = fc.constantFrom('id', 'stream', 'action', 'component', 'text', 'unixSeconds', '__proto__', 'toJSON');
  const fields = fc.dictionary(key, value, { maxKeys: 3 }).map((each) => JSON.stringify(each));
  const nested = fc.constantFrom('id', 'text', 'x').map((name) => `{"${name}":${'['.repeat(2000)}${']'.repeat(2000)}}`);
  const text = fc.oneof({ arbitrary: fields, weight: 10 }, nested, fc.json());
  const payload = fc.oneof({ arbitrary: text.map((each) => Buffer.from(each)), weight: 10 }, fc.uint8Array());
  const name = fc.constantFrom(...Object.keys(commands), '__proto__', 'toString');
  const property = fc.asyncProperty(name, payload, async (command, bytes) => {
    const response = await server.ask(command, Buffer.from(bytes));
    expect(JSON.stringify(response).length).toBeLessThan(2 * MAX_REQUEST_BYTES);
    if (response.status === 'error') expect(response.error).not.toMatch(/Cannot read|not a function|call stack/);
  });
  await fc.assert(property, {
    seed: Number(process.env.FUZZ_SEED ?? 1),
    numRuns: Number(process.env.FUZZ_RUNS ?? 1500),
  });
  expect(server.counters.answered).toBeGreaterThan(20);
  expect(gateway.health().streams.main).toMatchObject({ pipelineRestarts: 0, recording: { failures: 0 } });
});
