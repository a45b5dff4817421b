import type { Backend, Signal } from '../../backend/backend.js';
import { type Matrix, triangleIndex, triangleSize, zeros } from '../../linalg/matrix.js';
import { addScaled } from '../../linalg/vectors.js';

/** Each chunk also costs a few passes over the result, so it should not be short. */
const CHUNK_SAMPLES = 1024;

/** The products y_i y_j with j <= i, for each of `count` samples. */
function fillProducts({ values, channels }: Signal, first: number, count: number, out: Float64Array): void {
  for (let start = first * channels, to = 0; start < (first + count) * channels; start += channels) {
    for (let i = start; i < start + channels; i++) {
      for (let j = start; j <= i; j++) out[to++] = values[i] * values[j];
    }
  }
}

/**
 * The fourth-order cumulants of a white signal (Kachenoura's eq. 7), with a row for each pair (i, j) and a column for
 * each pair (k, l), in the order of `triangleIndex`.
 */
export function quadricovariance(signal: Signal, backend: Backend): Matrix {
  const { channels: size, samples } = signal;
  const pairs = triangleSize(size);
  const [cumulants, moments] = [zeros(pairs, pairs), zeros(pairs, pairs)];
  const products = new Float64Array(Math.min(CHUNK_SAMPLES, samples) * pairs);
  for (let first = 0; first < samples; first += CHUNK_SAMPLES) {
    const count = Math.min(CHUNK_SAMPLES, samples - first);
    fillProducts(signal, first, count, products);
    backend.covariance({ values: products, channels: pairs, samples: count }, moments);
    addScaled(cumulants.data, count / samples, moments.data);
  }
  // Less a Gaussian's moments: d_ij d_kl + d_ik d_jl + d_il d_jk.
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) {
      cumulants.data[triangleIndex(i, i) * pairs + triangleIndex(j, j)] -= 1;
      if (j <= i) cumulants.data[triangleIndex(i, j) * (pairs + 1)] -= i === j ? 2 : 1;
    }
  }
  return cumulants;
}

/** A pair (i, j) also stands for (j, i). With these weights, sums of squares over pairs are those over both. */
export function pairWeights(size: number): Float64Array {
  const weights = new Float64Array(triangleSize(size)).fill(Math.SQRT2);
  for (let i = 0; i < size; i++) weights[triangleIndex(i, i)] = 1;
  return weights;
}

export function scaleColumns({ rows, columns, data }: Matrix, factors: Float64Array): void {
  for (let start = 0; start < rows * columns; start += columns) {
    for (let i = 0; i < columns; i++) data[start + i] *= factors[i];
  }
}
