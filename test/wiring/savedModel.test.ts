import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cleanFile, loadSettings, trainClassifier } from '../../runtime/index.js';
import { imagery, saved } from '../features/simulation.js';
import { eegate, scratchFolder } from '../support/cli.js';
import { ROOT } from '../support/requirements.js';

const MODEL = join(ROOT, 'test', 'pipeline', 'model-v1.json');
const STREAMS = 'streams: {main: {driver: synthetic}}';

/** The model is for other channels than the recording's, so any run that loads it sets it aside. */
function setUp(streams = STREAMS) {
  const [wearers, work] = [scratchFolder(), scratchFolder()];
  const [model, config] = [join(wearers, 'model.json'), join(work, 'settings.yaml')];
  copyFileSync(MODEL, model);
  writeFileSync(
    config,
    `${streams}\nica: {modelPath: ${JSON.stringify(model)}}\nmqtt: {embeddedPort: 0}\ndashboard: {port: 0}`,
  );
  const input = saved(imagery().session, work, 'in.csv');
  const isUntouched = () =>
    readdirSync(wearers).join() === 'model.json' && readFileSync(model).equals(readFileSync(MODEL));
  const run = (command: string, ...more: string[]) => {
    const files = { clean: [input, join(work, 'out.csv')], demo: ['--seconds', '0.5', '--from', input] }[command] ?? [
      input,
    ];
    const { status, stderr } = eegate(command, ...files, '--rate', '250', '--config', config, ...more);
    expect(status, stderr).toBe(0);
  };
  return { model, config, input, work, isUntouched, run };
}

test.for(['clean', 'features'])("%s leaves the model of a gateway's settings alone", (command) => {
  const { run, isUntouched } = setUp();
  run(command);
  expect(isUntouched()).toBe(true);
});

test.for(['train', 'demo'])('%s never touches the model', (command) => {
  const { run, model, isUntouched } = setUp('');
  run(command, '--set', `ica.modelPath=${model}`);
  expect(isUntouched()).toBe(true);
});

test.for([
  ['clean', STREAMS, 'ica.modelPath=MODEL'],
  ['features', STREAMS, 'ica={modelPath: MODEL}'],
  ['clean', '', 'log.level=info'],
])('%s uses the model with the settings "%s" and --set %s', ([command, streams, override]) => {
  const { run, model } = setUp(streams);
  run(command, '--set', override.replace('MODEL', model));
  expect(readFileSync(`${model}.rejected`)).toEqual(readFileSync(MODEL));
});

test("the library leaves the model of a gateway's settings alone", async () => {
  const { config, input, work, isUntouched } = setUp();
  const options = { settings: loadSettings({ file: config }), rateHz: 250 };
  await cleanFile(input, join(work, 'out.csv'), options);
  await trainClassifier([input], options);
  expect(isUntouched()).toBe(true);
});
