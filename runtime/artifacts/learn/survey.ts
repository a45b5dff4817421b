import type { Backend } from '../../backend/backend.js';
import { product, whiteningOf } from '../../linalg/dense.js';
import { type Matrix, rowOf, rowPowers, transpose } from '../../linalg/matrix.js';
import { peakIndex } from '../../linalg/vectors.js';
import { CRITERIA, holds } from '../criteria.js';
import type { Scalp } from '../evidence/scalp.js';
import { EYE_LABELS, type EyeLabel, KINDS } from '../kinds.js';
import type { Finding } from '../label/components.js';
import { contextSamples } from '../remove/wiener.js';
import { backgroundOf, quietWeights } from './background.js';
import { findWaves, judgedFrom, type Wave } from './eyeEvents.js';
import { type EyeEvent, eyeDirections, rememberEyes } from './eyes.js';
import { findHeart, type Heartbeat } from './heart.js';
import { assembleRemoval, type Direction, distinct, type RemovalModel, spatialFilters } from './removalModel.js';
import type { SignalWindow } from './window.js';

/** What is known of the wearer's artifacts beyond the window. */
export interface Memory {
  eyeEvents: EyeEvent[];
  heart?: Heartbeat;
}

export interface SurveyInput {
  backend: Backend;
  window: SignalWindow;
  /** The window's place among all the samples that have entered it. */
  firstSample: number;
  scalp: Scalp;
  /** 1 for each channel that holds its own signal. */
  included: Uint8Array;
  unmixing: Matrix;
  mixing: Matrix;
  /** For each component. */
  findings: readonly Finding[];
  ecg?: Float32Array;
  known: Memory;
  /** Whether the known heartbeat stays as it is. It changes slowly, and is found by way of the components. */
  keepsHeart: boolean;
}

/** Tuned: where no site is known, the topographies of so many of the largest components are tried as the eyes'. */
const GUESSES = 3;

const energyOfEyes = (waves: Wave[]) => waves.reduce((sum, { isEye, energy }) => sum + (isEye ? energy : 0), 0);

function wavesOf({ window, scalp, mixing, findings, known }: SurveyInput, frames: Matrix, label: EyeLabel): Wave[] {
  const maps = transpose(mixing);
  const largest = [...findings.keys()].sort((a, b) => findings[b].evidence.peakUv - findings[a].evidence.peakUv);
  const guesses = [
    ...known.eyeEvents.slice(-1).map(({ mapUv }) => mapUv),
    ...largest.slice(0, GUESSES).map((row) => rowOf(maps, row)),
  ];
  const views = scalp.hasSites ? [scalp.view(label)] : guesses.map((map) => scalp.view(label, map));
  return views
    .map((view) => (view ? findWaves(frames, window.rateHz / window.frameSamples, label, view) : []))
    .reduce((best, waves) => (energyOfEyes(waves) > energyOfEyes(best) ? waves : best));
}

/** The components that are an artifact by their own evidence, and have no remover of their own. */
function componentDirections({ mixing, findings }: SurveyInput): Direction[] {
  const maps = transpose(mixing);
  return findings.flatMap(({ label, isProven }, row) =>
    label !== 'brain' && isProven && KINDS[label].removal !== 'own'
      ? [{ label, map: rowOf(maps, row).slice(), isMain: true, hasPolarity: false }]
      : [],
  );
}

function pulsesOf({ window, unmixing, findings, known }: SurveyInput): Float32Array[] {
  const clearest = peakIndex(findings.map(({ evidence }) => evidence.pulseRegularity));
  const filters = [
    known.heart?.filter,
    holds(CRITERIA.pulse, findings[clearest].evidence) && rowOf(unmixing, clearest),
  ];
  return filters.flatMap((filter) => (filter ? [window.course(filter)] : []));
}

/** Finds in a window what a brain could not have made, and designs its removal. */
export function survey(input: SurveyInput): Memory & { removal: RemovalModel } {
  const { backend, window, firstSample, included, known } = input;
  const frames = window.frameMeans();
  const sampleOf = (frame: number) => firstSample + frame * window.frameSamples;
  const waves = EYE_LABELS.flatMap((label) => wavesOf(input, frames, label));
  const found = waves
    .filter(({ isEye }) => isEye)
    .map(({ label, mapUv, lateMapUv, frame, isUpFirst }) => ({
      label,
      mapUv,
      lateMapUv,
      isUpFirst,
      sample: sampleOf(frame),
    }));
  const eyeEvents = rememberEyes(
    known.eyeEvents,
    waves,
    found,
    sampleOf(judgedFrom(window.rateHz / window.frameSamples)),
  );

  const design = (weights: Float64Array) => {
    const whitening = whiteningOf(backend, backgroundOf(backend, frames, weights, included));
    const eyes = EYE_LABELS.flatMap((label) => eyeDirections(backend, input.scalp, whitening, eyeEvents, label));
    const others = componentDirections(input).filter(({ label }) => !eyes.some((eye) => eye.label === label));
    const directions = distinct(backend, whitening, [...eyes, ...others]);
    return { directions, ...spatialFilters(backend, whitening, directions) };
  };
  // What is loud at the electrodes is left out first, and then also what is loud only through an artifact's filter.
  const weights = quietWeights(rowPowers(frames));
  let spatial = design(weights);
  if (spatial.directions.length > 0) {
    const courses = product(backend, spatial.filters, frames, 'abT');
    spatial.directions.forEach(({ label }, k) => {
      if (KINDS[label].removal !== 'events') return;
      quietWeights(rowOf(courses, k).map((value) => value * value)).forEach((weight, t) => {
        weights[t] = Math.min(weights[t], weight);
      });
    });
    spatial = design(weights);
  }

  const { directions, filters, whitening } = spatial;
  const lags = contextSamples(window.rateHz);
  const courses = window.mapCourses(filters, (course) => course.slice());
  const artifacts = directions.map((direction, k) => ({
    ...direction,
    quiet: window.autocorrelation(courses[k], weights, lags),
  }));
  const heart = input.keepsHeart
    ? known.heart
    : findHeart({ ...input, weights, whitening }, input.ecg, pulsesOf(input));
  return { eyeEvents, heart, removal: assembleRemoval(backend, whitening, artifacts, window.rateHz) };
}
