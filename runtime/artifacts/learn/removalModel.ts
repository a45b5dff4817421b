import type { Backend } from '../../backend/backend.js';
import { product } from '../../linalg/dense.js';
import { addToDiagonal, fromRows, type Matrix, rowOf, scaleRow, zeros } from '../../linalg/matrix.js';
import { dot } from '../../linalg/vectors.js';
import { withoutBeats } from '../label/pulse.js';
import { contextSamples, type RemovalModel } from '../remove/remover.js';
import { designWiener, LEVELS, type QuietSignal } from '../remove/wiener.js';
import { type Artifact, akin, isEye } from './discover.js';
import { restingLevel } from './resting.js';
import { type ComponentWindow, combine, quietWeights, type Unmixing } from './window.js';

/** Added to the quiet covariance of components of unit variance, to keep it invertible. */
const LOADING = 1e-4;

/** Independent samples in a second: of EEG, and of its part that is as slow as the eyes. */
const INDEPENDENT_SAMPLES_HZ = 15;
const EYE_SAMPLES_HZ = 2;

/** How much stronger than any seen so far a faint eye source may be taken to be. */
const HEADROOM = 1.5;

/** A row for each artifact: its map in the space of the components. */
export function patternsOf(backend: Backend, artifacts: readonly Artifact[], unmixing: Matrix): Matrix {
  return product(backend, fromRows(artifacts.map(({ map }) => map)), unmixing, 'abT');
}

/** Frame weights that pick the times between the artifacts' events. The heart is never quiet for long, and stays in. */
export function weightsBetween(
  backend: Backend,
  window: ComponentWindow,
  unmixing: Matrix,
  artifacts: readonly Artifact[],
): Float64Array {
  const events = artifacts.filter(({ label }) => label !== 'heart');
  if (events.length === 0) return new Float64Array(window.frames).fill(1);
  // The components are white, so over the whole window each pattern is its own matched filter.
  const courses = window.project(patternsOf(backend, events, unmixing));
  return combine(
    courses.map((course, k) => quietWeights(window.activity(course), events[k].label !== 'muscle')),
    Math.min,
  );
}

function emptyRemovalModel(components: number): RemovalModel {
  const none = zeros(0, components);
  return { patterns: none, projections: none, filters: none, overlap: zeros(0, 0), wieners: [] };
}

/**
 * Matched filters against a covariance, scaled with their patterns to unit output variance. Each pattern first loses
 * what it shares with earlier ones of its kind, so that no two take turns at the same signal.
 */
function matchedFilters(
  backend: Backend,
  patterns: Matrix,
  covariance: Matrix,
  artifacts: readonly Artifact[],
): { filters: Matrix; scales: number[] } {
  const inverse = zeros(covariance.rows, covariance.rows);
  if (!backend.invert(addToDiagonal(covariance, LOADING), inverse)) throw new Error('the window is not finite');
  const filters = product(backend, patterns, inverse);
  const scales = artifacts.map((artifact, k) => {
    for (let earlier = 0; earlier < k; earlier++) {
      if (!akin(artifact, artifacts[earlier])) continue;
      const shared = dot(rowOf(filters, earlier), rowOf(patterns, k));
      for (const { columns, data } of [patterns, filters]) {
        for (let c = 0; c < columns; c++) data[k * columns + c] -= shared * data[earlier * columns + c];
      }
    }
    const factor = 1 / Math.sqrt(dot(rowOf(filters, k), rowOf(patterns, k)));
    scaleRow(filters, k, factor);
    scaleRow(patterns, k, factor);
    return factor;
  });
  return { filters, scales };
}

/**
 * A map learnt from a few slow events also holds the brain waves that happened to go with them. Each weight is shrunk
 * by how far it stands above that error, so a faint eye source takes nothing from electrodes that it never reached.
 */
function trustedMap(mapUv: Float64Array, scale: number, { label, energy }: Artifact, quietUv2: number[]): Float64Array {
  if (!isEye(label)) return mapUv;
  return mapUv.map((weight, c) => {
    const errorUv2 = (scale ** 2 * quietUv2[c]) / (energy * EYE_SAMPLES_HZ);
    return weight ** 5 / (weight ** 4 + errorUv2 ** 2 || 1);
  });
}

/** Measures the quiet signal in a window, and builds from it the filters that take the artifacts out. */
export function designRemoval(
  backend: Backend,
  window: ComponentWindow,
  { unmixing, mixing }: Unmixing,
  artifacts: readonly Artifact[],
): RemovalModel {
  if (artifacts.length === 0) return emptyRemovalModel(window.components);
  const patterns = patternsOf(backend, artifacts, unmixing);
  const weights = weightsBetween(backend, window, unmixing, artifacts);
  const covariance = window.robustCovariance(weights, { unmixing, mixing });
  const { filters, scales } = matchedFilters(backend, patterns, covariance, artifacts);
  const maps = product(backend, patterns, mixing, 'abT');
  const shaped = product(backend, mixing, covariance);
  const quietUv2 = Array.from({ length: mixing.rows }, (_, c) => dot(rowOf(shaped, c), rowOf(mixing, c)));
  const trusted = artifacts.map((artifact, k) => trustedMap(rowOf(maps, k), scales[k], artifact, quietUv2));
  const projections = product(backend, fromRows(trusted), unmixing, 'abT');
  const optimism = window.optimism(weights, INDEPENDENT_SAMPLES_HZ);
  const blink = artifacts.findIndex(({ label }) => label === 'blink');
  const parts = window.project(filters).map((course, k) => {
    const { label, strength, ageSeconds, isSeenOnce } = artifacts[k];
    const brain = label === 'heart' ? withoutBeats(course, window.rateHz) : course;
    const quiet = window
      .autocorrelation(brain, weights, contextSamples(window.rateHz))
      .map((value) => value * optimism);
    const isPresent = ageSeconds === 0 && !isSeenOnce && (k === blink || !isEye(label));
    const resting = isPresent ? restingLevel(label, quiet, rowOf(maps, k), window.rateHz) : 0;
    // A faint eye source is known only in its slow band. What is faster along its map is as likely to be brain.
    const highestLevel = isEye(label) && k !== blink ? HEADROOM * strength : Math.max(...LEVELS);
    return {
      label,
      highestLevel,
      pattern: rowOf(patterns, k),
      projection: rowOf(projections, k),
      filter: rowOf(filters, k),
      quiet,
      restingLevel: resting,
    };
  });
  return assembleRemoval(backend, parts, window.components, window.rateHz);
}

/** What has to be measured about an artifact; the rest of its removal follows. */
export interface MeasuredArtifact extends QuietSignal {
  pattern: ArrayLike<number>;
  projection: ArrayLike<number>;
  filter: ArrayLike<number>;
}

export function assembleRemoval(
  backend: Backend,
  parts: MeasuredArtifact[],
  components: number,
  rateHz: number,
): RemovalModel {
  if (parts.length === 0) return emptyRemovalModel(components);
  const [patterns, filters] = [fromRows(parts.map((part) => part.pattern)), fromRows(parts.map((part) => part.filter))];
  const wieners = parts.map((part) => designWiener(backend, part, rateHz));
  const projections = fromRows(parts.map((part) => part.projection));
  return { patterns, projections, filters, overlap: product(backend, filters, patterns, 'abT'), wieners };
}

/** The model for some of its artifacts only. */
export function selectArtifacts(model: RemovalModel, chosen: readonly number[]): RemovalModel {
  if (chosen.length === 0) return emptyRemovalModel(model.patterns.columns);
  const rowsOf = (matrix: Matrix) => chosen.map((k) => rowOf(matrix, k));
  return {
    patterns: fromRows(rowsOf(model.patterns)),
    projections: fromRows(rowsOf(model.projections)),
    filters: fromRows(rowsOf(model.filters)),
    overlap: fromRows(rowsOf(model.overlap).map((row) => chosen.map((k) => row[k]))),
    wieners: chosen.map((k) => model.wieners[k]),
  };
}
