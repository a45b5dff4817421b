/** What was released is kept for good. The files beside this one were made by commit 3f75750: never make them anew. */
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadSettings } from '../../runtime/config/load/load.js';
import { head, imagery, saved } from '../features/simulation.js';
import { readAll } from '../files/support.js';
import { eegate, scratchFolder } from '../support/cli.js';
import { ROOT } from '../support/requirements.js';
import { commandsOf, exportsOf, fixture, settingsOf, topicsOf } from './observe.js';

const parsed = (name: string) => JSON.parse(readFileSync(fixture(name), 'utf8'));
const released: Record<string, string[]> = parsed('interface.json');

test.for([
  ['commands', () => commandsOf(ROOT)],
  ['settings', () => settingsOf(ROOT)],
  ['exports', () => exportsOf(ROOT)],
  ['topics', () => topicsOf(ROOT, scratchFolder())],
] as const)('none of the released %s is missing', async ([part, observe]) => {
  const present = await observe();
  expect(released[part].length).toBeGreaterThan(20);
  expect(released[part].filter((item) => !present.includes(item))).toEqual([]);
});

test('a settings file from `eegate init` is valid, also with its defaults spelt out', () => {
  expect(eegate('check', fixture('settings.yaml'))).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('cyton, /dev/ttyUSB0, 8 channels at 250 Hz'),
  });
  expect(loadSettings({ file: fixture('defaults.json') })).toMatchObject(parsed('defaults.json'));
});

test("a gateway's recording reads as it did, and can be cleaned", async () => {
  const recording = fixture('recording.bdf');
  expect(JSON.parse(eegate('info', recording, '--json').stdout)).toMatchObject(parsed('recording.json'));
  const output = join(scratchFolder(), 'clean.bdf');
  expect(eegate('clean', recording, output).status).toBe(0);
  const [before, after] = [await readAll(recording), await readAll(output)];
  expect(before.markers.map(({ text }) => text)).toContain('mains: mains found at 50 Hz');
  expect([after.labels, after.gaps, after.columns[0].length]).toEqual([
    before.labels,
    before.gaps,
    before.columns[0].length,
  ]);
});

test('a saved model is taken up, and not set aside', async () => {
  const folder = scratchFolder();
  const [input, model] = [saved(await head({ seconds: 2 }), folder, 'in.csv'), join(folder, 'model.json')];
  copyFileSync(fixture('../pipeline/model-v1.json'), model);
  const run = eegate('clean', input, join(folder, 'out.csv'), '--rate', '250', '--set', `ica.modelPath=${model}`);
  expect(run).toMatchObject({ status: 0, stderr: expect.stringContaining('cleaning starts from the model') });
  expect(readdirSync(folder).sort()).toEqual(['in.csv', 'model.json', 'out.csv']);
});

test('a trained classifier still tells its classes apart', () => {
  const { session } = imagery({ seconds: 60, seed: 3 });
  const settings = [
    'cleaning.enabled=false',
    `features.classifier.modelPath=${fixture('../features/classifier-v1.json')}`,
  ];
  const input = saved(session, scratchFolder(), 'in.csv');
  const { stdout } = eegate('features', input, '--rate', '250', ...settings.flatMap((setting) => ['--set', setting]));
  const messages = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  const trials = messages.filter(({ type, marker }) => type === 'class' && marker);
  expect(trials.length).toBeGreaterThan(8);
  expect(trials.map(({ probabilities }) => (probabilities.left > 0.5 ? '1' : '2'))).toEqual(
    trials.map(({ marker }) => marker.text),
  );
});
