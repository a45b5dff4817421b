import { expect, it } from 'vitest';
import { Progress } from '../../runtime/cli/terminal/progress.js';

/** What is shown of work that takes `seconds`, with an update every 100 ms. */
function shown(seconds: number, isTTY: boolean): string[] {
  const written: string[] = [];
  let nowMs = 0;
  const progress = new Progress('cleaning', { isTTY, write: (text) => written.push(String(text)) > 0 }, () => nowMs);
  for (; nowMs < seconds * 1000; nowMs += 100) progress.update(nowMs / 1000 / seconds);
  progress.end();
  return written;
}

it('shows nothing of quick work', () => {
  expect([shown(0.2, true), shown(4, false)]).toEqual([[], []]);
});

it('writes an occasional line to a log', () => {
  expect(shown(12.5, false)).toEqual(['cleaning: 40 %, about 8 s left\n', 'cleaning: 80 %, about 3 s left\n']);
});

it('redraws a bar on a terminal, and clears it at the end', () => {
  const bar = '\r\x1b[Kcleaning [############------------] 50 %, about 1 s left';
  expect(shown(0.6, true)).toEqual([bar, '\r\x1b[K']);
});
