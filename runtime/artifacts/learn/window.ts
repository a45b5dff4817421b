import type { Backend } from '../../backend/backend.js';
import { quantile, ramp } from '../../dsp/statistics.js';
import { product } from '../../linalg/dense.js';
import { type Matrix, scale, scaleRow, transpose, zeros } from '../../linalg/matrix.js';
import { dot } from '../../linalg/vectors.js';

/** Short enough to find the quiet time between heartbeats. */
const FRAME_SECONDS = 0.04;
/** Spatial statistics gain little from samples that come faster than this. */
const COVARIANCE_RATE_HZ = 120;

const TILE_SAMPLES = 64;
const QUIET_PASSES = 3;
/** The quiet power rests on at least this share of the window. */
const LEAST_QUIET_SHARE = 0.15;

/** As a share of the mean electrode's power: none on a sparse montage, where no electrode is redundant, and this on a dense one. */
const ELECTRODE_NOISE = 0.5;
const SPARSE_TO_DENSE = [16, 64] as const;

export interface Unmixing {
  unmixing: Matrix;
  mixing: Matrix;
}

/** The components over one fitting window, and the statistics of chosen parts of it. A weight applies to one frame. */
export class ComponentWindow {
  readonly frameSamples: number;
  readonly frames: number;

  /** `values` is sample-major; `scratch` is as large, and is overwritten. */
  constructor(
    private readonly backend: Backend,
    private readonly values: Float32Array,
    private readonly scratch: Float32Array,
    readonly components: number,
    readonly samples: number,
    readonly rateHz: number,
  ) {
    this.frameSamples = Math.max(1, Math.round(FRAME_SECONDS * rateHz));
    this.frames = Math.floor(samples / this.frameSamples);
  }

  /** One component's time course. */
  course(component: number): Float32Array {
    const out = new Float32Array(this.samples);
    for (let t = 0, at = component; t < this.samples; t++, at += this.components) out[t] = this.values[at];
    return out;
  }

  /** Visits every component's time course, in a buffer that is reused. */
  mapCourses<T>(visit: (course: Float32Array, component: number) => T): T[] {
    const { values, scratch, components, samples } = this;
    // In tiles, since a stride of a whole sample would fetch each cache line once for every component in it.
    for (let first = 0; first < samples; first += TILE_SAMPLES) {
      const end = Math.min(first + TILE_SAMPLES, samples);
      for (let c = 0; c < components; c++)
        for (let t = first; t < end; t++) scratch[c * samples + t] = values[t * components + c];
    }
    return Array.from({ length: components }, (_, c) => visit(scratch.subarray(c * samples, (c + 1) * samples), c));
  }

  /** The weighted mean of the stretches that begin at `starts`: samples x components. */
  meanStretch(starts: readonly number[], samples: number, weights: Float64Array): Matrix {
    const { values, components } = this;
    const mean = zeros(samples, components);
    for (let t = 0; t < samples; t++) {
      let total = 0;
      for (const start of starts) {
        const weight = weights[Math.floor((start + t) / this.frameSamples)] ?? 0;
        if (weight === 0) continue;
        total += weight;
        for (let c = 0; c < components; c++)
          mean.data[t * components + c] += weight * values[(start + t) * components + c];
      }
      scaleRow(mean, t, 1 / Math.max(total, 1));
    }
    return mean;
  }

  /** The time course behind each row of `filters`. */
  project(filters: Matrix): Float32Array[] {
    const { backend, scratch, samples } = this;
    const courses: Float32Array[] = [];
    for (let first = 0; first < filters.rows; first += this.components) {
      const rows = Math.min(this.components, filters.rows - first);
      const data = filters.data.subarray(first * filters.columns, (first + rows) * filters.columns);
      backend.transform({ rows, columns: filters.columns, data }, this.values, samples, scratch);
      const part = new ComponentWindow(backend, scratch, scratch, rows, samples, this.rateHz);
      for (let row = 0; row < rows; row++) courses.push(part.course(row));
    }
    return courses;
  }

  /** For each frame, the course's power around it over its quiet power. */
  activity(course: Float32Array): Float64Array {
    const { frames, frameSamples } = this;
    const power = new Float64Array(frames);
    for (let frame = 0; frame < frames; frame++) {
      let energy = 0;
      for (let t = frame * frameSamples; t < (frame + 1) * frameSamples; t++) energy += course[t] * course[t];
      power[frame] = energy / frameSamples;
    }
    const around = power.map((own, frame) => ((power[frame - 1] ?? own) + own + (power[frame + 1] ?? own)) / 3);
    // The median is too high when the artifact is there half the time, so it is refined by what it shows to be quiet.
    let quiet = quantile(around, 0.5) * 1.5;
    for (let pass = 0; pass < QUIET_PASSES && quiet > 0; pass++) {
      const weights = quietWeights(
        around.map((value) => value / quiet),
        true,
      );
      const total = weights.reduce((sum, weight) => sum + weight, 0);
      if (total < LEAST_QUIET_SHARE * frames) break;
      quiet = dot(weights, power) / total;
    }
    return around.map((value) => value / (quiet || Number.MIN_VALUE));
  }

  /** How much more a filter that was fitted to these frames passes of a new signal than it did of them. */
  optimism(weights: Float64Array, independentSamplesHz: number): number {
    return Math.max(0.5, 1 - this.components / (independentSamplesHz * this.secondsOf(weights))) ** -2;
  }

  secondsOf(weights: Float64Array): number {
    return (weights.reduce((sum, weight) => sum + weight, 0) * this.frameSamples) / this.rateHz;
  }

  /**
   * The covariance, with some noise of each electrode's own added. No two blinks have quite the same map, and with many
   * electrodes a filter would otherwise hang on differences between neighbours that the next blink does not repeat.
   */
  robustCovariance(weights: Float64Array, { unmixing, mixing }: Unmixing): Matrix {
    const covariance = this.covariance(weights);
    const channelPower = dot(product(this.backend, mixing, covariance).data, mixing.data) / mixing.rows;
    const share = ELECTRODE_NOISE * ramp(this.components, ...SPARSE_TO_DENSE) ** 2;
    const electrodes = transpose(unmixing);
    this.backend.accumulate(covariance, 1, electrodes, electrodes, share * channelPower);
    return covariance;
  }

  covariance(weights: Float64Array): Matrix {
    const { values, scratch, components, frameSamples } = this;
    const stride = Math.max(1, Math.floor(this.rateHz / COVARIANCE_RATE_HZ));
    let taken = 0;
    let totalWeight = 0;
    for (let t = 0; t < this.frames * frameSamples; t += stride) {
      const weight = weights[Math.floor(t / frameSamples)];
      if (weight === 0) continue;
      const gain = Math.sqrt(weight);
      for (let c = 0, from = t * components, to = taken * components; c < components; c++) {
        scratch[to + c] = gain * values[from + c];
      }
      taken++;
      totalWeight += weight;
    }
    const out = zeros(components, components);
    if (taken === 0) return out;
    this.backend.covariance({ values: scratch, channels: components, samples: taken }, out);
    return scale(out, taken / totalWeight);
  }

  /** The course is faded by the weights first, which keeps the result a valid autocorrelation. */
  autocorrelation(course: Float32Array, weights: Float64Array, lags: number): Float64Array {
    const { scratch: faded, frameSamples } = this;
    const length = (this.frames - 1) * frameSamples;
    let totalWeight = 0;
    for (let frame = 0, t = 0; t < length; frame++) {
      const from = Math.sqrt(weights[frame]);
      const to = Math.sqrt(weights[frame + 1]);
      for (let i = 0; i < frameSamples; i++, t++) {
        const gain = from + ((to - from) * i) / frameSamples;
        faded[t] = gain * course[t];
        totalWeight += gain * gain;
      }
    }
    // Cut into pieces of twice the lags, the course has every lag along the diagonals of its covariance. Two cuts,
    // half a piece apart, count each pair of samples once.
    const sums = new Float64Array(lags);
    const channels = 2 * lags;
    const pieces = Math.ceil(length / channels);
    faded.fill(0, length, pieces * channels + lags);
    for (const offset of [0, lags]) {
      const signal = { values: faded.subarray(offset), channels, samples: pieces };
      const { data } = this.backend.covariance(signal, zeros(channels, channels));
      for (let i = 0; i < lags; i++) for (let lag = 0; lag < lags; lag++) sums[lag] += data[i * channels + i + lag];
    }
    return sums.map((sum) => (sum * pieces) / totalWeight);
  }
}

/** Up to this much over its quiet power, a course is simply brain signal that varies. */
const QUIET_ACTIVITY = 4;

/** After an event the high-pass rings, with a power that falls to this share in each frame. */
const RINGING = 0.75;

/** Weights that leave out an artifact: a frame counts the less the more active it is, or those just before it were. */
export function quietWeights(activity: Float64Array, rings: boolean): Float64Array {
  let held = 0;
  return activity.map((level, frame) => {
    held = Math.max(rings ? RINGING * held : 0, level, activity[frame - 1] ?? 0, activity[frame + 1] ?? 0);
    return Math.min(1, (QUIET_ACTIVITY / held) ** 2);
  });
}

/** Frame by frame, the smallest or largest of several. */
export function combine(series: Float64Array[], pick: (a: number, b: number) => number): Float64Array {
  return series.reduce((all, next) => all.map((value, frame) => pick(value, next[frame])));
}
