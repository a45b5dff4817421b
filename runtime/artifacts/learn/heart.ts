import type { Backend } from '../../backend/backend.js';
import { diagonaliseBoth, type JointBasis, product } from '../../linalg/dense.js';
import { fromRows, rowOf, scale } from '../../linalg/matrix.js';
import type { Finding } from '../label/labeller.js';
import { beatStarts, findBeats, LEAST_BEATS, usualInterval } from '../label/pulse.js';
import { type Artifact, artifactOf } from './discover.js';
import { patternsOf, weightsBetween } from './removalModel.js';
import type { ComponentWindow, Unmixing } from './window.js';

const LEAST_REGULARITY = 0.55;
/** A typical beat needs this much signal. */
const LEAST_SECONDS = 12;
/** The heart is taken out all the time, and some brain signal with it. That pays while it is the larger part of its course. */
const LEAST_SHARE = { toBegin: 2 / 3, toGoOn: 0.5 };
/** Most of a heartbeat's power is below 5 Hz, where a second of signal holds this many independent samples. */
const SLOW_SAMPLES_HZ = 10;

/**
 * The heart's direction. It is weak, and ICA often leaves it mixed with brain signal; but any component that shows the
 * pulse gives the times of the beats, and what all components do at those times is the heart alone.
 */
export function discoverHeart(
  backend: Backend,
  window: ComponentWindow,
  { unmixing, mixing }: Unmixing,
  findings: readonly Finding[],
  known: readonly Artifact[],
  ecg?: Float32Array,
): Artifact[] {
  const seconds = window.samples / window.rateHz;
  const clarity = findings.map(({ evidence }) => evidence.pulseRegularity);
  const clearest = clarity.indexOf(Math.max(...clarity));
  const earlier = known.filter(({ label }) => label === 'heart');
  if (seconds < LEAST_SECONDS || (!ecg && earlier.length === 0 && clarity[clearest] < LEAST_REGULARITY)) return [];
  const weights = weightsBetween(backend, window, unmixing, known);
  const quiet = window.robustCovariance(weights, { unmixing, mixing });
  const isolate = (course: Float32Array) => {
    // Peaks during other artifacts are left out: steady blinking would otherwise pass for a pulse.
    const all = findBeats(course, window.rateHz);
    const beats = all.filter((sample) => weights[Math.floor(sample / window.frameSamples)] > 0.5);
    if (beats.length < LEAST_BEATS) return undefined;
    const beat = window.meanStretch(beatStarts(beats, window.rateHz), usualInterval(all), weights);
    return diagonaliseBoth(backend, scale(product(backend, beat, beat, 'aTb'), 1 / beat.rows), quiet);
  };
  const along = (pencil?: JointBasis) => pencil && window.project(fromRows([rowOf(pencil.filters, 0)]))[0];
  // An ECG channel shows the beats best, then an earlier map, then a first estimate from the clearest component.
  const seed = earlier.length > 0 && patternsOf(backend, earlier, unmixing);
  const guess = () =>
    seed ? diagonaliseBoth(backend, product(backend, seed, seed, 'aTb'), quiet) : isolate(window.course(clearest));
  const pulse = ecg ?? along(guess());
  const heart = pulse && isolate(pulse);
  if (!heart) return [];
  const { ratios, patterns } = heart;
  const share = ratios[0] / (ratios[0] + Math.max(0, 1 - ratios[0]) * window.optimism(weights, SLOW_SAMPLES_HZ));
  if (!(share >= (seed ? LEAST_SHARE.toGoOn : LEAST_SHARE.toBegin))) return [];
  const map = rowOf(product(backend, patterns, mixing, 'abT'), 0);
  return [artifactOf({ ...findings[clearest], label: 'heart' }, map, ratios[0] * seconds)];
}
