import { expect, test } from 'vitest';
import { inWorkplace } from '../../scripts/bench/live/programs.js';
import { soak } from '../../scripts/field/soak.js';
import { needProgram } from '../support/requirements.js';

test('through every kind of fault, each sample is recorded or counted, and no descriptor is left', {
  timeout: 300_000,
}, async (context) => {
  needProgram(context, 'mosquitto');
  const { faults, samples, faultsOfAccount, descriptors } = await inWorkplace((place) =>
    soak(place, { hours: 0.75, seed: 1 }),
  );
  expect(Math.min(...Object.values(faults))).toBeGreaterThan(0);
  expect(faultsOfAccount).toEqual({ unnoticed: 0, misplaced: 0, uncounted: 0 });
  expect(Math.min(samples.lost, samples.missed)).toBeGreaterThan(0);
  expect(samples.recorded / samples.sent).toBeGreaterThan(0.8);
  // Two files that are about to close, and a connection that is being made again, come and go.
  expect(Math.min(...descriptors.slice(-3)) - descriptors[1]).toBeLessThanOrEqual(2);
});
