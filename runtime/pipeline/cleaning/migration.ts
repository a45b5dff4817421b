import { CRITERIA, holds } from '../../artifacts/criteria.js';
import { type Positions, Scalp } from '../../artifacts/evidence/scalp.js';
import { EYE_LABELS, KINDS } from '../../artifacts/kinds.js';
import { withElectrodeNoise } from '../../artifacts/learn/background.js';
import { distinct } from '../../artifacts/learn/removalModel.js';
import type { Backend } from '../../backend/backend.js';
import { product, whiteningOf } from '../../linalg/dense.js';
import { fromRows, rowOf, scaleRow, toRows, transpose } from '../../linalg/matrix.js';
import { peakIndex } from '../../linalg/vectors.js';
import type { ComponentLabel } from '../../types/messages.js';
import type { SavedModel, SavedModelV1 } from './modelFormats.js';

/** Whether a topography bears out a label that was given without regard for discharges. */
function isBorneOut(scalp: Scalp, label: ComponentLabel, map: Float64Array): boolean {
  if (label === 'blink' || label === 'eye-movement') {
    const field = scalp.view(label, map)?.describe(map);
    return field !== undefined && holds(KINDS[label].field ?? {}, field);
  }
  if (label === 'channel-noise') return holds(CRITERIA.channelNoise, scalp.describe(map));
  // Only the shape of a beat tells the heart from a periodic discharge, and version 1 has none.
  return label !== 'heart';
}

/**
 * Version 1 may have learnt a discharge as an eye or a heart. Its components are kept whole, but an artifact is kept
 * only if its topography meets the criteria. Muscle needs no model, and the heart is learnt again from its beats.
 */
export function fromVersion1(saved: SavedModelV1, positions: Positions, backend: Backend): SavedModel {
  const scalp = new Scalp(positions);
  const maps = transpose(fromRows(saved.mixing));
  const components = saved.components.map((component, row) =>
    isBorneOut(scalp, component.label, rowOf(maps, row))
      ? component
      : { ...component, label: 'other' as const, confidence: 0.5 },
  );
  const proven = saved.artifacts
    .map((artifact) => ({ ...artifact, map: Float64Array.from(artifact.map), isMain: true, hasPolarity: false }))
    .filter(({ label, map }) => KINDS[label].removal !== 'own' && isBorneOut(scalp, label, map));

  // The components had unit variance with the artifacts in them. The background is what they have without.
  const quietShares = new Map(proven.toReversed().map(({ pattern }) => [peakIndex(pattern), Math.hypot(...pattern)]));
  for (const [row, share] of quietShares) scaleRow(maps, row, Math.min(1, share));
  const all = new Uint8Array(positions.length).fill(1);
  const whitening = whiteningOf(
    backend,
    withElectrodeNoise(product(backend, maps, maps, 'aTb'), Number.POSITIVE_INFINITY, all),
  );

  const artifacts = distinct(backend, whitening, proven);
  const eyeEvents = EYE_LABELS.flatMap((label) => {
    const map = artifacts.find((artifact) => artifact.label === label)?.map;
    if (!map) return [];
    // Its sign is not known, so it stands for two events, one of each. The wearer's own soon outweigh them.
    const mapUv = Array.from(map, (weight) => (weight / map[peakIndex(map)]) * CRITERIA.eyeWave.peakUv.atLeast);
    return [true, false].map((isUpFirst) => ({ label, mapUv, lateMapUv: mapUv.map(() => 0), isUpFirst }));
  });
  return {
    ...saved,
    version: 2,
    learntSeconds: 0,
    components,
    whitening: toRows(whitening),
    artifacts: artifacts.map(({ pattern: _, map, ...artifact }) => ({ ...artifact, map: [...map] })),
    eyeEvents,
    heart: null,
  };
}
