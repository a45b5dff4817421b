import { type Biquad, Cascade } from '../dsp/biquad.js';
import { type BlockShape, keptShare } from './remove/stage.js';
import { UsualLevels } from './usual.js';

/** One band of each channel: its signal, its present size and its usual size. */
export class BandLevels {
  /** The last block, filtered. */
  readonly block: Float32Array;
  readonly rmsUv: Float64Array;
  readonly usualUv: Float64Array;
  private readonly filter: Cascade;
  private readonly usual: UsualLevels;
  private readonly sample: Float64Array;
  private readonly energies: Float64Array;

  /** `rmsUv` is taken over about `seconds`, and the usual size starts from `firstUv`. */
  constructor(
    private readonly shape: BlockShape,
    sections: readonly Biquad[],
    private readonly seconds: number,
    firstUv: number,
  ) {
    const { channels, blockSamples, rateHz } = shape;
    this.filter = new Cascade(sections, channels);
    this.usual = new UsualLevels(channels, firstUv, rateHz);
    this.usualUv = this.usual.values;
    this.block = new Float32Array(blockSamples * channels);
    [this.rmsUv, this.sample, this.energies] = [0, 0, 0].map(() => new Float64Array(channels));
  }

  follow(values: Float32Array, samples: number): void {
    const { block, sample, energies, rmsUv } = this;
    const { channels, rateHz } = this.shape;
    energies.fill(0);
    for (let at = 0; at < samples * channels; at += channels) {
      for (let c = 0; c < channels; c++) sample[c] = values[at + c];
      this.filter.step(sample);
      for (let c = 0; c < channels; c++) {
        block[at + c] = sample[c];
        energies[c] += sample[c] * sample[c];
      }
    }
    const keep = keptShare(samples, this.seconds, rateHz);
    for (let c = 0; c < channels; c++)
      rmsUv[c] = Math.sqrt(keep * rmsUv[c] ** 2 + ((1 - keep) * energies[c]) / samples);
    this.usual.follow(rmsUv, samples);
  }
}
