import { expect, test } from 'vitest';
import { capLabels } from '../../drivers/synthetic/cap.js';
import { capacityOf } from '../../runtime/cli/bench/capacity.js';
import { conclusion, ladderUpTo } from '../../runtime/cli/commands/bench.js';
import { positionOf } from '../../runtime/types/montage.js';
import { eegate } from '../support/cli.js';

/** Ten seconds at speed with two refits, on a machine that gave the process half of its time; then ten live, with one. */
function trial(channels: number, blocksMs: number, refitsMs: number) {
  const cpuMs = blocksMs / 4 + refitsMs;
  const fast = { signalSeconds: 10, cpuMs, wallMs: 2 * cpuMs, refitWallMs: 2 * refitsMs, refits: 2 };
  return capacityOf(channels, fast, { signalSeconds: 10, cpuMs: blocksMs + refitsMs / 2, refits: 1 });
}

test('processor time is shared out between blocks and refits', () => {
  expect(trial(8, 300, 100)).toEqual({ channels: 8, blockPercent: 3, refitPercent: 1, refitMs: 50, carried: 'yes' });
});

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
