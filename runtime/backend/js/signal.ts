import { dotRuns, type Matrix, scale } from '../../linalg/matrix.js';
import { handSamples, type Samples, type Signal } from '../backend.js';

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
export function whitenInto(
  out: Float32Array,
  signal: Signal,
  mean: Float64Array,
  whitening: Matrix,
  hands: number,
): Float32Array {
  const { values, channels, samples } = signal;
  const { rows, data } = whitening;
  const centred = new Float64Array(channels);
  const each = handSamples(samples, hands);
  for (let sample = 0; sample < samples; sample++) {
    const place = sample < hands * each ? (sample % hands) * each + Math.floor(sample / hands) : sample;
    for (let i = 0; i < channels; i++) centred[i] = values[sample * channels + i] - mean[i];
    for (let row = 0; row < rows; row++) out[place * rows + row] = dotRuns(data, centred, channels, row * channels);
  }
  return out;
}
