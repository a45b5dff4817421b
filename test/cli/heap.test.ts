import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { ROOT } from '../support/requirements.js';

/** The young generation's size after a thread has come and gone, and many objects have lived for a while. */
function youngMb(command: string): number {
  const script = `
    import { once } from 'node:events';
    import { getHeapSpaceStatistics } from 'node:v8';
    import { Worker } from 'node:worker_threads';
    import { keepHeapSmall } from '${pathToFileURL(join(ROOT, 'dist/runtime/cli/heap.js'))}';
    keepHeapSmall('${command}');
    await once(new Worker('', { eval: true }), 'exit');
    const alive = [];
    for (let i = 0; i < 4e5; i++) alive[i % 50_000] = { values: [i] };
    console.log(getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_size / 1e6);`;
  return Number(execFileSync(process.execPath, ['--input-type=module', '--eval', script], { encoding: 'utf8' }));
}

test('the young generation stays small for run, and other commands leave V8 alone', () => {
  expect(youngMb('run')).toBeLessThan(5);
  expect(youngMb('decompose')).toBeGreaterThan(8);
});
