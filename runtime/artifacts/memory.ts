import type { Backend } from '../backend/backend.js';
import { fromRows, type Matrix } from '../backend/matrix.js';
import { product, rowOf } from '../dsp/pencil.js';
import { cosine, dot, peakIndex } from '../dsp/statistics.js';
import type { Verdict } from './classify.js';
import { type Artifact, akin } from './discover.js';
import { MAX_ARTIFACTS } from './remover.js';

/** An artifact is already known when the others account for this share of it. */
const SAME_SHARE = 0.9;
const SAME_FRESH_SHARE = 0.97;
/** A map learnt from this many times the evidence is kept over a newer one of the same artifact. */
const BETTER_EVIDENCE = 2;
/** That advantage fades, since electrodes shift and dry. */
const EVIDENCE_SECONDS = 120;

/** An artifact that is not lasting outlives a few refits that miss it, and no more. */
const BRIEF_LIFE_SECONDS = 20;
const SAME_COMPONENT_SHARE = 0.7;

/**
 * Adds what a window has shown to what was known, since artifacts go quiet for longer than any window. Maps are
 * compared after `whitening`, where a difference counts by how far it stands out of the signal.
 */
export function remember(
  backend: Backend,
  known: readonly Artifact[],
  found: readonly Artifact[],
  whitening: Matrix,
): Artifact[] {
  const white = (artifact: Artifact) => rowOf(product(backend, fromRows([artifact.map]), whitening, 'abT'), 0);
  const evidence = (artifact: Artifact) => artifact.energy * Math.exp(-artifact.ageSeconds / EVIDENCE_SECONDS);
  const renewed = found.map((fresh) => {
    const isBetterTwin = (old: Artifact) =>
      akin(old, fresh) &&
      evidence(old) > BETTER_EVIDENCE * fresh.energy &&
      cosine(white(old), white(fresh)) ** 2 > SAME_SHARE;
    const twin = known.find(isBetterTwin);
    return twin ? { ...twin, energy: evidence(twin), ageSeconds: 0 } : fresh;
  });

  const kept: Artifact[] = [];
  const newestFirst = known
    .filter(({ isLasting, ageSeconds }) => isLasting || ageSeconds < BRIEF_LIFE_SECONDS)
    .sort((a, b) => a.ageSeconds - b.ageSeconds);
  for (const artifact of [...renewed.toSorted((a, b) => b.energy - a.energy), ...newestFirst]) {
    const own = white(artifact);
    const others = kept.filter((other) => akin(other, artifact)).map(white);
    const isFresh = renewed.includes(artifact);
    // Only the window can say that two close maps are both real; an old map must add something to stay.
    const share = others.length === 0 ? 0 : explainedShare(backend, own, others);
    const isOutweighed = renewed.some(
      (fresh) => akin(fresh, artifact) && fresh.energy > evidence(artifact) && cosine(white(fresh), own) ** 2 > 0.3,
    );
    if (!isFresh && isOutweighed) continue;
    if (share < (isFresh ? SAME_FRESH_SHARE : SAME_SHARE) && kept.length < MAX_ARTIFACTS) kept.push(artifact);
  }
  return kept;
}

function explainedShare(backend: Backend, vector: Float64Array, others: Float64Array[]): number {
  const basis = backend.orthonormalise(fromRows(others));
  let explained = 0;
  for (let row = 0; row < basis.rows; row++) explained += dot(rowOf(basis, row), vector) ** 2;
  return explained / dot(vector, vector);
}

/** For each component, the known artifact that it is, even though the artifact was quiet in the window. */
export function rememberedAs(
  backend: Backend,
  artifacts: readonly Artifact[],
  unmixing: Matrix,
): (Verdict | undefined)[] {
  const verdicts: (Verdict | undefined)[] = [];
  for (const { label, map } of artifacts) {
    const pattern = rowOf(product(backend, fromRows([map]), unmixing, 'abT'), 0);
    const row = peakIndex(pattern);
    const share = pattern[row] ** 2 / dot(pattern, pattern);
    if (share > SAME_COMPONENT_SHARE) verdicts[row] ??= { label, confidence: share };
  }
  return verdicts;
}
