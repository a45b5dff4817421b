import type { Backend } from '../../backend/backend.js';
import { diagonaliseBoth } from '../../linalg/dense.js';
import { type Matrix, zeros } from '../../linalg/matrix.js';

/** Physiology: a cycle of alpha, as far as the cost allows. */
const CONTEXT = { seconds: 0.128, mostSamples: 64 };
/** Numerical: no waveform is taken to be free of either signal. */
const FLOOR = 1e-3;
/** Tuned: alpha comes in bursts of many times its mean power, so this share of the quiet power is allowed on top. */
const ALPHA_MARGIN = 0.5;

/** How many of the latest samples a Wiener filter looks at. */
export function contextSamples(rateHz: number): number {
  return Math.min(Math.round(CONTEXT.seconds * rateHz), CONTEXT.mostSamples);
}

/** Of a signal with that power spectrum, by lag in samples. */
export function autocorrelationOf(spectrum: (hz: number) => number, lags: number, rateHz: number): Float64Array {
  const sums = new Float64Array(lags);
  const stepHz = Math.max(0.5, rateHz / 2048);
  for (let hz = stepHz / 2; hz < rateHz / 2; hz += stepHz) {
    const density = spectrum(hz);
    // cos(lag * angle), by Chebyshev's recurrence.
    const cosine = Math.cos((2 * Math.PI * hz) / rateHz);
    for (let lag = 0, now = 1, before = cosine; lag < lags; lag++) {
      sums[lag] += density * now;
      const next = 2 * cosine * now - before;
      before = now;
      now = next;
    }
  }
  return sums;
}

/** The covariance of successive samples of a stationary signal. */
function toeplitz(autocorrelation: Float64Array): Matrix {
  const size = autocorrelation.length;
  const matrix = zeros(size, size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) matrix.data[i * size + j] = autocorrelation[Math.abs(i - j)];
  }
  return matrix;
}

/** Tells an artifact from the brain signal that shares its time series, by their different spectra. */
export interface WienerFilter {
  /** In this basis the brain signal has unit variances, and an artifact of unit power has `ratios`, largest first. */
  analysis: Matrix;
  synthesis: Matrix;
  ratios: Float64Array;
}

/** `quiet` is the brain signal's autocorrelation. */
export function designWiener(
  backend: Backend,
  spectrum: (hz: number) => number,
  quiet: Float64Array,
  rateHz: number,
): WienerFilter {
  const unit = (shape: (hz: number) => number) => {
    const sums = autocorrelationOf(shape, quiet.length, rateHz);
    return sums.map((sum) => sum / sums[0]);
  };
  // Physiology: alpha lies within about 2.5 Hz of 10 Hz.
  const alpha = unit((hz) => Math.exp(-(((hz - 10) / 2.5) ** 2)));
  const brain = quiet.map((value, lag) => value + quiet[0] * (ALPHA_MARGIN * alpha[lag] + (lag === 0 ? FLOOR : 0)));
  const { ratios, filters, patterns } = diagonaliseBoth(backend, toeplitz(unit(spectrum)), toeplitz(brain));
  return {
    analysis: filters,
    synthesis: patterns,
    ratios: ratios.map((ratio) => Math.max(ratio, 0) + FLOOR / quiet[0]),
  };
}

/** Runs Wiener filters of one length, reusing its buffers. */
export class WienerEstimator {
  /** The course in the filter's basis. */
  readonly coefficients: Float64Array;
  readonly gains: Float64Array;

  constructor(private readonly length: number) {
    this.coefficients = new Float64Array(length);
    this.gains = new Float64Array(length);
  }

  /** Takes one of `count` interleaved courses. */
  analyse({ analysis }: WienerFilter, courses: Float32Array, course: number, count: number): void {
    const { length, coefficients } = this;
    for (let i = 0; i < length; i++) {
      let sum = 0;
      for (let t = 0; t < length; t++) sum += analysis.data[i * length + t] * courses[t * count + course];
      coefficients[i] = sum;
    }
  }

  /** Writes the last `samples` of the course, with each coefficient times its gain, as one of `count` interleaved ones. */
  synthesise({ synthesis }: WienerFilter, samples: number, out: Float32Array, course: number, count: number): void {
    const { length, coefficients, gains } = this;
    for (let t = 0; t < samples; t++) {
      let sum = 0;
      for (let i = 0; i < length; i++)
        sum += gains[i] * coefficients[i] * synthesis.data[(i + 1) * length - samples + t];
      out[t * count + course] = sum;
    }
  }
}
