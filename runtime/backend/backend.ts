import type { DenseKernels } from '../linalg/dense.js';
import type { Matrix } from '../linalg/matrix.js';

export const BACKEND_NAMES = ['native', 'tfjs-node', 'js'] as const;
export type BackendName = (typeof BACKEND_NAMES)[number];

export type Samples = Float32Array | Float64Array;

/** All channels of the first sample, then of the second, and so on. `values` may be longer than that. */
export interface Signal {
  values: Samples;
  channels: number;
  samples: number;
}

/** Means over the samples of functions of the sources y = W z. */
export interface SourceMoments {
  /** E[tanh(y_i) y_j] */
  tanhCross: Matrix;
  /** E[tanh(y_i)^2] */
  tanhSquared: Float64Array;
  /** E[y_i^4] */
  fourth: Float64Array;
  /** E[log cosh y_i] */
  logCosh: Float64Array;
  /** E[tanh(y_i)^2 y_j^2]. It costs half as much again, so it is computed only where this is present. */
  squaresCross?: Matrix;
}

/** A part of a whitened signal starts and ends at a multiple of this many samples, or at the signal's end. */
export const PART_GRAIN = 48;

export interface Part {
  first: number;
  samples: number;
  /** Makes `tanhCross` E[(tanh(y_i) - slope y_i) y_j], which varies far less from part to part. Not with `squaresCross`. */
  slope?: number;
}

/** The samples in each hand when a signal is dealt out. What is left over stays at the end, in its order. */
export function handSamples(samples: number, hands: number): number {
  return PART_GRAIN * Math.floor(samples / (PART_GRAIN * hands));
}

/** A whitened signal z, held in the form that its backend reads fastest. */
export interface WhitenedSignal {
  readonly components: number;
  readonly samples: number;
  /** One pass over the data or a part of it, at float32 accuracy, with the square `weights` as W. */
  moments(weights: Matrix, out: SourceMoments, part?: Part): void;
  /** The same for the one source y = w z: writes E[tanh(y) z] and returns E[tanh(y)^2]. */
  unitMoments(weights: Float64Array, tanhCross: Float64Array): number;
  /** Gives the memory back. The signal cannot be used afterwards. */
  dispose(): void;
}

/**
 * The kernels that the algorithms are written over. A Matrix result goes into `out`, which takes the result's shape,
 * needs room for it, and must not share memory with an input.
 */
export interface Backend extends DenseKernels {
  readonly name: BackendName;

  // Float64 on every backend.

  /**
   * One sweep of Jacobi rotations, each the best for making a set of symmetric matrices diagonal together. Each COLUMN
   * of `stack` is one matrix: its lower triangle, row by row. The rows of the square `basis` are turned along. Angles
   * up to `minAngleRad` are left out. Returns the sum of the squared angles.
   */
  jacobiSweep(stack: Matrix, basis: Matrix, minAngleRad: number): number;
  /** The second moments E[x x^T]. Given `mean`, writes E[x] there and takes the moments about it. */
  covariance(signal: Signal, out: Matrix, mean?: Float64Array): Matrix;

  // At least float32 accuracy.

  /** Applies the matrix to each sample: `matrix.columns` channels in, `matrix.rows` channels out. */
  transform(matrix: Matrix, input: Samples, samples: number, output: Samples): void;
  /** target <- keep * target + gain * left^T right: an update whose rank is the factors' number of rows. */
  accumulate(target: Matrix, keep: number, left: Matrix, right: Matrix, gain: number): void;
  /**
   * Copies z = whitening (x - mean) for repeated passes. The samples are dealt like cards into `hands` parts, one after
   * the other in the copy, so that each part spans the whole time.
   */
  whiten(signal: Signal, mean: Float64Array, whitening: Matrix, hands?: number): WhitenedSignal;
}
