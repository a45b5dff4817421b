import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { importMistakes } from '../../scripts/imports.js';
import { scratchFolder } from '../support/cli.js';
import { ROOT } from '../support/requirements.js';

test.each([
  ['drivers/cyton/a.ts', "import { a } from '../../runtime/dsp/a.js';", 'drivers may not import dsp'],
  ['runtime/dsp/a.ts', "import type { A } from '../ica/a.js';", 'dsp may not import ica'],
  ['runtime/mqtt/a.ts', "await import('../gateway/a.js');", 'mqtt may not import gateway'],
  ['runtime/types/samples.ts', "export * from '../files/a.js';", 'base may not import files'],
  ['runtime/files/a.ts', "import '../index.js';", 'files may not import exports'],
  ['runtime/cli/a.ts', "import '../../test/a.js';", 'cli may not import test'],
  ['runtime/offline/a.ts', "import '../cli/terminal/log.js';", 'offline may not import cli'],
  ['runtime/diagnostics/a.ts', "import '../cli/terminal/log.js';", 'diagnostics may not import cli'],
  ['runtime/ica/a.ts', "import 'node:fs';", 'ica is pure maths'],
  ['runtime/helpers/a.ts', '', 'its folder has no place'],
])('%s is refused for %s', (file, source, problem) => {
  expect(importMistakes(file, source)).toEqual([expect.stringContaining(problem)]);
});

test('imports from the same layer, a lower one or a package pass', () => {
  const source =
    "import './b.js'; import '../dsp/a.js'; import '../types/samples.js'; import 'munkres'; // import '../cli/a.js'";
  expect(importMistakes('runtime/ica/a.ts', source)).toEqual([]);
});

test('the command fails, and names the line', () => {
  const cwd = scratchFolder();
  for (const folder of ['drivers', 'runtime']) mkdirSync(join(cwd, folder));
  writeFileSync(join(cwd, 'drivers/a.ts'), "\nimport '../runtime/cli/terminal/log.js';");
  const args = ['node_modules/tsx/dist/cli.mjs', 'scripts/imports.ts'].map((path) => join(ROOT, path));
  const { status, stdout } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  expect([status, stdout]).toEqual([
    1,
    'drivers/a.ts:2: drivers may not import cli (../runtime/cli/terminal/log.js)\n',
  ]);
});
