import { UsageError } from '../util/errors.js';

const MOST_BYTES = 256 * 2 ** 20;

/** The latest samples of a signal, found by their index. Lost samples keep their place, so phases and latencies hold. */
export class Trace {
  /** The index after the latest sample. */
  private end = 0;
  private capacity = 0;
  private values = new Float32Array(0);

  /** Gaps of up to `bridgedSamples` are filled by a straight line, and longer ones by zeros. */
  constructor(
    readonly channels: number,
    private readonly bridgedSamples: number,
  ) {}

  /** Each reader says before the first sample how far back it looks. A trace that nobody reads costs nothing. */
  reserve(samples: number): void {
    if (samples <= this.capacity) return;
    if (samples * this.channels * Float32Array.BYTES_PER_ELEMENT > MOST_BYTES) {
      const size = `${samples} samples of ${this.channels} channels`;
      throw new UsageError(
        `features: ${size} are more than the ${MOST_BYTES / 2 ** 20} MB that may be held; shorten the windows`,
      );
    }
    this.capacity = samples;
    this.values = new Float32Array(samples * this.channels);
  }

  /** `first` is the index of the block's first sample. */
  append(block: Float32Array, samples: number, first: number): void {
    const { values } = this;
    if (this.capacity === 0) return;
    if (first > this.end) this.fill(block, first);
    let at = (first % this.capacity) * this.channels;
    for (let i = 0; i < samples * this.channels; i++) {
      values[at] = block[i];
      if (++at === values.length) at = 0;
    }
    this.end = first + samples;
  }

  /** Copies samples that are still held, of all channels or of some, to the start of `out`. */
  copy(first: number, samples: number, out: Float32Array, columns?: readonly number[]): Float32Array {
    const { values, channels } = this;
    const count = columns?.length ?? channels;
    for (let t = 0, to = 0, at = (first % this.capacity) * channels; t < samples; t++) {
      for (let i = 0; i < count; i++) out[to++] = values[at + (columns ? columns[i] : i)];
      at += channels;
      if (at === values.length) at = 0;
    }
    return out;
  }

  private fill(next: Float32Array, first: number): void {
    const { values, channels, capacity, end } = this;
    const isBridged = end > 0 && first - end <= this.bridgedSamples;
    for (let c = 0; c < channels; c++) {
      const before = isBridged ? values[((end - 1) % capacity) * channels + c] : 0;
      const step = isBridged ? (next[c] - before) / (first - end + 1) : 0;
      for (let t = Math.max(end, first - capacity); t < first; t++) {
        values[(t % capacity) * channels + c] = before + step * (t - end + 1);
      }
    }
  }
}
