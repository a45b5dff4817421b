import type { Backend } from '../../backend/backend.js';
import { fromRows, type Matrix, rowOf } from '../../linalg/matrix.js';
import { cosine, dot, peakIndex } from '../../linalg/vectors.js';
import type { Verdict } from '../label/classify.js';
import { MAX_ARTIFACTS } from '../remove/remover.js';
import { type Artifact, akin } from './discover.js';
import { patternsOf } from './removalModel.js';

/** What is known of the artifacts. */
export interface Memory {
  /** Those that are removed. */
  artifacts: Artifact[];
  /** Lasting ones that others together account for just now, and that are needed again when those have gone. */
  dormant: Artifact[];
}

/** Two maps with this squared cosine are of the same source; with the smaller, a brief one is a poor estimate of it. */
const SAME = { lasting: 0.8, brief: 0.3 };
/** A map must add this much to the others of its kind. Only the window can say that two close maps are both real. */
const LEAST_NOVELTY = { fresh: 0.03, old: 0.1 };
/** A map learnt from this many times the evidence is kept over a newer one that is this close to it. */
const BETTER_EVIDENCE = 2;
const CLOSE = 0.9;
/** That advantage fades, since electrodes shift and dry. */
const EVIDENCE_SECONDS = 120;
/** An artifact that is not lasting outlives a few refits that miss it, and no more. */
const BRIEF_LIFE_SECONDS = 25;
const SAME_COMPONENT_SHARE = 0.7;

const evidenceOf = ({ energy, ageSeconds }: Artifact) => energy * Math.exp(-ageSeconds / EVIDENCE_SECONDS);

/**
 * Adds what a window has shown to what was known, since artifacts go quiet for longer than any window. Maps are
 * compared as components, where a difference counts by how far it stands out of the signal.
 */
export function remember(backend: Backend, memory: Memory, found: readonly Artifact[], unmixing: Matrix): Memory {
  const known = [...memory.artifacts, ...memory.dormant]
    .filter(({ isLasting, ageSeconds }) => isLasting || ageSeconds < BRIEF_LIFE_SECONDS)
    .sort((a, b) => a.ageSeconds - b.ageSeconds);
  const pattern = (artifact: Artifact) => rowOf(patternsOf(backend, [artifact], unmixing), 0);
  const likeness = (a: Artifact, b: Artifact) => (akin(a, b) ? cosine(pattern(a), pattern(b)) ** 2 : 0);

  const renewed = found.map((fresh) => {
    const twin = known.find((old) => evidenceOf(old) > BETTER_EVIDENCE * fresh.energy && likeness(old, fresh) > CLOSE);
    return twin ? { ...twin, energy: evidenceOf(twin), ageSeconds: 0 } : fresh;
  });
  const isSuperseded = (old: Artifact) =>
    renewed.some((fresh) =>
      old.isLasting
        ? fresh.isLasting && likeness(old, fresh) > SAME.lasting
        : fresh.energy > evidenceOf(old) && likeness(old, fresh) > SAME.brief,
    );

  const next: Memory = { artifacts: [], dormant: [] };
  for (const artifact of [
    ...renewed.sort((a, b) => b.energy - a.energy),
    ...known.filter((old) => !isSuperseded(old)),
  ]) {
    const isFresh = renewed.includes(artifact);
    const others = next.artifacts.filter((other) => akin(other, artifact)).map(pattern);
    const isNovel = novelty(backend, pattern(artifact), others) > (isFresh ? LEAST_NOVELTY.fresh : LEAST_NOVELTY.old);
    if (isNovel && next.artifacts.length < MAX_ARTIFACTS) next.artifacts.push(artifact);
    else if (!isFresh && artifact.isLasting && next.dormant.length < MAX_ARTIFACTS) next.dormant.push(artifact);
  }
  return next;
}

/** The share of a vector that lies outside the span of others. */
function novelty(backend: Backend, vector: Float64Array, others: Float64Array[]): number {
  let left = dot(vector, vector);
  const basis = others.length > 0 ? backend.orthonormalise(fromRows(others)) : undefined;
  for (let row = 0; basis && row < basis.rows; row++) left -= dot(rowOf(basis, row), vector) ** 2;
  return left / dot(vector, vector);
}

/** For each component, the known artifact that it is, even though the artifact was quiet in the window. */
export function rememberedAs(
  backend: Backend,
  artifacts: readonly Artifact[],
  unmixing: Matrix,
): (Verdict | undefined)[] {
  const verdicts: (Verdict | undefined)[] = [];
  for (const artifact of artifacts) {
    const pattern = rowOf(patternsOf(backend, [artifact], unmixing), 0);
    const row = peakIndex(pattern);
    const share = pattern[row] ** 2 / dot(pattern, pattern);
    if (share > SAME_COMPONENT_SHARE) verdicts[row] ??= { label: artifact.label, confidence: share };
  }
  return verdicts;
}
