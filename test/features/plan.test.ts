import { expect, test } from 'vitest';
import { loadSettings } from '../../runtime/config/load/load.js';
import { planOf } from '../../runtime/features/training/plan.js';

const RATE_HZ = 100;
const plan = (intervalSeconds: number, ...overrides: string[]) =>
  planOf(loadSettings({ overrides }).features.training, [intervalSeconds * RATE_HZ], RATE_HZ);

test('markers that follow each other quickly mean evoked responses, and slow ones mean rhythms', () => {
  expect(plan(0.6)).toMatchObject({ seconds: [0, 0.8], recipe: { bandsHz: undefined, stepSeconds: 0.04 } });
  expect(plan(4)).toMatchObject({ seconds: [0.5, 3.5], recipe: { bandsHz: [[8, 30]], stepSeconds: 3 } });
});

test('a band power that cannot be measured is refused', () => {
  expect(() => plan(4, 'features.training.stepSeconds=0.1')).toThrow('needs 0.25 s');
  expect(() => plan(4, 'features.training.bandsHz={gamma: [30, 60]}')).toThrow('above half the sampling rate');
});
