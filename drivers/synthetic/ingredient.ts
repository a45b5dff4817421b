import type { Position } from '../../runtime/types/montage.js';
import type { Random } from '../../runtime/util/random.js';

export interface SyntheticScalp {
  sites: readonly Position[];
  rateHz: number;
  mainsHz: number;
}

/** Adds the next sample's microvolts, which fall at `seconds`, to every channel of `sample`. */
export type Voice = (sample: Float64Array, seconds: number) => void;

/** One part of the signal. Its random numbers are its own, so it is the same whatever else is switched on. */
export type Ingredient = (scalp: SyntheticScalp, random: Random) => Voice;

export function distance(a: Position, b: Position): number {
  return Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

export function addScaled(sample: Float64Array, pattern: Float64Array, amount: number): void {
  for (let channel = 0; channel < sample.length; channel++) sample[channel] += amount * pattern[channel];
}

/** Point `index` of `count`, spread evenly over the head from the vertex to just below the ears. */
export function spiralPosition(index: number, count: number): Position {
  const z = 1 - (1.2 * (index + 0.5)) / count;
  const turnRad = index * Math.PI * (3 - Math.sqrt(5));
  return [Math.sqrt(1 - z * z) * Math.cos(turnRad), Math.sqrt(1 - z * z) * Math.sin(turnRad), z];
}

/** Unit variance. Far cheaper than a normal deviate, and as good once it has been filtered. */
export function whiteNoise(random: Random): number {
  return random.uniform(-Math.sqrt(3), Math.sqrt(3));
}

/** A smooth random curve between -1 and 1 that turns about every `turnSeconds`. */
export class Wander {
  private from = 0;
  private to: number;
  private startSeconds = 0;
  private lengthSeconds = 0;

  constructor(
    private readonly random: Random,
    private readonly turnSeconds: number,
  ) {
    this.to = random.uniform(-1, 1);
  }

  /** Time must not go back. */
  at(seconds: number): number {
    while (seconds >= this.startSeconds + this.lengthSeconds) {
      this.startSeconds += this.lengthSeconds;
      this.lengthSeconds = this.turnSeconds * this.random.uniform(0.5, 1.5);
      this.from = this.to;
      this.to = this.random.uniform(-1, 1);
    }
    return this.from + (this.to - this.from) * smoothStep((seconds - this.startSeconds) / this.lengthSeconds);
  }
}

/** Rises from 0 to 1 as `x` does, with no corner at either end. */
export function smoothStep(x: number): number {
  const clamped = Math.min(1, Math.max(0, x));
  return clamped * clamped * (3 - 2 * clamped);
}
