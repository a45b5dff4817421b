/** Tuned: a usual level changes by a factor of e in this time at the fastest, so an event hardly moves it. */
const FOLLOW_SECONDS = 10;

/** Follows the median of each of several magnitudes, by steps up and down. */
export class UsualLevels {
  readonly values: Float64Array;
  private seenSeconds = 0;

  constructor(
    count: number,
    first: number,
    private readonly rateHz: number,
  ) {
    this.values = new Float64Array(count).fill(first);
  }

  follow(levels: Float64Array, samples: number): void {
    const { values } = this;
    const seconds = samples / this.rateHz;
    this.seenSeconds += seconds;
    // Large steps at first, to find the level.
    const step = Math.exp(seconds / Math.min(FOLLOW_SECONDS, this.seenSeconds / 2));
    // A flat line says nothing of the level that will follow it.
    for (let i = 0; i < values.length; i++)
      if (levels[i] > FLAT_UV) values[i] *= levels[i] > values[i] ? step : 1 / step;
  }
}

/** Physiology: in microvolts, far below the noise of any amplifier. */
export const FLAT_UV = 0.1;
/** Physiology: the size of a waking EEG. */
export const WAKING_UV = 20;
