import { quantileInPlace } from '../../dsp/statistics.js';

/** Physiology: with fewer electrodes, a blink may well reach them all. */
const LEAST_CHANNELS = 6;
/** Tuned: a jolt shifts even the quietest quarter of the electrodes by this much, and this many times the usual. */
const SHIFT = { leastUv: 100, overUsual: 8 };
/** Physiology: no brain, eye or muscle reaches this on any electrode. */
const IMPOSSIBLE_UV = 2000;
/** Physiology: nodding and turning the head stay below this; a step or a knock does not. Tuned: the multiple. */
const JOLT = { leastG: 0.15, overUsual: 4 };
/** Tuned: long, so that only movement that goes on, such as walking, becomes the usual state and is learnt. */
const USUAL_SECONDS = 20;
/** Physiology: a jolt, with the ringing of the high-pass, is over within this time. What lasts longer is gravity. */
const HOLD_SECONDS = 0.5;

/** Notices the bursts that moving the head or the cables makes, which no spatial model holds. */
export class MovementDetector {
  private readonly shifts: Float64Array;
  private readonly gravity: Float64Array;
  private usualShiftUv = 0;
  private usualJoltG = 0;
  private remainingSeconds = 0;

  /** `accelerometers` are the positions, in the raw input, of the channels that measure in g. */
  constructor(
    private readonly channels: number,
    private readonly accelerometers: readonly number[],
    private readonly rateHz: number,
  ) {
    this.shifts = new Float64Array(channels);
    this.gravity = new Float64Array(accelerometers.length).fill(Number.NaN);
  }

  /** Whether a block of filtered EEG is part of a burst. `raw` begins with the block's first input sample. */
  isMoving(block: Float32Array, samples: number, usable: Uint8Array, raw: Float64Array): boolean {
    const { channels, shifts } = this;
    const seconds = samples / this.rateHz;
    let count = 0;
    let largestUv = 0;
    for (let c = 0; c < channels; c++) {
      if (!usable[c]) continue;
      // The mean over a block leaves out muscle.
      let sum = 0;
      for (let t = 0; t < samples; t++) {
        sum += block[t * channels + c];
        largestUv = Math.max(largestUv, Math.abs(block[t * channels + c]));
      }
      shifts[count++] = Math.abs(sum / samples);
    }
    // Eyes and muscles spare some electrodes, and a jolt moves them all alike.
    const quietUv = count >= LEAST_CHANNELS ? quantileInPlace(shifts, 1 / 4, count) : 0;
    const shiftUv = quietUv > 0 && 2 * quietUv > quantileInPlace(shifts, 0.9, count) ? quietUv : 0;
    const joltG = this.jolt(raw, seconds);
    const shiftLimitUv = Math.max(SHIFT.leastUv, SHIFT.overUsual * this.usualShiftUv);
    const joltLimitG = Math.max(JOLT.leastG, JOLT.overUsual * this.usualJoltG);
    this.usualShiftUv += ((Math.min(shiftUv, shiftLimitUv) - this.usualShiftUv) * seconds) / USUAL_SECONDS;
    this.usualJoltG += ((Math.min(joltG, joltLimitG) - this.usualJoltG) * seconds) / USUAL_SECONDS;
    const isBurst =
      shiftUv > shiftLimitUv || joltG > joltLimitG || largestUv > Math.max(IMPOSSIBLE_UV, 10 * shiftLimitUv);
    this.remainingSeconds = isBurst ? HOLD_SECONDS : Math.max(0, this.remainingSeconds - seconds);
    return this.remainingSeconds > 0;
  }

  private jolt(raw: Float64Array, seconds: number): number {
    const { accelerometers, gravity } = this;
    let sum = 0;
    for (let axis = 0; axis < accelerometers.length; axis++) {
      const value = raw[accelerometers[axis]];
      // Recorders write zero between readings.
      if (value === 0 || !Number.isFinite(value)) continue;
      if (Number.isNaN(gravity[axis])) gravity[axis] = value;
      sum += (value - gravity[axis]) ** 2;
      gravity[axis] += ((value - gravity[axis]) * seconds) / HOLD_SECONDS;
    }
    return Math.sqrt(sum);
  }
}
