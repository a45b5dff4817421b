/**
 * Joins blocks that were computed under different models or gains. Each block comes with its own version of the
 * previous block's last sample; the disagreement is added back and faded out, so that the output has no step.
 */
export class Seam {
  /** Whether the last block was all zeros. Joining more zeros to it changes nothing. */
  isAtRest = true;
  private readonly last: Float64Array;
  private readonly offsets: Float64Array;
  private remainingSamples = 0;

  constructor(channels: number) {
    this.last = new Float64Array(channels);
    this.offsets = new Float64Array(channels);
  }

  /** `values` holds that earlier sample and then the block. Returns whether anything but zeros is left in the block. */
  join(values: Float32Array, channels: number, samples: number, fadeSamples: number): boolean {
    const { last, offsets } = this;
    this.remainingSamples = Math.max(this.remainingSamples, fadeSamples);
    const span = this.remainingSamples;
    for (let c = 0; c < channels; c++) offsets[c] = last[c] - values[c];
    let isActive = false;
    for (let t = 1; t <= samples; t++) {
      const share = Math.max(0, 1 - t / span);
      for (let c = 0, i = t * channels; c < channels; c++, i++) {
        values[i] += offsets[c] * share;
        isActive ||= values[i] !== 0;
      }
    }
    for (let c = 0; c < channels; c++) last[c] = values[samples * channels + c];
    this.isAtRest = !isActive;
    this.remainingSamples = Math.max(0, span - samples);
    return isActive;
  }
}
