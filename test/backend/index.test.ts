import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadBackend } from '../../runtime/backend/index.js';
import { loadTensorFlow } from '../../runtime/backend/tfjs.js';
import { decompose } from '../../runtime/ica/decompose.js';
import { Orica } from '../../runtime/ica/orica/orica.js';
import { mixture } from '../ica/simulation.js';
import { scratchFolder } from '../support/cli.js';
import { ROOT } from '../support/requirements.js';
import { needAddon, needBackend } from './backends.js';

/** What `loadBackend` says in an installation that has neither the addon nor tfjs-node. */
function loadWithoutAddon(choice: string): string {
  const folder = scratchFolder();
  for (const part of ['backend', 'linalg', 'util'])
    cpSync(join(ROOT, 'dist/runtime', part), join(folder, part), { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(join(ROOT, 'node_modules/ml-matrix'), join(folder, 'node_modules/ml-matrix'));
  const code = `const { loadBackend } = await import('./backend/index.js');
    console.log(await loadBackend('${choice}').then((r) => r.backend.name + '|' + r.reason, (error) => error.message));`;
  return spawnSync(process.execPath, ['--input-type=module', '-e', code], { cwd: folder, env: {}, encoding: 'utf8' })
    .stdout;
}

test('auto takes the native kernels where they are built', async (context) => {
  needAddon(context);
  const { backend, reason } = await loadBackend('auto');
  expect(backend.name).toBe('native');
  expect(reason).not.toContain('slow path');
});

test('without the addon, auto falls back and says why', () => {
  expect(loadWithoutAddon('auto')).toMatch(/^js\|.*slow path.*addon is not built.*tfjs-node/);
});

test('a named backend that cannot load is an error', () => {
  expect(loadWithoutAddon('native')).toMatch(/^the native backend cannot load \(the addon is not built/);
  expect(loadWithoutAddon('tfjs-node')).toMatch(/^the tfjs-node backend cannot load \(Cannot find module/);
});

test('tfjs-node runs both algorithms on libtensorflow and leaves no tensor behind', async (context) => {
  const backend = await needBackend(context, 'tfjs-node');
  const tf = loadTensorFlow();
  const data = mixture(1, 4, 1000);
  const orica = new Orica(backend, { channels: 4 });
  const before = tf.memory().numTensors;
  for (const work of [() => decompose(data, backend), () => orica.learn(data.values, 8)]) {
    const { kernelNames } = await tf.profile(() => void work());
    expect(kernelNames).toContain('BatchMatMul');
  }
  expect(tf.memory().numTensors).toBe(before);
});
