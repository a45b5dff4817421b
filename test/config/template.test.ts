import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ANY_NAME, keysOf, settingsOutline } from '../../runtime/config/explain/outline.js';
import { settingsTemplate } from '../../runtime/config/explain/template.js';
import { loadSettings } from '../../runtime/config/load/load.js';
import { scratchFolder } from '../support/cli.js';

const CHOSEN = { streams: { main: { driver: 'cyton', port: '/dev/ttyUSB0' } } };

function loaded(text: string) {
  const file = join(scratchFolder(), 'settings.yaml');
  writeFileSync(file, text);
  return loadSettings({ file });
}

test('it sets what was chosen, and nothing else', () => {
  expect(loaded(settingsTemplate(CHOSEN))).toEqual({ ...loadSettings(), ...CHOSEN });
});

test('taking the # from the defaults changes nothing', () => {
  // What a commented section holds stays commented with it.
  const text = settingsTemplate(CHOSEN).replace(/^( *)#\w+:\n(\1 +.*\n+)+/gm, '');
  const uncommented = text.replace(/^( *)#(\w+: \S)/gm, '$1$2');
  expect(uncommented).toMatch(/^ {2}windowSeconds: \d+$/m);
  expect(loaded(uncommented)).toEqual(loaded(text));
});

test("it has every setting, and of a stream's keys those that its driver takes", () => {
  const text = settingsTemplate(CHOSEN);
  for (const { path } of keysOf(settingsOutline())) {
    if (path.includes(ANY_NAME)) continue;
    expect(text).toMatch(new RegExp(`^${'  '.repeat(path.length - 1)}#?${path.at(-1)}:`, 'm'));
  }
  expect(text).toContain('    #gain:');
  expect(text).not.toContain('    #loop:');
});
