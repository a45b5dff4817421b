import { munkres } from 'munkres';
import { dotRuns, type Matrix, rowPowers, sumOfSquares } from '../../linalg/matrix.js';

export interface ComponentMatch {
  /** The previous component that this one continues, if any. */
  previous: number | undefined;
  /** Multiplying the new component by this gives it the polarity of the previous one. */
  sign: 1 | -1;
  /** From 0 to 1; 0 without a match. */
  similarity: number;
}

/** Cosines between each row of `previous` and each row of `next`. A row of zeros is like nothing. */
function cosines(previous: Matrix, next: Matrix): number[][] {
  if (previous.columns !== next.columns) throw new RangeError('components can only be matched in one common basis');
  const [lengths, others] = [previous, next].map((matrix) => rowPowers(matrix).map((power) => Math.sqrt(power) || 1));
  const { columns } = next;
  return Array.from(lengths, (length, i) =>
    Array.from(
      others,
      (other, j) => dotRuns(previous.data, next.data, columns, i * columns, j * columns) / (length * other),
    ),
  );
}

/**
 * For each new component, the previous one that it continues: the pairing with the greatest total similarity (the
 * Hungarian method). The counts may differ, and pairs below `minSimilarity` are left apart.
 *
 * Each ROW describes a component, in any common basis, and similarity is the cosine between rows. To match by the
 * correlation of activations, pass previousUnmixing x nextMixing and the identity; to match by scalp map, pass the
 * transposed mixings.
 */
export function matchComponents(previous: Matrix, next: Matrix, minSimilarity = 0): ComponentMatch[] {
  if (!Number.isFinite(sumOfSquares(previous) + sumOfSquares(next))) {
    throw new RangeError('components to be matched must be finite');
  }
  return pairUp(cosines(previous, next), next.rows, minSimilarity);
}

/** The same from signed similarities, with a row for each previous component and `count` columns. */
export function pairUp(signed: number[][], count: number, minSimilarity = 0): ComponentMatch[] {
  const matches = Array.from(
    { length: count },
    (): ComponentMatch => ({ previous: undefined, sign: 1, similarity: 0 }),
  );
  if (signed.length === 0 || count === 0) return matches;
  // A pair that will be left apart must not sway the others.
  const worth = signed.map((row) => row.map((cosine) => (Math.abs(cosine) >= minSimilarity ? Math.abs(cosine) : 0)));
  for (const [from, to] of munkres(worth.map((row) => row.map((value) => 1 - value)))) {
    if (worth[from][to] === 0) continue;
    matches[to] = { previous: from, sign: signed[from][to] < 0 ? -1 : 1, similarity: Math.min(1, worth[from][to]) };
  }
  return matches;
}
