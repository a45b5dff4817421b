import type { Backend } from '../../backend/backend.js';
import { product } from '../../linalg/dense.js';
import { fromRows, type Matrix, rowOf, scaleRow, zeros } from '../../linalg/matrix.js';
import { dot } from '../../linalg/vectors.js';
import { type ArtifactLabel, KINDS } from '../kinds.js';
import { designWiener, type WienerFilter } from '../remove/wiener.js';

/** Cost: the most topographies that are held at once. */
export const MOST_ARTIFACTS = 16;
/** Tuned: a topography must lie this far outside those before it, or telling them apart would let much brain through. */
const LEAST_NOVELTY = 0.3;

/** One topography with which an artifact reaches the electrodes. */
export interface Direction {
  label: ArtifactLabel;
  /** A weight for every EEG channel, at any scale. */
  map: Float64Array;
  /** False for one that only says how the events of its kind differ from the main one. */
  isMain: boolean;
  /** Whether events begin with the sign of the map. */
  hasPolarity: boolean;
}

export interface Artifact extends Direction {
  /** The autocorrelation of what comes through its spatial filter between events, by lag in samples. */
  quiet: Float64Array;
}

/** Each matrix but the whitening has a row for each artifact. */
export interface SpatialFilters {
  /** Makes the background white. */
  whitening: Matrix;
  /** The maps after whitening, of unit length. */
  patterns: Matrix;
  /** The maps at that scale, in microvolts. */
  maps: Matrix;
  filters: Matrix;
}

export interface RemovalModel extends SpatialFilters {
  artifacts: Artifact[];
  wieners: WienerFilter[];
}

/** The artifacts that come in events are told from each other, and so are those that are always there. */
const removalOf = ({ label }: Direction) => KINDS[label].removal;

/** The directions that can be told from those before them, main ones first. */
export function distinct<T extends Direction>(backend: Backend, whitening: Matrix, directions: readonly T[]): T[] {
  const bases: Record<string, Float64Array[]> = { events: [], always: [], own: [] };
  const isNovel = (direction: Direction) => {
    const [{ map }, basis] = [direction, bases[removalOf(direction)]];
    const pattern = product(backend, fromRows([map]), whitening, 'abT').data;
    const rest = basis.reduce((left, unit) => {
      const shared = dot(unit, left);
      return left.map((value, c) => value - shared * unit[c]);
    }, pattern);
    const power = dot(rest, rest);
    return (
      power > LEAST_NOVELTY * dot(pattern, pattern) && basis.push(rest.map((value) => value / Math.sqrt(power))) > 0
    );
  };
  return directions
    .toSorted((a, b) => Number(b.isMain) - Number(a.isMain))
    .filter(isNovel)
    .slice(0, MOST_ARTIFACTS);
}

/** The filters of least variance that pass each artifact whole, and none of the others that are removed like it. */
export function spatialFilters(backend: Backend, whitening: Matrix, directions: readonly Direction[]): SpatialFilters {
  const none = zeros(0, whitening.columns);
  if (directions.length === 0) return { whitening, patterns: none, maps: none, filters: none };
  const maps = fromRows(directions.map(({ map }) => map));
  const patterns = product(backend, maps, whitening, 'abT');
  directions.forEach((_, k) => {
    const factor = 1 / Math.hypot(...rowOf(patterns, k));
    for (const matrix of [maps, patterns]) scaleRow(matrix, k, factor);
  });
  const overlap = product(backend, patterns, patterns, 'abT');
  const size = directions.length;
  overlap.data.forEach((_, i) => {
    const [row, column] = [Math.floor(i / size), i % size];
    if (removalOf(directions[row]) !== removalOf(directions[column])) overlap.data[i] = 0;
  });
  const inverse = zeros(size, size);
  if (!backend.invert(overlap, inverse)) throw new Error('the artifacts depend on each other');
  return { whitening, patterns, maps, filters: product(backend, product(backend, inverse, patterns), whitening) };
}

/** All that the remover needs follows from the background's covariance and the artifacts. */
export function assembleRemoval(backend: Backend, whitening: Matrix, given: Artifact[], rateHz: number): RemovalModel {
  // V8 gives each `{ ...spread, more }` a shape of its own, and would compile the remover again for every model.
  const artifacts = given.map(({ label, map, isMain, hasPolarity, quiet }) => ({
    label,
    map,
    isMain,
    hasPolarity,
    quiet,
  }));
  const wieners = artifacts.map(({ label, quiet }) => designWiener(backend, KINDS[label].spectrum, quiet, rateHz));
  const { patterns, maps, filters } = spatialFilters(backend, whitening, artifacts);
  return { whitening, patterns, maps, filters, artifacts, wieners };
}
