import type { Backend, Samples, Signal } from '../../backend/backend.js';
import { type Matrix, reshape, zeros } from '../../linalg/matrix.js';
import type { Random } from '../../util/random.js';

const CHUNK_SAMPLES = 256;

/** Writes unmixing (x - mean), sample-major. The sums are float64 on every backend: whitening can cancel many digits. */
export function unmixInto<T extends Samples>(
  out: T,
  signal: Signal,
  mean: Float64Array,
  unmixing: Matrix,
  backend: Backend,
): T {
  const { values, channels, samples } = signal;
  const centred = zeros(CHUNK_SAMPLES, channels);
  const sources = zeros(CHUNK_SAMPLES, unmixing.rows);
  for (let first = 0; first < samples; first += CHUNK_SAMPLES) {
    const { rows, data } = reshape(centred, Math.min(CHUNK_SAMPLES, samples - first), channels);
    for (let start = 0; start < rows * channels; start += channels) {
      for (let i = 0; i < channels; i++) data[start + i] = values[first * channels + start + i] - mean[i];
    }
    backend.multiply(centred, unmixing, sources, 'abT');
    out.set(sources.data.subarray(0, rows * unmixing.rows), first * unmixing.rows);
  }
  return out;
}

/** The numbers from 0 to count - 1 in a random order (Fisher and Yates). */
export function permutation(count: number, random: Random): Uint32Array {
  const order = new Uint32Array(count);
  for (let i = 0; i < count; i++) {
    const j = Math.floor(random.uniform(0, i + 1));
    order[i] = order[j];
    order[j] = i;
  }
  return order;
}

/** The samples in a random order, each followed by `ones` channels of constant 1. */
export function shuffled({ values, channels, samples }: Signal, random: Random, ones = 0): Signal {
  const width = channels + ones;
  const out = new Float32Array(samples * width).fill(1);
  permutation(samples, random).forEach((from, to) => {
    for (let i = 0; i < channels; i++) out[to * width + i] = values[from * channels + i];
  });
  return { values: out, channels: width, samples };
}
