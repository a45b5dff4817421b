/** A whitened signal is dealt like cards into hands, so that a step can be taken on one of them. */
import { handSamples, type Part, type SourceMoments, type WhitenedSignal } from '../../backend/backend.js';
import { addToDiagonal, copy, type Matrix, zeros } from '../../linalg/matrix.js';
import { addScaled } from '../../linalg/vectors.js';
import { emptyMoments } from './signs.js';

/** A round of steps, one on each hand, costs one pass. */
export const HANDS = 4;
/** Tuned: a hand with fewer samples for each entry of the weights shows mostly noise. */
const LEAST_SAMPLES_PER_WEIGHT = 0.5;
/** About E[y tanh y] for a source of unit variance. This linear part of tanh is all noise in a hand's gradient. */
const SLOPE = 0.55;

export function hasUsefulHands({ samples, components }: WhitenedSignal): boolean {
  return handSamples(samples, HANDS) >= LEAST_SAMPLES_PER_WEIGHT * components ** 2;
}

/** The last hand takes the samples that were left over. */
export function handsOf({ samples }: WhitenedSignal, slope: number): Part[] {
  const each = handSamples(samples, HANDS);
  return Array.from({ length: HANDS }, (_, hand) => {
    const first = hand * each;
    return { first, samples: hand === HANDS - 1 ? samples - first : each, slope };
  });
}

/** The moments of the whole signal, pooled from each hand as it was last measured. `logCosh` is not kept. */
export class PooledMoments {
  readonly moments: SourceMoments;
  /** By how much the last measurement changed its hand's `tanhCross`. */
  readonly crossChange: Matrix;
  private readonly parts: Part[];
  private readonly ofHands: SourceMoments[];
  private fresh: SourceMoments;

  constructor(private readonly signal: WhitenedSignal) {
    const size = signal.components;
    this.moments = emptyMoments(size);
    // Over all the samples E[y y^T] = I, so this gives back what the slope takes out.
    addToDiagonal(this.moments.tanhCross, SLOPE);
    this.crossChange = zeros(size, size);
    this.parts = handsOf(signal, SLOPE);
    this.ofHands = this.parts.map(() => emptyMoments(size));
    this.fresh = emptyMoments(size);
  }

  measure(hand: number, weights: Matrix): void {
    const { moments, fresh, crossChange, signal } = this;
    const stale = this.ofHands[hand];
    const share = this.parts[hand].samples / signal.samples;
    signal.moments(weights, fresh, this.parts[hand]);
    addScaled(copy(fresh.tanhCross, crossChange).data, -1, stale.tanhCross.data);
    addScaled(moments.tanhCross.data, share, crossChange.data);
    for (let i = 0; i < signal.components; i++) {
      moments.tanhSquared[i] += share * (fresh.tanhSquared[i] - stale.tanhSquared[i]);
      moments.fourth[i] += share * (fresh.fourth[i] - stale.fourth[i]);
    }
    this.ofHands[hand] = fresh;
    this.fresh = stale;
  }
}
