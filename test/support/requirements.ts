import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { TestContext } from 'vitest';
import { dataPath } from '../../scripts/data.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const PYTHON = '/usr/bin/python3';

/** Skips the test, with the reason, when something is missing. In CI nothing may be missing. */
export function need(context: TestContext, present: boolean, what: string): void {
  if (present) return;
  if (process.env.CI) throw new Error(`CI must provide ${what}`);
  context.skip(`needs ${what}`);
}

/** The path of a public recording, such as `eeg/S001R04.edf`. */
export function needRecording(context: TestContext, name: string): string {
  const path = dataPath(name);
  need(context, existsSync(path), `the public recording ${name} (see docs/data.md)`);
  return path;
}

/** The path of an installed program. Debian keeps daemons in /usr/sbin, which users' paths lack. */
export function needProgram(context: TestContext, name: string): string {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const path = folders.map((folder) => join(folder, name)).find(existsSync);
  need(context, path !== undefined, `the program ${name}`);
  return path as string;
}

/** Returns a function that runs a Python oracle: JSON in as `data`, and `result` back out. */
export function needPython(context: TestContext, ...modules: string[]) {
  const probe = `import importlib.util as u, sys; sys.exit(not all(u.find_spec(m) for m in sys.argv[1:]))`;
  need(context, spawnSync(PYTHON, ['-c', probe, ...modules]).status === 0, `Python with ${modules.join(', ')}`);
  return (code: string, data: unknown = null) => {
    const script = `import json, sys\ndata = json.load(sys.stdin)\n${code}\nprint(json.dumps(result, default=lambda a: a.tolist()))`;
    const run = spawnSync(PYTHON, ['-c', script], {
      input: JSON.stringify(data),
      encoding: 'utf8',
      maxBuffer: 2 ** 29,
    });
    if (run.status !== 0) throw new Error(`the Python oracle failed: ${run.stderr}`);
    return JSON.parse(run.stdout.trimEnd().split('\n').at(-1) as string);
  };
}
