import type { Backend } from '../../backend/backend.js';
import { median } from '../../dsp/statistics.js';
import { product } from '../../linalg/dense.js';
import { fromRows, type Matrix, rowOf, scaleRow, zeros } from '../../linalg/matrix.js';
import { addScaled, cosine, dot } from '../../linalg/vectors.js';
import { CRITERIA, holds } from '../criteria.js';
import type { Scalp } from '../evidence/scalp.js';
import { EYE_LABELS, type EyeLabel, KINDS } from '../kinds.js';
import { eyeShareOf, type Wave } from './eyeEvents.js';
import type { Direction } from './removalModel.js';

/** A blink or an eye movement that met every criterion. It is remembered, since eyes stay shut longer than any window. */
export interface EyeEvent {
  label: EyeLabel;
  /** Its root mean square at each channel. */
  mapUv: Float64Array;
  /** The same for the part that lags behind, as the eyeball does behind the lid. */
  lateMapUv: Float64Array;
  /** Whether it began with the sign of its map. */
  isUpFirst: boolean;
  /** Its place among the samples that have entered the window; negative for one from an earlier run. */
  sample: number;
}

/** Cost: of each kind. */
export const MOST_EYE_EVENTS = 24;
/** Tuned: each event counts this share of the next, so that the topography follows a cap that slips. */
const RECENCY = 0.85;
/** Tuned: waves have the same topography from this cosine on, and it takes this many to overrule a memory. */
const ALIKE = { cosine: 0.95, waves: 5 };

/**
 * The events that are known after a window, oldest first. Those within the window are judged afresh. An older one is
 * forgotten when the waves that now have its topography prove to be the brain's.
 */
export function rememberEyes(
  known: readonly EyeEvent[],
  waves: readonly Wave[],
  found: readonly EyeEvent[],
  firstSample: number,
): EyeEvent[] {
  const isBorneOut = ({ label, mapUv }: EyeEvent) => {
    const alike = waves.filter((wave) => wave.label === label && Math.abs(cosine(wave.mapUv, mapUv)) > ALIKE.cosine);
    return alike.length < ALIKE.waves || holds(CRITERIA.eyeCompany, { eyeShare: eyeShareOf(alike) });
  };
  const events = [...known.filter((event) => event.sample < firstSample && isBorneOut(event)), ...found];
  events.sort((a, b) => a.sample - b.sample);
  return EYE_LABELS.flatMap((label) => events.filter((event) => event.label === label).slice(-MOST_EYE_EVENTS));
}

/** The principal directions of one kind's events, where the background is white. */
export function eyeDirections(
  backend: Backend,
  scalp: Scalp,
  whitening: Matrix,
  all: readonly EyeEvent[],
  label: EyeLabel,
): Direction[] {
  const events = all.filter((event) => event.label === label);
  // One wave alone may be anything, unless it begins as a blink does: positive at the eyes.
  if (events.length < (KINDS[label].hasPolarity && events[0]?.isUpFirst ? 1 : 2)) return [];
  const powers = events.map(({ mapUv }) => dot(mapUv, mapUv));
  const usualPower = median(powers);
  // No one event outweighs the others by its size.
  const weights = powers.map((power, i) => RECENCY ** (events.length - 1 - i) * Math.min(1, usualPower / power));
  const total = weights.reduce((sum, weight) => sum + weight);
  const maps = fromRows([...events.map(({ mapUv }) => mapUv), ...events.map(({ lateMapUv }) => lateMapUv)]);
  for (let row = 0; row < maps.rows; row++) scaleRow(maps, row, Math.sqrt(weights[row % events.length] / total));
  const white = product(backend, maps, whitening, 'abT');
  const [strengths, mixtures] = [new Float64Array(maps.rows), zeros(maps.rows, maps.rows)];
  backend.symmetricEigen(product(backend, white, white, 'abT'), strengths, mixtures);
  const directions = product(backend, mixtures, maps);

  // The largest eigenvalue that the background alone would give (Marchenko and Pastur), with two frames in each map.
  const chance = (1 + Math.sqrt((maps.columns * dot(weights, weights)) / total ** 2)) ** 2 / 2;
  // Some amplifiers are wired the other way round.
  const isInverted = events.filter(({ isUpFirst }) => isUpFirst).length < events.length / 3;
  const count = strengths
    .subarray(0, KINDS[label].directions)
    .filter((strength, k) => k === 0 || strength > chance).length;
  return Array.from({ length: count }, (_, k) => {
    const sign =
      Math.sign(
        rowOf(mixtures, k)
          .subarray(0, events.length)
          .reduce((sum, share) => sum + share),
      ) * (isInverted ? -1 : 1);
    const map = rowOf(directions, k).map((uv) => (sign < 0 ? -uv : uv));
    // A glance sideways moves the two sides oppositely. What they share is brain signal, until many events agree on it.
    if (!KINDS[label].hasPolarity) addScaled(map, -1 / (1 + events.length / MOST_EYE_EVENTS), scalp.symmetricPart(map));
    return { label, map, isMain: k === 0, hasPolarity: k === 0 && KINDS[label].hasPolarity };
  });
}
