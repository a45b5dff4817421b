import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createWriter, openRecording, withoutLog } from '../../runtime/files/index.js';
import { trainClassifier } from '../../runtime/index.js';
import type { Marker } from '../../runtime/types/samples.js';
import { imagery } from '../features/simulation.js';
import { eegate, scratchFolder } from '../support/cli.js';
import { runningGateway } from '../support/gateway.js';
import { record, until } from '../support/live.js';
import { ROOT } from '../support/requirements.js';
import { convert, edfBytes, fileWith, stamp } from './support.js';

const { session } = imagery();
const LOG = ['device: streaming: the Cyton', 'channel: C3 is flat', 'BAD_missing_value'];
const at = (texts: string[], first = 300) => texts.map((text, i) => ({ sample: first + i, text }));

/** The imagery session as eegate writes it, with further annotations. */
async function written(more: Marker[], name = 'lab_main_raw.bdf'): Promise<string> {
  const path = join(scratchFolder(), name);
  const writer = await createWriter(path, session.info);
  writer.annotate({ markers: [...session.markers, ...more].sort((a, b) => a.sample - b.sample) });
  writer.write({ values: Float64Array.from(session.rows.flat()), samples: session.rows.length, lostBefore: 0 });
  await writer.finish();
  return path;
}

async function markersOf(path: string, named?: string[]): Promise<string[]> {
  const texts = new Set<string>();
  for await (const { markers = [] } of withoutLog(await openRecording(path, { rateHz: 250 }), named).chunks()) {
    for (const { text } of markers) if (text !== '1' && text !== '2') texts.add(text);
  }
  return [...texts];
}

test("events and BAD_ spans are left out, also after a conversion, and the user's texts stay", async () => {
  const own = ['cue: left', 'movement', 'pause'];
  const path = await written(at([...LOG, ...own]));
  expect(await markersOf(path)).toEqual(own);
  expect(await markersOf((await convert(path, 'out.csv')).path)).toEqual(own);
  expect(await markersOf(path, [LOG[1]])).toEqual([LOG[1], ...own]);
});

test('past 100 different texts, an event is known by its type alone', async () => {
  const gaps = Array.from({ length: 100 }, (_, i) => `gap: lost ${i} samples`);
  expect(await markersOf(await written(at(['pause', ...gaps, 'gap', 'cue'])))).toEqual(['pause', 'cue']);
});

test("another program's annotations are all markers", async () => {
  const path = fileWith(
    edfBytes({ signals: [{ label: 'Cz', samples: 250 }], annotations: [`${stamp(0)}+0.5\x14movement: left\x14\0`] }),
  );
  expect(await markersOf(path)).toEqual(['movement: left']);
});

test('every documented type of event that a recording notes is known', async () => {
  const table = readFileSync(join(ROOT, 'docs/topics.md'), 'utf8').split('\n### events\n')[1].split('\n#')[0];
  const types = [...table.matchAll(/^\| `([\w-]+)`/gm)]
    .map(([, type]) => type)
    .filter((type) => !/^(marker|recording-.*)$/.test(type));
  expect(types).toContain('gap');
  expect(await markersOf(await written(at(types.map((type) => `${type}: something`))))).toEqual([]);
});

test('training, features and a replay go by the markers alone', async () => {
  const path = await written(at(LOG));
  expect((await trainClassifier([path])).classes).toEqual(['1', '2']);

  const { stdout } = eegate(
    'features',
    path,
    '--set',
    'features={epochs: {enabled: true}, bandPower: {enabled: false}}',
  );
  const epochs = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ type }) => type === 'epoch');
  expect(epochs.map(({ marker }) => marker)).toEqual(session.markers);

  const stream = { driver: 'replay', file: path, speed: 20, loop: true };
  const seen = await record((await runningGateway({ 'streams.main': stream, 'cleaning.enabled': false })).url, 'g');
  const values = () => seen.json('main/events').flatMap(({ type, value }) => (type === 'marker' ? [value] : []));
  await until(() => values().length > session.markers.length);
  expect(new Set(values())).toEqual(new Set([1, 2]));
});

test('a cleaned recording is not cleaned again without a warning', async () => {
  const [clean, raw] = [await written([], 'lab_main_clean.bdf'), await written([])];
  const warns = (...args: string[]) => eegate(...args).stderr.includes('is cleaned a second time');
  const output = join(scratchFolder(), 'out.bdf');
  expect([warns('train', clean), warns('clean', clean, output), warns('features', clean)]).toEqual([true, true, true]);
  expect([warns('clean', raw, output), warns('train', clean, '--set', 'cleaning.enabled=false')]).toEqual([
    false,
    false,
  ]);
  const { log } = await runningGateway({ 'streams.main': { driver: 'replay', file: clean } });
  expect(log.lines).toContainEqual(expect.stringContaining('is cleaned a second time'));
});
