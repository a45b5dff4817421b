/** Spatial filters that are learnt from trials. Each comes as rows of weights by channel, the best first. */

import { butterworth, Cascade } from '../../dsp/biquad.js';
import { type AlgorithmName, decompose } from '../../ica/decompose.js';
import { diagonaliseBoth } from '../../linalg/dense.js';
import { addToDiagonal, type Matrix, toRows, zeros } from '../../linalg/matrix.js';
import type { Range } from '../feature.js';
import { meanOf, type Trial, type TrialSet } from './trials.js';

const BAND_ORDER = 4;
/** Of the mean variance, added to each channel's: no filter leans on a direction that holds next to nothing. */
const RIDGE = 1e-3;
/** As Xu et al. reduce their 64 channels before ICA. */
const MOST_COMPONENTS = 22;
const MOST_ICA_SAMPLES = 30_000;

/** The same trials with only a band left in them. */
export function bandLimited(set: TrialSet, [lowHz, highHz]: Range): TrialSet {
  const { rateHz, channels } = set;
  const sections = [
    ...(lowHz > 0 ? butterworth('high', BAND_ORDER, lowHz, rateHz) : []),
    ...(highHz < rateHz / 2 ? butterworth('low', BAND_ORDER, highHz, rateHz) : []),
  ];
  const trials = set.trials.map(({ label, values }) => {
    // From the first sample's level, so that the filter does not start on a step.
    const filtered = Float64Array.from(values);
    for (let i = 0; i < filtered.length && lowHz > 0; i++) filtered[i] -= values[i % channels.length];
    const cascade = new Cascade(sections, channels.length);
    for (let at = 0; at < filtered.length; at += channels.length) cascade.step(filtered, at);
    return { label, values: Float32Array.from(filtered) };
  });
  return { ...set, trials };
}

function momentsOf({ backend, channels: { length: channels } }: TrialSet, values: Float32Array | Float64Array): Matrix {
  return backend.covariance({ values, channels, samples: values.length / channels }, zeros(channels, channels));
}

function meanVariance({ rows, data }: Matrix): number {
  let sum = 0;
  for (let i = 0; i < rows; i++) sum += data[i * rows + i];
  return sum / rows || 1;
}

/** Each trial counts alike, however loud, so that one artifact cannot decide the filters. */
function pooledMoments(set: TrialSet, trials: readonly Trial[]): Matrix {
  const each = trials.map(({ values }) => {
    const moments = momentsOf(set, values);
    const variance = meanVariance(moments);
    return moments.data.map((value) => value / variance);
  });
  return { rows: set.channels.length, columns: set.channels.length, data: meanOf(each) };
}

const ofClass = ({ trials }: TrialSet, label: number) => trials.filter((trial) => trial.label === label);

/** Common spatial patterns: for each class, the directions in which it has most power against all the classes. */
export function commonSpatialPatterns(set: TrialSet, count: number): number[][] {
  const own = set.classes.map((_, label) => pooledMoments(set, ofClass(set, label)));
  const all = addToDiagonal({ ...own[0], data: meanOf(own.map(({ data }) => data)) }, RIDGE);
  const pencils = own.map((moments) => diagonaliseBoth(set.backend, moments, all));
  // Each class in turn, the one that stands out most first.
  const lists = pencils.sort((a, b) => b.ratios[0] - a.ratios[0]).map(({ filters }) => toRows(filters));
  return lists[0].flatMap((_, rank) => lists.map((list) => list[rank])).slice(0, Math.min(count, all.rows));
}

/** xDAWN: the directions in which the classes' mean responses differ most, against the ongoing signal. */
export function xdawn(set: TrialSet, count: number): number[][] {
  const means = set.classes.map((_, label) => meanOf(ofClass(set, label).map(({ values }) => values)));
  const common = meanOf(means);
  const spreads = means.map((mean) =>
    momentsOf(
      set,
      mean.map((value, i) => value - common[i]),
    ),
  );
  const responses = { ...spreads[0], data: meanOf(spreads.map(({ data }) => data)) };
  const ongoing = addToDiagonal(pooledMoments(set, set.trials), RIDGE);
  return toRows(diagonaliseBoth(set.backend, responses, ongoing).filters).slice(0, count);
}

/** The unmixing of the trials laid end to end, in no order. */
export function independentComponents(set: TrialSet, algorithm: AlgorithmName): number[][] {
  const { backend, trials } = set;
  const channels = set.channels.length;
  const total = (trials.length * trials[0].values.length) / channels;
  const samples = Math.min(total, MOST_ICA_SAMPLES);
  const values = new Float32Array(samples * channels);
  for (let t = 0; t < samples; t++) {
    const at = Math.floor((t * total) / samples) * channels;
    const trial = trials[Math.floor(at / trials[0].values.length)].values;
    values.set(trial.subarray(at % trial.length, (at % trial.length) + channels), t * channels);
  }
  const options = { algorithm, components: MOST_COMPONENTS };
  return toRows(decompose({ values, channels, samples }, backend, options).unmixing);
}
