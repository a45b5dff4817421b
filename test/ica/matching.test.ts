import fc from 'fast-check';
import { expect, test } from 'vitest';
import { matchComponents } from '../../runtime/ica/metrics/matching.js';
import { amariDistance, crossTalkIndex } from '../../runtime/ica/metrics/measures.js';
import { fromRows, identity, toRows, zeros } from '../../runtime/linalg/matrix.js';
import { Random } from '../../runtime/util/random.js';
import { randomMatrix } from './simulation.js';

test('finds components again after shuffling, scaling, flipping, loss and gain', () => {
  const subset = fc.shuffledSubarray([0, 1, 2, 3, 4, 5, 6, 7], { minLength: 1 });
  const property = fc.property(fc.integer(), subset, subset, (seed, before, after) => {
    const random = new Random(seed);
    const maps = toRows(randomMatrix(8, 200, random));
    const gains = after.map(() => random.laplace());
    const next = after.map((id, i) => maps[id].map((value) => gains[i] * (value + 0.1 * random.normal())));
    const matches = matchComponents(fromRows(before.map((id) => maps[id])), fromRows(next), 0.7);
    after.forEach((id, i) => {
      const found = { previous: before.indexOf(id), sign: Math.sign(gains[i]), similarity: expect.closeTo(1, 1) };
      expect(matches[i]).toEqual(before.includes(id) ? found : { previous: undefined, sign: 1, similarity: 0 });
    });
  });
  fc.assert(property, { seed: 1 });
});

test('takes the best pairing overall, not the best pair first', () => {
  const correlations = fromRows([
    [0.72, 0.69, 0],
    [0.7, 0, 0.714],
  ]);
  const matches = matchComponents(correlations, identity(2, 3));
  expect(matches.map(({ previous }) => previous)).toEqual([1, 0]);
});

test('copes with nothing to match, and refuses what cannot be compared', () => {
  expect(matchComponents(zeros(0, 2), identity(2)).map(({ previous }) => previous)).toEqual([undefined, undefined]);
  expect(matchComponents(zeros(1, 2), identity(1, 2))[0].previous).toBeUndefined();
  expect(() => matchComponents(identity(2), identity(3))).toThrow('common basis');
  expect(() => matchComponents(fromRows([[Number.NaN]]), identity(1))).toThrow('finite');
});

test('the measures ignore order and scale, and reach their upper ends on a full mix', () => {
  const permutation = fromRows([
    [0, -3, 0],
    [0, 0, 0.1],
    [7, 0, 0],
  ]);
  const mixed = { rows: 3, columns: 3, data: new Float64Array(9).fill(2) };
  const leaky = fromRows([
    [1, 0.5],
    [0, 1],
  ]);
  expect([permutation, mixed, leaky].map(amariDistance)).toEqual([0, 2, 0.25]);
  expect([permutation, mixed, leaky].map(crossTalkIndex)).toEqual(
    [0, 1, 0.2].map((value) => expect.closeTo(value, 12)),
  );
});
