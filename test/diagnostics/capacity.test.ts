import { expect, test } from 'vitest';
import { trial } from './support.js';

test('processor time is shared out between blocks and refits', () => {
  expect(trial(8, 300, 100)).toEqual({ channels: 8, blockPercent: 3, refitPercent: 1, refitMs: 50, carried: 'yes' });
});
