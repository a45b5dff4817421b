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
    this.rmsUv = new Float64Array(channels);
  }

  follow(values: Float32Array, samples: number): void {
    const { block, rmsUv } = this;
    const { channels, rateHz } = this.shape;
    this.filter.run(values, samples, block);
    const keep = keptShare(samples, this.seconds, rateHz);
    for (let c = 0; c < channels; c++) {
      let energy = 0;
      for (let i = c; i < samples * channels; i += channels) energy += block[i] * block[i];
      rmsUv[c] = Math.sqrt(keep * rmsUv[c] * rmsUv[c] + ((1 - keep) * energy) / samples);
    }
    this.usual.follow(rmsUv, samples);
  }
}
