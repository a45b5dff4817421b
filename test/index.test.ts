import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/requirements.js';

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const node = (...args: string[]) => execFileSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' });

/** The names in the first column of the table under a heading of docs/api.md. */
function documented(heading: string): string[] {
  const section = read('docs/api.md').split(`\n## ${heading}\n`)[1].split('\n## ')[0];
  return [...section.matchAll(/^\| `(?:new )?(\w+)/gm)].map(([, name]) => name);
}

test('the built package exports the functions that docs/api.md describes, and no others', () => {
  const names = node('--input-type=module', '-e', "console.log(Object.keys(await import('eegate')).join(' '))");
  expect(names.trim().split(' ')).toEqual(documented('Functions').sort());
});

test('it exports the types that docs/api.md describes, and no others', () => {
  const source = read('runtime/index.ts');
  const names = [...source.matchAll(/^export (?:type )?\{([^}]*)\}/gm)].flatMap(([, list]) => list.match(/\w+/g) ?? []);
  expect(source).not.toMatch(/^export (?!(type )?\{)/m);
  expect(names.filter((name) => name !== 'type').sort()).toEqual(
    [...documented('Functions'), ...documented('Types')].sort(),
  );
});

test('the example takes the blinks out of a synthetic head, through the built package', () => {
  const output = node('node_modules/tsx/dist/cli.mjs', 'examples/library.ts');
  expect(output).toMatch(/^removed: .*blink/m);
  const [, raw, clean] = (/(\d+) uV raw, (\d+) uV clean/.exec(output) ?? []).map(Number);
  expect(clean).toBeLessThan(0.6 * raw);
  expect(output).toContain('8 components, converged');
  expect(output).toMatch(/reduced by [1-9][\d.]* bits/);
});
