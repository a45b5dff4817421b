import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { ROOT } from '../support/requirements.js';

test('the package exports these names, and no others', () => {
  const script = "console.log(Object.keys(await import('eegate')).join(' '))";
  const names = execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT, encoding: 'utf8' });
  expect(names.trim()).toBe('Pipeline decodeFrame decompose loadBackend loadSettings');
});
