import type { Backend, Signal } from '../../runtime/backend/backend.js';
import { type Matrix, zeros } from '../../runtime/linalg/matrix.js';
import { Random } from '../../runtime/util/random.js';

export function randomMatrix(rows: number, columns: number, random: Random): Matrix {
  return { rows, columns, data: Float64Array.from({ length: rows * columns }, () => random.normal()) };
}

export interface Mixture extends Signal {
  values: Float64Array;
  mixing: Matrix;
}

/** Ille's simulation: uniform sources first (by default half of them), then Laplacian ones, under a Gaussian mixing. */
export function mixture(
  seed: number,
  channels: number,
  samples: number,
  { sources = channels, uniform = sources >> 1 }: { sources?: number; uniform?: number } = {},
): Mixture {
  const random = new Random(seed);
  return mixed(randomMatrix(channels, sources, random), samples, (source) =>
    source < uniform ? random.uniform(-2, 2) : random.laplace(),
  );
}

/** Mixes the sources that `next` gives, sample by sample. */
export function mixed(mixing: Matrix, samples: number, next: (source: number) => number): Mixture {
  const { rows: channels, columns: sources } = mixing;
  const values = new Float64Array(channels * samples);
  for (let start = 0; start < values.length; start += channels) {
    for (let source = 0; source < sources; source++) {
      const value = next(source);
      for (let i = 0; i < channels; i++) values[start + i] += mixing.data[i * sources + source] * value;
    }
  }
  return { values, channels, samples, mixing };
}

export function covarianceOf(backend: Backend, signal: Signal): Matrix {
  return backend.covariance(signal, zeros(signal.channels, signal.channels), new Float64Array(signal.channels));
}

export function product(backend: Backend, a: Matrix, b: Matrix): Matrix {
  return backend.multiply(a, b, zeros(a.rows, b.columns));
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** NaN if any entry is. */
export function largestDifference(a: Matrix, b: Matrix): number {
  if (a.rows !== b.rows || a.columns !== b.columns) throw new RangeError('the matrices differ in shape');
  const entries = a.data.subarray(0, a.rows * a.columns);
  return entries.reduce((largest, value, i) => Math.max(largest, Math.abs(value - b.data[i])), 0);
}
