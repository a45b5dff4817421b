import type { Verdict } from '../../artifacts/label/components.js';
import type { Backend } from '../../backend/backend.js';
import { matchComponents } from '../../ica/metrics/matching.js';
import { product } from '../../linalg/dense.js';
import { fromRows, identity, type Matrix, rowOf, transpose } from '../../linalg/matrix.js';
import { dot, peakIndex } from '../../linalg/vectors.js';
import { isArtifact } from '../../types/messages.js';
import type { Component, Model } from '../cleaning/model.js';

export interface Separation {
  unmixing: Matrix;
  mixing: Matrix;
  subGaussian: boolean[];
}

export interface AlignedSeparation extends Separation {
  /** For each component, the earlier one that it continues, and the correlation of their activity. */
  lineage: { previous: number | undefined; similarity: number }[];
}

/**
 * Gives new components the order and the signs of those they continue. The others follow, the strongest first, each
 * with its largest weight positive.
 */
export function align(backend: Backend, next: Separation, previousUnmixing?: Matrix): AlignedSeparation {
  const maps = transpose(next.mixing);
  const matches =
    previousUnmixing && matchComponents(product(backend, previousUnmixing, next.mixing), identity(maps.rows));
  const placed = Array.from({ length: maps.rows }, (_, row) => {
    const map = rowOf(maps, row);
    const { previous, sign = 1, similarity = 0 } = matches?.[row] ?? {};
    return {
      row,
      previous,
      similarity,
      power: dot(map, map),
      sign: previous === undefined ? Math.sign(map[peakIndex(map)]) : sign,
    };
  });
  const last = Number.MAX_SAFE_INTEGER;
  placed.sort((a, b) => (a.previous ?? last) - (b.previous ?? last) || b.power - a.power);
  const arranged = (matrix: Matrix) => fromRows(placed.map(({ row, sign }) => rowOf(matrix, row).map((v) => sign * v)));
  return {
    unmixing: arranged(next.unmixing),
    mixing: transpose(arranged(maps)),
    subGaussian: placed.map(({ row }) => next.subGaussian[row]),
    lineage: placed.map(({ previous, similarity }) => ({ previous, similarity })),
  };
}

/** Tuned: components whose activity correlates this well with what it was, on average, have not changed. */
const STEADY_CONTINUITY = 0.99;

/** Whether a refit has found the same components, with the same labels, and the same kinds of artifact. */
export function isSteady(before: Model | undefined, after: Omit<Model, 'learntSeconds'>): boolean {
  const summary = ({ components, removal, heart, eyeEvents }: typeof after) =>
    JSON.stringify([
      components.map(({ id, label }) => [id, label]),
      removal.artifacts.filter(({ isMain }) => isMain).map(({ label }) => label),
      heart !== undefined,
      // Until their memory is full, each event still improves the eyes' topographies.
      eyeEvents.length,
    ]);
  const { components } = after;
  const continuity = components.reduce((sum, { evidence }) => sum + (evidence.continuity ?? 0), 0) / components.length;
  if (continuity < STEADY_CONTINUITY || components.some(({ challenger }) => challenger)) return false;
  return before !== undefined && summary(before) === summary(after);
}

/** A label changes when another has won this many refits in a row. */
const REFITS_TO_CHANGE = 3;
/** Or at once, on this confidence: from `other` to anything, and from `brain` to an artifact. */
const SURE = 0.8;

/** Keeps a label from flickering when the evidence is near a threshold. */
export function steadyLabel(previous: Component | undefined, now: Verdict): Verdict & Pick<Component, 'challenger'> {
  const verdict = { label: now.label, confidence: now.confidence };
  if (!previous || previous.label === now.label) return verdict;
  if (now.label !== 'other' && !isArtifact(previous) && now.confidence >= SURE) return verdict;
  const refits = previous.challenger?.label === now.label ? previous.challenger.refits + 1 : 1;
  if (refits >= REFITS_TO_CHANGE) return verdict;
  return { label: previous.label, confidence: previous.confidence * SURE, challenger: { label: now.label, refits } };
}
