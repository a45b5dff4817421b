import type { Backend } from '../../backend/backend.js';
import { fromRows, type Matrix, scale, zeros } from '../../linalg/matrix.js';
import { multiplyBy } from '../../linalg/vectors.js';

/** Physiology: a mean over this time keeps the eyes and the slow rhythms, and leaves out muscle. */
const FRAME_SECONDS = 0.04;

/** Cost: a tile stays in the processor's cache. */
const TILE_SAMPLES = 64;

/** The channels over one fitting window, and the statistics of chosen parts of it. A weight applies to one frame. */
export class SignalWindow {
  readonly frameSamples: number;
  readonly frames: number;

  /** `values` is sample-major; `scratch` is as large, and is overwritten. */
  constructor(
    private readonly backend: Backend,
    readonly values: Float32Array,
    private readonly scratch: Float32Array,
    readonly channels: number,
    readonly samples: number,
    readonly rateHz: number,
  ) {
    this.frameSamples = Math.max(1, Math.round(FRAME_SECONDS * rateHz));
    this.frames = Math.floor(samples / this.frameSamples);
  }

  /** Visits the time series behind each row of `filters`, in a buffer that is reused. */
  mapCourses<T>(filters: Matrix, visit: (course: Float32Array, row: number) => T): T[] {
    const { values, scratch, channels, samples } = this;
    const { rows } = filters;
    const tile = new Float32Array(TILE_SAMPLES * rows);
    // In tiles, since a stride of a whole sample would fetch each cache line once for every row in it.
    for (let first = 0; first < samples; first += TILE_SAMPLES) {
      const count = Math.min(TILE_SAMPLES, samples - first);
      this.backend.transform(filters, values.subarray(first * channels), count, tile);
      for (let row = 0; row < rows; row++)
        for (let t = 0; t < count; t++) scratch[row * samples + first + t] = tile[t * rows + row];
    }
    return Array.from({ length: rows }, (_, row) => visit(scratch.subarray(row * samples, (row + 1) * samples), row));
  }

  /** The time series behind one filter. */
  course(filter: ArrayLike<number>): Float32Array {
    const out = new Float32Array(this.samples);
    this.backend.transform(fromRows([filter]), this.values, this.samples, out);
    return out;
  }

  /** Frames x channels. */
  frameMeans(): Matrix {
    const { values, channels, frameSamples, frames } = this;
    const means = zeros(frames, channels);
    const { data } = means;
    for (let frame = 0; frame < frames; frame++) {
      const end = (frame + 1) * frameSamples * channels;
      for (let c = 0; c < channels; c++) {
        let sum = 0;
        for (let at = end - frameSamples * channels + c; at < end; at += channels) sum += values[at];
        data[frame * channels + c] = sum;
      }
    }
    return scale(means, 1 / frameSamples);
  }

  /** The mean of the stretches that begin at `starts`, each sample with its frame's weight: samples x channels. */
  meanStretch(starts: readonly number[], samples: number, weights: Float64Array): Matrix {
    const { values, channels } = this;
    const mean = zeros(samples, channels);
    const [places, shares] = [new Int32Array(starts.length), new Float64Array(starts.length)];
    for (let t = 0; t < samples; t++) {
      let total = 0;
      let count = 0;
      for (const start of starts) {
        const frame = Math.floor((start + t) / this.frameSamples);
        if (frame >= weights.length) continue;
        total += weights[frame];
        shares[count] = weights[frame];
        places[count++] = (start + t) * channels;
      }
      for (let c = 0; c < channels; c++) {
        let sum = 0;
        for (let i = 0; i < count; i++) sum += shares[i] * values[places[i] + c];
        mean.data[t * channels + c] = sum / Math.max(total, 1);
      }
    }
    return mean;
  }

  /** For each frame, the change from its first sample to the one `lagSamples` later, which stresses what is sharp. */
  frameChanges(lagSamples: number): Matrix {
    const { values, channels, frameSamples, frames } = this;
    const changes = zeros(frames, channels);
    for (let frame = 0; frame < frames; frame++) {
      const from = frame * frameSamples * channels;
      for (let c = 0; c < channels; c++)
        changes.data[frame * channels + c] = values[from + lagSamples * channels + c] - values[from + c];
    }
    return changes;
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
    multiplyBy(sums, pieces / totalWeight);
    return sums;
  }
}
