import { ANY_NAME, keysOf, type Outline } from './outline.js';

const MAX_WORD_LENGTH = 64;

const folded = (word: string) => word.toLowerCase().replace(/[-_\s]/g, '');

/** Edits between two words, a swap of neighbours counting as one. */
function editDistance(a: string, b: string): number {
  const d = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j));
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replaced = d[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      d[i][j] = Math.min(d[i - 1][j] + 1, d[i][j - 1] + 1, replaced, swapped ? d[i - 2][j - 2] + 1 : Infinity);
    }
  }
  return d[a.length][b.length];
}

/** 0 for the same word in another style, Infinity for an unrelated one. */
function unlikeness(written: string, known: string): number {
  const [a, b] = [folded(written.slice(0, MAX_WORD_LENGTH)), folded(known)];
  const edits = editDistance(a, b);
  if (edits <= Math.max(1, Math.floor(b.length / 3))) return edits;
  const shortened = Math.min(a.length, b.length) >= 3 && (b.startsWith(a) || b.endsWith(a) || a.startsWith(b));
  return shortened ? 2 : Infinity;
}

function best<T>(candidates: readonly T[], cost: (candidate: T) => number): T | undefined {
  const costs = candidates.map(cost);
  const least = Math.min(...costs);
  return least < Infinity ? candidates[costs.indexOf(least)] : undefined;
}

export function suggestWord(written: string, known: readonly string[]): string | undefined {
  return best(known, (word) => unlikeness(written, word));
}

/** The key that was probably meant: a neighbour spelt alike, else one from another section. */
export function suggestKey(written: readonly string[], schema: Outline): string | undefined {
  const word = written[written.length - 1];
  const paths = [...keysOf(schema)].map(({ path }) => path).filter((path) => path.at(-1) !== ANY_NAME);
  const sharesSection = (path: string[]) =>
    path.slice(0, -1).every((key, i) => i < written.length - 1 && (key === ANY_NAME || key === written[i]));
  const isNeighbour = (path: string[]) => path.length === written.length && sharesSection(path);
  const found = best(paths, (path) => unlikeness(word, path[path.length - 1]) + (isNeighbour(path) ? 0 : 2.5));
  return found?.map((key, i) => (key !== ANY_NAME ? key : isNeighbour(found) ? written[i] : 'main')).join('.');
}
