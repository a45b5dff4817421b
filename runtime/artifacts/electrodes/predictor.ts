import type { Backend } from '../../backend/backend.js';
import { type Matrix, zeros } from '../../linalg/matrix.js';
import { chord } from '../../types/montage.js';
import type { Positions } from '../evidence/scalp.js';
import { FRAME_SECONDS } from './health.js';

/** Tuned: the time over which the covariance is learnt. */
const MEMORY_SECONDS = 30;
/** Tuned: one frame counts for at most this many usual ones, so that blinks are learnt and a jolt does not take over. */
const LOUDEST_FRAME = 16;
/** Tuned: with less of a channel's own signal than this, its position is a better guide. */
const LEAST_SEEN_SECONDS = 3;
/** Physiology: on the unit sphere: neighbouring 10-20 sites correlate by about 0.8. */
const CORRELATION_LENGTH = 1.2;
/** Tuned: each channel's own noise, as a share of its power: always, by position, and for each channel over each frame seen. */
const RIDGE = { learnt: 1e-3, prior: 0.05, young: 0.0027 };

/** The correlation expected between electrodes from their distance alone. */
function spatialPrior(positions: Positions): Matrix {
  const prior = zeros(positions.length, positions.length);
  positions.forEach((a, i) => {
    positions.forEach((b, j) => {
      const distance = a && b ? chord(a, b) : Number.POSITIVE_INFINITY;
      prior.data[i * positions.length + j] = i === j ? 1 : Math.exp(-((distance / CORRELATION_LENGTH) ** 2));
    });
  });
  return prior;
}

/** Predicts each channel from the others, by the covariance that it has seen. */
export class Predictor {
  /** Row c gives what the other usable channels cannot predict of channel c. Unusable rows and columns are zero. */
  readonly residual: Matrix;
  readonly residualVariance: Float64Array;
  /** For an unusable channel, its row gives its best estimate from the usable ones. */
  readonly fill: Matrix;
  private readonly covariance: Matrix;
  private readonly prior: Matrix;
  private readonly masked: Matrix;
  private readonly precision: Matrix;
  private readonly seenSeconds: Float64Array;
  private readonly channels: number;
  private frames = 0;

  constructor(
    private readonly backend: Backend,
    positions: Positions,
  ) {
    const channels = positions.length;
    const square = () => zeros(channels, channels);
    this.channels = channels;
    this.residual = square();
    this.fill = square();
    this.covariance = square();
    this.masked = square();
    this.precision = square();
    this.prior = spatialPrior(positions);
    this.residualVariance = new Float64Array(channels);
    this.seenSeconds = new Float64Array(channels);
  }

  get isReady(): boolean {
    return this.frames * FRAME_SECONDS >= 1;
  }

  /** A channel's root mean square. */
  usualUv(channel: number): number {
    return Math.sqrt(this.covariance.data[channel * (this.channels + 1)]);
  }

  /** Takes one frame's second moments of the repaired signal. Estimates in it keep their relation to the rest. */
  learn(moments: Matrix, usable: Uint8Array): void {
    const { covariance, channels } = this;
    const share = Math.max(1 / ++this.frames, FRAME_SECONDS / MEMORY_SECONDS);
    const [usual, present] = [this.meanVariance(covariance, usable), this.meanVariance(moments, usable)];
    const gain = usual > 0 ? Math.min(1, (LOUDEST_FRAME * usual) / present) : 1;
    for (let i = 0; i < channels * channels; i++)
      covariance.data[i] += share * (gain * moments.data[i] - covariance.data[i]);
    for (let c = 0; c < channels; c++) this.seenSeconds[c] += usable[c] * FRAME_SECONDS;
  }

  updateResiduals(usable: Uint8Array): void {
    const { channels, precision, residual } = this;
    this.invertUsable(this.covariance, usable, this.learntRidge());
    for (let c = 0; c < channels; c++) {
      const own = precision.data[c * channels + c];
      this.residualVariance[c] = 1 / own;
      for (let j = 0; j < channels; j++)
        residual.data[c * channels + j] = (usable[c] * precision.data[c * channels + j]) / own;
    }
  }

  updateFill(usable: Uint8Array): void {
    const { channels, precision, fill } = this;
    for (const isLearnt of [false, true]) {
      const source = isLearnt ? this.covariance : this.prior;
      this.invertUsable(source, usable, isLearnt ? this.learntRidge() : RIDGE.prior);
      for (let c = 0; c < channels; c++) {
        if (usable[c] || this.seenSeconds[c] >= LEAST_SEEN_SECONDS !== isLearnt) continue;
        for (let j = 0; j < channels; j++) {
          let weight = 0;
          for (let i = 0; i < channels; i++)
            weight += usable[i] * source.data[c * channels + i] * precision.data[i * channels + j];
          fill.data[c * channels + j] = weight;
        }
      }
    }
  }

  /** Larger while the covariance rests on few frames. */
  private learntRidge(): number {
    return RIDGE.learnt + (RIDGE.young * this.channels) / Math.max(this.frames, 1);
  }

  private meanVariance({ data }: Matrix, usable: Uint8Array): number {
    let [sum, count] = [0, 0];
    for (let c = 0; c < this.channels; c++) {
      sum += usable[c] * data[c * this.channels + c];
      count += usable[c];
    }
    return sum / Math.max(count, 1);
  }

  /** Leaves in `precision` the inverse over the usable channels, with the identity in place of the others. */
  private invertUsable(source: Matrix, usable: Uint8Array, ridge: number): void {
    const { channels, masked } = this;
    for (let i = 0; i < channels; i++) {
      for (let j = 0; j < channels; j++)
        masked.data[i * channels + j] = usable[i] * usable[j] * source.data[i * channels + j];
      masked.data[i * channels + i] = masked.data[i * channels + i] * (1 + ridge) + (usable[i] ? 1e-6 : 1);
    }
    this.backend.invert(masked, this.precision);
  }
}
