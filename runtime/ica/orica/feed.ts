import type { Thinning } from '../../dsp/thinning.js';
import type { Orica } from './orica.js';

/** Gives ORICA the samples that a thinning picks, in whole blocks. ICA takes no notice of the samples' order, so nothing aliases. */
export class OricaFeed {
  private readonly gathered: Float32Array;
  private filled = 0;

  constructor(
    private readonly channels: number,
    private readonly blockSamples: number,
    readonly thinning: Thinning,
  ) {
    this.gathered = new Float32Array(blockSamples * channels);
  }

  /** Returns whether ORICA was given a block. */
  offer(orica: Orica, values: Float32Array, samples: number): boolean {
    const { channels, gathered } = this;
    let hasFed = false;
    for (let t = 0; t < samples; t++) {
      if (!this.thinning.picksNext()) continue;
      for (let c = 0; c < channels; c++) gathered[this.filled * channels + c] = values[t * channels + c];
      if (++this.filled < this.blockSamples) continue;
      this.filled = 0;
      orica.learn(gathered, this.blockSamples);
      hasFed = true;
    }
    return hasFed;
  }
}
