import { dot } from '../../linalg/vectors.js';
import { UsualLevels, WAKING_UV } from '../usual.js';
import { type BlockShape, keptShare } from './stage.js';

/** Tuned: the time over which the power is averaged. The signal in microvolts is smoothed for half as long, against alpha. */
const MEAN_SECONDS = 0.06;
/** Tuned: an excess begins at the first of these multiples of the usual power, and is beyond doubt from the second. */
const OVER_USUAL = { excess: 2, beyondDoubt: 6 };
/** Tuned: an eye leaves less than this share of its power in microvolts unexplained. */
const UNEXPLAINED_SHARE = 1 / 8;

/** About the mean over the electrodes, so that the reference does not count. */
function spreadOf(uv: Float64Array): number {
  let sum = 0;
  for (let c = 0; c < uv.length; c++) sum += uv[c];
  return dot(uv, uv) - (sum * sum) / uv.length;
}

/**
 * Measures how far the signal that no artifact explains exceeds its usual power, in two ways. Where the background is
 * white, a small wave with an unusual field stands out. In microvolts, a large wave with a usual field does.
 */
export class Excess {
  /** Where the background is white: in the last block, and on average. Each of these is negative where there is none. */
  now = 0;
  mean = 0;
  /** In microvolts, told as the least power of an artifact that could leave so much: all of it, and what is beyond doubt. */
  inUv = 0;
  beyondUv = 0;
  /** Whether the mean is well beyond the usual. */
  isLarge = false;
  private readonly slowUv: Float64Array;
  private readonly levels = new Float64Array(2);
  private readonly usual: UsualLevels;
  private perUv2 = 0;

  constructor(private readonly shape: BlockShape) {
    this.slowUv = new Float64Array(shape.channels);
    this.usual = new UsualLevels(2, shape.channels / 2, shape.rateHz);
    this.usual.values[1] = shape.channels * WAKING_UV ** 2;
  }

  /** An excess in microvolts is told in units of this map, which is that of an artifact of unit power. */
  scaleTo(map: Float64Array | undefined): void {
    const spread = map ? spreadOf(map) : 0;
    this.perUv2 = spread > 0 ? 1 / (UNEXPLAINED_SHARE * spread) : 0;
  }

  follow(white: Float64Array, uv: Float64Array, samples: number): void {
    const { slowUv, levels, usual } = this;
    const share = 1 - keptShare(samples, MEAN_SECONDS, this.shape.rateHz);
    const slowShare = 1 - keptShare(samples, MEAN_SECONDS / 2, this.shape.rateHz);
    const power = dot(white, white);
    for (let c = 0; c < uv.length; c++) slowUv[c] += slowShare * (uv[c] - slowUv[c]);
    levels[0] += share * (power - levels[0]);
    levels[1] = spreadOf(slowUv);
    usual.follow(levels, samples);
    const limit = OVER_USUAL.excess * usual.values[0];
    this.inUv = this.perUv2 * (levels[1] - OVER_USUAL.excess * usual.values[1]);
    this.beyondUv = this.perUv2 * (levels[1] - OVER_USUAL.beyondDoubt * usual.values[1]);
    this.now = power - limit;
    this.mean = levels[0] - limit;
    this.isLarge = levels[0] > 2 * limit;
  }
}
