/** Mutual information reduction (Delorme, Palmer, Onton, Oostenveld and Makeig, 2012): quality with no ground truth. */
import type { Backend, Signal } from '../../backend/backend.js';
import { logDeterminant } from '../../linalg/determinant.js';
import { identity, type Matrix, zeros } from '../../linalg/matrix.js';
import { unmixInto } from '../prepare/sources.js';

/** A run of equal values would have an infinite density. No density counts as more than this over the deviation. */
const MAX_DENSITY = 100;

/**
 * Differential entropy in nats, from the widths of the spans that hold a fixed number of the sorted values (Vasicek).
 * Unlike a histogram's bins, these follow the density, however far the artifacts reach. Sorts `values`.
 */
function entropy(values: Float32Array, deviation: number): number {
  const count = values.length;
  const half = Math.ceil(Math.cbrt(count));
  values.sort();
  let sum = 0;
  for (let i = 0; i < count; i++) {
    const low = Math.max(0, i - half);
    const high = Math.min(count - 1, i + half);
    sum += Math.log(Math.max(deviation / MAX_DENSITY, ((values[high] - values[low]) * count) / (high - low)));
  }
  return sum / count;
}

/** The mutual information among the sources, in bits a sample, plus a constant that depends only on the space that they span. */
export function dependenceBits(signal: Signal, unmixing: Matrix, backend: Backend): number {
  const { channels, samples } = signal;
  const size = unmixing.rows;
  const mean = new Float64Array(channels);
  const covariance = backend.covariance(signal, zeros(channels, channels), mean);
  const half = backend.multiply(unmixing, covariance, zeros(size, channels));
  const sourceCovariance = backend.multiply(half, unmixing, zeros(size, size), 'abT');
  const sources = unmixInto(new Float32Array(size * samples), signal, mean, unmixing, backend);
  const series = new Float32Array(samples);
  let sum = 0;
  for (let i = 0; i < size; i++) {
    for (let t = 0; t < samples; t++) series[t] = sources[t * size + i];
    sum += entropy(series, Math.sqrt(sourceCovariance.data[i * size + i]));
  }
  return (sum - logDeterminant(sourceCovariance) / 2) / Math.LN2;
}

/**
 * How much less information the components share than the channels do, in bits a sample; more is better. With fewer
 * components than channels, `baseline` must take the channels' place: as many components, spanning the same space.
 */
export function mutualInformationReduction(
  signal: Signal,
  unmixing: Matrix,
  backend: Backend,
  baseline = identity(signal.channels),
): number {
  if (unmixing.rows !== baseline.rows)
    throw new RangeError('the measure needs a baseline with as many components as the unmixing');
  return dependenceBits(signal, baseline, backend) - dependenceBits(signal, unmixing, backend);
}
