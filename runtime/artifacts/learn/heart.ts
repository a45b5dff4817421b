import type { Backend } from '../../backend/backend.js';
import { median, quantile, runningMedian } from '../../dsp/statistics.js';
import { diagonaliseBoth, product } from '../../linalg/dense.js';
import { fromRows, type Matrix, rowOf, rowPowers } from '../../linalg/matrix.js';
import { addScaled, dot, peakIndex } from '../../linalg/vectors.js';
import { CRITERIA, type Evidence, holds } from '../criteria.js';
import { describePulse, findBeats, LEAST_BEATS, usualInterval } from '../evidence/pulse.js';
import type { Scalp } from '../evidence/scalp.js';
import { backgroundOf, quietWeights } from './background.js';
import type { SignalWindow } from './window.js';

/** The wearer's mean heartbeat. */
export interface Heartbeat {
  /** Microvolts at each channel for one unit of `wave`. */
  map: Float64Array;
  /** The spatial filter that shows the QRS complex best, in units of `wave`. */
  filter: Float64Array;
  /** One usual interval long, from the start of the QRS complex. */
  wave: Float64Array;
}

/** Physiology: half the longest QRS complex, and the time over which its flanks are steepest. */
export const halfComplexSamples = (rateHz: number) =>
  Math.round((CRITERIA.heartbeat.complexSeconds.atMost / 2) * rateHz);
export const flankSamples = (rateHz: number) => Math.max(1, Math.round(0.016 * rateHz));
/** Tuned: the complex is the shortest stretch with this share of the beat's sharp power. */
const COMPLEX_SHARE = 0.8;

function changesOf(values: Float64Array, lag: number): Float64Array {
  const changes = values.slice(lag);
  addScaled(changes, -1, values);
  return changes;
}

function shortestSpan(powers: Float64Array, share: number): number {
  const wanted = share * powers.reduce((sum, power) => sum + power);
  let shortest = powers.length;
  for (let from = 0, to = 0, sum = 0; to < powers.length; to++) {
    for (sum += powers[to]; sum >= wanted && from <= to; sum -= powers[from++])
      shortest = Math.min(shortest, to + 1 - from);
  }
  return shortest;
}

export interface HeartInput {
  backend: Backend;
  window: SignalWindow;
  scalp: Scalp;
  /** For each frame, how quiet it is. */
  weights: Float64Array;
  included: Uint8Array;
  whitening: Matrix;
}

/**
 * The mean of the signal around the sharp peaks of `pulse`, with the evidence that it is a heartbeat. ICA often leaves
 * the heart mixed with brain activity; but what all channels do at the times of the beats is the heart alone.
 */
function measureHeart(input: HeartInput, pulse: Float32Array): (Heartbeat & { evidence: Evidence }) | undefined {
  const { backend, window, scalp, included, whitening } = input;
  const { rateHz, channels } = window;
  const [half, lag] = [halfComplexSamples(rateHz), flankSamples(rateHz)];
  const frameChanges = window.frameChanges(lag);
  // Muscle is told from a beat by filling most of a quarter second.
  const lasting = runningMedian(rowPowers(frameChanges), 3);
  const weights = quietWeights(lasting).map((weight, frame) => Math.min(weight, input.weights[frame]));
  const sharpness = backgroundOf(backend, frameChanges, weights, included);

  const average = (course: Float32Array) => {
    const beats = findBeats(course, rateHz).filter((sample) => sample >= half);
    if (beats.length < LEAST_BEATS) return undefined;
    const starts = beats.map((sample) => sample - half);
    const beat = window.meanStretch(starts, Math.max(usualInterval(beats), 3 * half), weights);
    const changes = { rows: beat.rows - lag, columns: channels, data: changesOf(beat.data, lag * channels) };
    const { filters, patterns } = diagonaliseBoth(backend, product(backend, changes, changes, 'aTb'), sharpness);
    return { beat, changes, filter: rowOf(filters, 0).slice(), map: rowOf(patterns, 0).slice() };
  };
  // The first estimate shows the beats better than the course that led to it.
  const first = average(pulse);
  const heart = first && average(window.course(first.filter));
  if (!heart) return undefined;

  const { beat, changes, filter, map } = heart;
  // The T wave is slow, so it is read through the filter that best rejects the slow background.
  const pattern = product(backend, fromRows([map]), whitening, 'abT');
  const slowFilter = product(backend, pattern, whitening).data.map(
    (weight) => weight / dot(pattern.data, pattern.data),
  );
  const wave = product(backend, beat, fromRows([slowFilter]), 'abT').data;
  const flanks = changesOf(wave.subarray(0, 2 * half), lag);
  // Two thirds of a Gaussian lie within its standard deviation.
  const noise = quantile(
    product(backend, frameChanges, fromRows([filter]), 'abT')
      .data.filter((_, frame) => weights[frame] > 1 / 2)
      .map(Math.abs),
    2 / 3,
  );
  const sharpPowers = rowPowers(changes);
  const floor = median(sharpPowers);
  const evidence = {
    complexSeconds:
      shortestSpan(
        sharpPowers.map((power) => Math.max(0, power - floor)),
        COMPLEX_SHARE,
      ) / rateHz,
    ...scalp.describeGradient(map),
    peakUv: Math.abs(beat.data[peakIndex(beat.data)]),
    clarity: Math.sqrt(dot(flanks, flanks) / lag) / noise,
  };
  return { map, filter, wave, evidence };
}

/** The first of the candidate pulses that proves to be the heart's. That of an ECG channel needs no proof by its field. */
export function findHeart(
  input: HeartInput,
  ecg: Float32Array | undefined,
  others: readonly Float32Array[],
): Heartbeat | undefined {
  const { window } = input;
  for (const pulse of ecg ? [ecg, ...others] : others) {
    const found = measureHeart(input, pulse);
    if (!found) continue;
    const { evidence, ...heart } = found;
    const shown =
      pulse === ecg && isInStep(ecg, window.course(heart.filter), window.rateHz)
        ? { clarity: evidence.clarity }
        : evidence;
    if (
      holds(CRITERIA.heartbeat, shown) &&
      holds(CRITERIA.pulse, { ...describePulse(window.course(heart.filter), window.rateHz) })
    )
      return heart;
  }
  return undefined;
}

/** Whether most beats of the course fall within a QRS complex of the ECG. */
function isInStep(ecg: Float32Array, course: Float32Array, rateHz: number): boolean {
  const [known, beats] = [findBeats(ecg, rateHz), findBeats(course, rateHz)];
  const shared = beats.filter((beat) => known.some((other) => Math.abs(other - beat) <= halfComplexSamples(rateHz)));
  return shared.length > beats.length / 2;
}
