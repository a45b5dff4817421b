/** The latest samples of a signal in one piece, oldest first, with zeros before the first. */
export class History {
  /** Twice the length that is kept, so that samples move only once per length. */
  private readonly values: Float32Array;
  private end: number;

  constructor(
    private readonly channels: number,
    private readonly keptSamples: number,
  ) {
    this.values = new Float32Array(2 * keptSamples * channels);
    this.end = keptSamples;
  }

  /** Appends at most `keptSamples` samples. */
  append(block: Float32Array, samples: number): void {
    const { values, channels, keptSamples } = this;
    if (this.end + samples > 2 * keptSamples) {
      values.copyWithin(0, (this.end - keptSamples) * channels, this.end * channels);
      this.end = keptSamples;
    }
    for (let i = 0, at = this.end * channels; i < samples * channels; i++) values[at + i] = block[i];
    this.end += samples;
  }

  /** Copies the latest samples to the start of `target`. */
  copyLatest(samples: number, target: Float32Array): void {
    const { values } = this;
    const size = samples * this.channels;
    for (let i = 0, from = this.end * this.channels - size; i < size; i++) target[i] = values[from + i];
  }
}
