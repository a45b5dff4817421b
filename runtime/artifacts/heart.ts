import type { Backend } from '../backend/backend.js';
import { fromRows, scale } from '../backend/matrix.js';
import { diagonaliseBoth, product, rowOf } from '../dsp/pencil.js';
import { type Artifact, artifactOf } from './discover.js';
import type { Finding } from './labeller.js';
import { findBeats, LEAST_BEATS, typicalBeat, usualInterval } from './pulse.js';
import { type Unmixing, weightsBetween } from './removalModel.js';
import type { ComponentWindow } from './window.js';

const LEAST_REGULARITY = 0.55;
/** A typical beat needs this much signal. */
const LEAST_SECONDS = 12;
/** The heart is taken out all the time, and some brain signal with it. That pays when it is twice that signal. */
const LEAST_SHARE = 2 / 3;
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
  others: readonly Artifact[],
): Artifact[] {
  const seconds = window.samples / window.rateHz;
  const clarity = findings.map(({ evidence }) => evidence.pulseRegularity);
  const clearest = clarity.indexOf(Math.max(...clarity));
  if (seconds < LEAST_SECONDS || clarity[clearest] < LEAST_REGULARITY) return [];
  const weights = weightsBetween(backend, window, unmixing, others);
  const quiet = window.covariance(weights);
  const scratch = new Float32Array(window.samples);
  const isolate = (course: Float32Array) => {
    // Beats during other artifacts are the ones most likely to be false or mistimed.
    const all = findBeats(course, window.rateHz);
    const calm = all.filter((sample) => weights[Math.floor(sample / window.frameSamples)] > 0.5);
    const beats = calm.length >= LEAST_BEATS ? calm : all;
    const beat = fromRows(
      findings.map((_, row) => typicalBeat(window.course(row, scratch), beats, usualInterval(all), window.rateHz)),
    );
    return diagonaliseBoth(backend, scale(product(backend, beat, beat, 'abT'), 1 / beat.columns), quiet);
  };
  const first = isolate(window.course(clearest));
  if (first.ratios[0] < LEAST_SHARE / 2) return [];
  const { ratios, patterns } = isolate(window.project(fromRows([rowOf(first.filters, 0)]))[0]);
  const share = ratios[0] / (ratios[0] + Math.max(0, 1 - ratios[0]) * window.optimism(weights, SLOW_SAMPLES_HZ));
  if (!(share >= LEAST_SHARE)) return [];
  const map = rowOf(product(backend, patterns, mixing, 'abT'), 0);
  return [artifactOf({ ...findings[clearest], label: 'heart' }, map, ratios[0] * seconds)];
}
