import { expect, test } from 'vitest';
import { capLabels } from '../../drivers/synthetic/cap.js';
import { conclusion, ladderUpTo } from '../../runtime/cli/commands/bench.js';
import { positionOf } from '../../runtime/types/montage.js';
import { trial } from '../diagnostics/support.js';
import { eegate } from '../support/cli.js';

test.for([
  [[trial(8, 100, 100), trial(16, 300, 300)], /carries 16 channels at 250 Hz, the most that were tried/],
  [[trial(8, 100, 100), trial(16, 300, 6000)], /carries 8 channels at 250 Hz. For 16, the gateway refits less often/],
  [[trial(8, 100, 100), trial(16, 4000, 300)], /carries 8 channels at 250 Hz. For 16, try a lower rate/],
  [[trial(8, 4000, 300)], /too slow for 8 channels/],
] as const)('the conclusion of case %#', ([trials, words]) => {
  expect(conclusion([...trials], 250)).toMatch(words);
});

test('bench measures blocks and refits', () => {
  const { stdout } = eegate('bench', '--json', '--rate', '100', '--max-channels', '6', '--set', 'ica.windowSeconds=5');
  const { trials, rateHz } = JSON.parse(stdout);
  expect([rateHz, trials]).toMatchObject([100, [{ channels: 6 }]]);
  expect(Math.min(trials[0].blockPercent, trials[0].refitPercent, trials[0].refitMs)).toBeGreaterThan(0);
});

test('the sizes double up to the most that is asked for', () => {
  expect([ladderUpTo(32), ladderUpTo(40)]).toEqual([
    [8, 16, 32],
    [8, 16, 32, 40],
  ]);
});

test('bench refuses more channels than a stream may have', () => {
  const refusal = { status: 2, stderr: expect.stringContaining('from 1 to 256') };
  expect(eegate('bench', '--max-channels', '257')).toMatchObject(refusal);
});

test('the cap has 64 different sites, each with a place on the head', () => {
  expect(new Set(capLabels(64).flatMap((label) => positionOf(label)?.join() ?? [])).size).toBe(64);
  expect(capLabels(66).slice(64)).toEqual(['Ch65', 'Ch66']);
});
