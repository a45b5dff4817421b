import { quantileInPlace } from '../../dsp/statistics.js';
import { CRITERIA, holds } from '../criteria.js';
import { type BlockShape, keptShare } from '../remove/stage.js';
import { FRAME_SECONDS } from './health.js';

/** Tuned: a tug takes with it every electrode that swings this many times as far as the quietest quarter. */
const TUGGED_OVER_SPARED = 3;

/** Finds the electrodes that swing further, and more alone, than a brain can move them: a loose one, or a tugged cable. */
export class SwingDetector {
  /** 1 for each such channel in the last block. */
  readonly isSwinging: Uint8Array;
  private readonly swingsUv: Float64Array;
  private readonly sorted: Float64Array;
  private readonly evidence = { swingUv: 0, overNext: 0, overSpared: 0 };

  constructor(private readonly shape: BlockShape) {
    this.isSwinging = new Uint8Array(shape.channels);
    this.swingsUv = new Float64Array(shape.channels);
    this.sorted = new Float64Array(shape.channels);
  }

  inspect(block: Float32Array, samples: number, usable: Uint8Array): void {
    const { swingsUv, sorted, evidence, isSwinging } = this;
    const { channels, rateHz } = this.shape;
    // A wave reaches the other electrodes within a frame, if it does at all.
    const keep = keptShare(samples, FRAME_SECONDS, rateHz);
    let count = 0;
    let largestUv = 0;
    for (let c = 0; c < channels; c++) {
      swingsUv[c] *= keep;
      for (let t = 0; t < samples; t++) swingsUv[c] = Math.max(swingsUv[c], Math.abs(block[t * channels + c]));
      if (!usable[c]) continue;
      sorted[count++] = swingsUv[c];
      largestUv = Math.max(largestUv, swingsUv[c]);
    }
    isSwinging.fill(0);
    if (count <= 2 || largestUv < CRITERIA.looseElectrode.swingUv.atLeast) return;
    const sparedUv = quantileInPlace(sorted, 1 / 4, count);
    evidence.swingUv = largestUv;
    evidence.overNext = largestUv / quantileInPlace(sorted, (count - 2) / (count - 1), count);
    evidence.overSpared = largestUv / sparedUv;
    const isTug = holds(CRITERIA.tug, evidence);
    if (!isTug && !holds(CRITERIA.looseElectrode, evidence)) return;
    const leastUv = isTug ? TUGGED_OVER_SPARED * sparedUv : largestUv;
    for (let c = 0; c < channels; c++) isSwinging[c] = Number(usable[c] === 1 && swingsUv[c] >= leastUv);
  }
}
