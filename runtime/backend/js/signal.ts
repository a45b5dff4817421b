import type { Samples, Signal, SourceMoments } from '../backend.js';
import { dot, type Matrix, scale } from '../matrix.js';

/** Samples handled at once, laid out by channel so that sums over time are dot products. */
const TILE = 64;

export function covariance(signal: Signal, out: Matrix, mean: Float64Array | undefined): void {
  const { values, channels, samples } = signal;
  if (mean) {
    mean.fill(0, 0, channels);
    for (let sample = 0; sample < samples; sample++) {
      for (let i = 0; i < channels; i++) mean[i] += values[sample * channels + i];
    }
    for (let i = 0; i < channels; i++) mean[i] /= samples;
  }
  const sums = out.data.fill(0, 0, channels * channels);
  for (let start = 0; start < samples * channels; start += channels) {
    for (let i = 0; i < channels; i++) {
      const x = values[start + i] - (mean ? mean[i] : 0);
      for (let j = 0; j <= i; j++) sums[i * channels + j] += x * (values[start + j] - (mean ? mean[j] : 0));
    }
  }
  for (let i = 0; i < channels; i++) {
    for (let j = 0; j < i; j++) sums[j * channels + i] = sums[i * channels + j];
  }
  scale(out, 1 / samples);
}

export function transform({ rows, columns, data }: Matrix, input: Samples, samples: number, output: Samples): void {
  for (let sample = 0; sample < samples; sample++) {
    for (let row = 0; row < rows; row++) {
      let sum = 0;
      for (let i = 0; i < columns; i++) sum += data[row * columns + i] * input[sample * columns + i];
      output[sample * rows + row] = sum;
    }
  }
}

/** Writes z = whitening (x - mean), sample-major. The sums are float64: whitening can cancel many digits. */
export function whitenInto(out: Float32Array, signal: Signal, mean: Float64Array, whitening: Matrix): Float32Array {
  const { values, channels, samples } = signal;
  const { rows, data } = whitening;
  const centred = new Float64Array(channels);
  for (let sample = 0; sample < samples; sample++) {
    for (let i = 0; i < channels; i++) centred[i] = values[sample * channels + i] - mean[i];
    for (let row = 0; row < rows; row++) out[sample * rows + row] = dot(data, centred, channels, row * channels);
  }
  return out;
}

/** The moments of a sample-major whitened signal, a tile at a time. */
export class MomentPass {
  private readonly whitenedSample: Float64Array;
  private readonly sources: Float64Array;
  private readonly tanh: Float64Array;

  constructor(
    private readonly whitened: Float32Array,
    private readonly size: number,
    private readonly samples: number,
  ) {
    this.whitenedSample = new Float64Array(size);
    this.sources = new Float64Array(size * TILE);
    this.tanh = new Float64Array(size * TILE);
  }

  run(weights: Matrix, out: SourceMoments): void {
    const { size, samples } = this;
    const perSource = [out.tanhSquared, out.fourth, out.logCosh];
    for (const sums of perSource) sums.fill(0, 0, size);
    const cross = out.tanhCross.data.fill(0, 0, size * size);
    for (let first = 0; first < samples; first += TILE) {
      const count = Math.min(TILE, samples - first);
      this.unmix(weights, first, count);
      for (let i = 0; i < size; i++) {
        this.activate(i, count, out);
        for (let j = 0; j < size; j++) cross[i * size + j] += dot(this.tanh, this.sources, count, i * TILE, j * TILE);
      }
    }
    scale(out.tanhCross, 1 / samples);
    for (const sums of perSource) for (let i = 0; i < size; i++) sums[i] /= samples;
  }

  private unmix(weights: Matrix, first: number, count: number): void {
    const { size, whitened, whitenedSample, sources } = this;
    for (let t = 0; t < count; t++) {
      for (let i = 0; i < size; i++) whitenedSample[i] = whitened[(first + t) * size + i];
      for (let i = 0; i < size; i++) sources[i * TILE + t] = dot(weights.data, whitenedSample, size, i * size);
    }
  }

  /** With e = exp(-2|y|): tanh|y| = (1 - e) / (1 + e) and log cosh y = |y| + log((1 + e) / 2). One log serves a tile. */
  private activate(source: number, count: number, out: SourceMoments): void {
    let product = 1;
    for (let t = source * TILE; t < source * TILE + count; t++) {
      const y = this.sources[t];
      const e = Math.exp(-2 * Math.abs(y));
      const tanh = (Math.sign(y) * (1 - e)) / (1 + e);
      this.tanh[t] = tanh;
      product *= (1 + e) / 2;
      out.tanhSquared[source] += tanh * tanh;
      out.fourth[source] += y * y * y * y;
      out.logCosh[source] += Math.abs(y);
    }
    out.logCosh[source] += Math.log(product);
  }
}
