import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EVENT_TYPES } from '../runtime/types/events.js';
import { ROOT } from './support/requirements.js';

/** A driver's notice takes any text as its type, for the sake of drivers from outside, so the compiler cannot tell. */
test("every notice of the package's own drivers has a known type", () => {
  const files = readdirSync(join(ROOT, 'drivers'), { recursive: true, encoding: 'utf8' });
  const sources = files
    .filter((name) => name.endsWith('.ts'))
    .map((name) => readFileSync(join(ROOT, 'drivers', name), 'utf8'));
  const types = [...sources.join().matchAll(/notice\(\s*'([^']+)'/g)].map(([, type]) => type);
  expect(types).toContain('latency');
  expect(types.filter((type) => !EVENT_TYPES.includes(type))).toEqual([]);
});
