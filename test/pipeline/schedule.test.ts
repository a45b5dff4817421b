import { describe, expect, test } from 'vitest';
import { capLabels } from '../../drivers/synthetic/cap.js';
import { median } from '../../runtime/dsp/statistics.js';
import { RefitSchedule } from '../../runtime/pipeline/refit/refitSchedule.js';
import { mixture } from '../ica/simulation.js';
import { clean, gainDb } from '../support/cleaning.js';
import { head, STILL_EYES } from '../support/signals.js';

test('on a slow processor refits come less often, and say so', () => {
  const schedule = new RefitSchedule(10);
  schedule.started(100, 60);
  schedule.finished(1);
  expect([schedule.isSlowed, schedule.isDue(109), schedule.isDue(110)]).toEqual([false, false, true]);
  schedule.started(110, 60);
  schedule.finished(12);
  schedule.surprised(123);
  expect([schedule.isSlowed, schedule.isDue(133), schedule.isDue(134)]).toEqual([true, false, true]);
});

describe('a steady model', async () => {
  const options = { rateHz: 100, seconds: 250 };
  const still = await head({ ...options, ...STILL_EYES });
  const blinks = (await head({ ...options, saccades: false })).minus(still);
  // Sources that ICA can find, which the synthetic head's Gaussian background is not.
  const truth = still.holding(mixture(1, 8, still.samples).values.map((value) => 2 * value));
  const intervalsOf = (set: string[]) => {
    const times = clean(truth, { set }).models.map(({ sample }) => sample / truth.rateHz);
    return times.flatMap((seconds, i) => (seconds > 120 ? [Math.round(seconds - times[i - 1])] : []));
  };

  test('is refitted a third as often', () => {
    expect(median(intervalsOf([]))).toBe(30);
  });

  test.each([
    ['ica.steadySlowdown=1', 10],
    ['ica.windowSeconds=30', 15],
  ])('with %s waits for %d s', (setting, seconds) => {
    expect(median(intervalsOf([setting]))).toBe(seconds);
  });

  test('still learns a new artifact within seconds', () => {
    for (const fromSeconds of [190, 200, 210]) {
      const dirty = truth.plus(blinks.changed('*', [0, fromSeconds], () => 0));
      expect(gainDb(clean(dirty).output, dirty, truth, fromSeconds + 10, fromSeconds + 30)).toBeGreaterThan(12);
    }
  });
});

describe('on a dense cap', async () => {
  const options = { labels: capLabels(64), rateHz: 128, seconds: 110 };
  const [truth, blinking] = [await head({ ...options, ...STILL_EYES }), await head({ ...options, saccades: false })];
  const dirty = truth.plus(blinking.minus(truth).changed('*', [0, 85], () => 0));
  const run = clean(dirty, {
    set: ['ica.mode=refits', 'ica.refitSeconds=2'],
    at: { 105: (controls) => controls.refit() },
  });
  const late = run.models.filter(({ sample }) => sample > 60 * options.rateHz);
  const changes = late.filter(({ unmixing }, i) => i > 0 && unmixing[0][0] !== late[i - 1].unmixing[0][0]);

  test('most refits leave the components as they are, unless one is asked for', () => {
    expect(changes.length).toBeGreaterThan(1);
    expect(changes.length).toBeLessThan(late.length / 2);
    expect(changes.map(({ sample }) => Math.floor(sample / options.rateHz))).toContain(105);
    expect(new Set(late.flatMap(({ components }) => components.map(({ id }) => id))).size).toBe(64);
  });

  test('a new artifact does not wait for them', () => {
    expect(gainDb(run.output, dirty, truth, 93)).toBeGreaterThan(12);
  });
});
