import type { Backend, Signal } from '../../backend/backend.js';
import { type Matrix, rowOf, sumOfSquares, zeros } from '../../linalg/matrix.js';
import { roundingVariances } from './rounding.js';

export interface ReductionOptions {
  /** Keeps at most this many principal components. */
  components?: number;
  /** Keeps the principal components that explain at least this share of the variance; Ille uses 0.01. */
  minVarianceShare?: number;
  /**
   * Variance that is noise, in every channel or in each: a direction with no more than twice that is dropped.
   * By default it is the rounding noise that the values show.
   */
  noiseVariance?: number | readonly number[];
}

export interface Whitening {
  /** Components x channels. */
  matrix: Matrix;
  /** Channels x components: the pseudo-inverse of `matrix`. */
  inverse: Matrix;
}

/** Below this share of the largest eigenvalue lies the noise of float32 samples and float64 sums. */
const RESOLVABLE_SHARE = 1e-13;
const NOISE_MARGIN = 2;
/** An average reference leaves the sum of the channels with less than this share of the next direction's variance. */
const REFERENCE_GAP = 1e-3;

/** Whether a unit vector weighs the channels alike. With two channels, too many directions do by chance. */
function isChannelSum(direction: Float64Array, channels: number): boolean {
  return channels > 2 && direction.reduce((sum, weight) => sum + weight, 0) ** 2 >= 0.98 * channels;
}

function noiseAlong({ columns, data }: Matrix, row: number, noise: readonly number[]): number {
  let sum = 0;
  for (let channel = 0; channel < columns; channel++) sum += data[row * columns + channel] ** 2 * noise[channel];
  return sum;
}

/** The sign of a row's largest weight. */
function polarity({ columns, data }: Matrix, row: number): number {
  let peak = 0;
  for (let i = row * columns; i < (row + 1) * columns; i++) if (Math.abs(data[i]) > Math.abs(peak)) peak = data[i];
  return Math.sign(peak);
}

/**
 * The principal directions that carry signal. No ratio of eigenvalues alone tells them: real recordings of full rank
 * reach 1e-11, while an average reference stored with three decimals leaves 1e-9.
 */
function signalDirections(covariance: Matrix, variances: Float64Array, directions: Matrix, noise: readonly number[]) {
  const resolvable = RESOLVABLE_SHARE * variances[0];
  const kept = noise
    .map((_, i) => i)
    .filter((i) => variances[i] > Math.max(resolvable, NOISE_MARGIN * noiseAlong(directions, i, noise)));
  const liveChannels = noise.filter((_, channel) => covariance.data[channel * (noise.length + 1)] > resolvable).length;
  const [before, last] = kept.slice(-2);
  if (variances[last] < REFERENCE_GAP * variances[before] && isChannelSum(rowOf(directions, last), liveChannels)) {
    kept.pop();
  }
  return kept;
}

/** PCA whitening for a covariance, or undefined when no direction rises above the channels' `noise` variances. */
export function whiteningFor(
  covariance: Matrix,
  noise: readonly number[],
  backend: Backend,
  { components = covariance.rows, minVarianceShare = 0 }: ReductionOptions,
): Whitening | undefined {
  const channels = covariance.rows;
  const variances = new Float64Array(channels);
  const directions = zeros(channels, channels);
  backend.symmetricEigen(covariance, variances, directions);
  const total = variances.reduce((sum, variance) => sum + variance, 0);
  const kept = signalDirections(covariance, variances, directions, noise)
    .filter((i, place) => place === 0 || variances[i] >= minVarianceShare * total)
    .slice(0, components);
  if (kept.length === 0) return undefined;

  const matrix = zeros(kept.length, channels);
  const inverse = zeros(channels, kept.length);
  kept.forEach((i, place) => {
    // An eigenvector's sign is arbitrary; fixing it gives every backend the same starting point.
    const sign = polarity(directions, i);
    const deviation = Math.sqrt(variances[i]);
    for (let channel = 0; channel < channels; channel++) {
      const weight = directions.data[i * channels + channel];
      matrix.data[place * channels + channel] = weight * (sign / deviation);
      inverse.data[channel * kept.length + place] = weight * (sign * deviation);
    }
  });
  return { matrix, inverse };
}

function whyNotFinite({ values, channels, samples }: Signal): string {
  const index = values.subarray(0, channels * samples).findIndex((value) => !Number.isFinite(value));
  if (index < 0) return 'the signal has values too large to square';
  return `the signal is not finite: sample ${Math.floor(index / channels)} of channel ${index % channels} is ${values[index]} (both counted from 0)`;
}

/** Centres and whitens, reducing the signal to its rank or to what the options ask for. */
export function fitWhitening(signal: Signal, backend: Backend, options: ReductionOptions) {
  const { channels } = signal;
  const mean = new Float64Array(channels);
  const covariance = backend.covariance(signal, zeros(channels, channels), mean);
  if (!Number.isFinite(sumOfSquares(covariance))) throw new RangeError(whyNotFinite(signal));
  const { noiseVariance = roundingVariances(signal) } = options;
  const noise = typeof noiseVariance === 'number' ? new Array<number>(channels).fill(noiseVariance) : noiseVariance;
  const whitening = whiteningFor(covariance, noise, backend, options);
  if (!whitening) throw new RangeError('every channel is flat, so there is nothing to decompose');
  return { ...whitening, mean };
}
