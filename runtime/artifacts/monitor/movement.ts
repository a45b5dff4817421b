import { quantileInPlace } from '../../dsp/statistics.js';

/** Eyes and muscles spare some electrodes, and a jolt spares none: the quietest quarter of them tells the two apart. */
const QUIET_QUARTER = 0.25;
/** With fewer, a blink may well reach them all. */
const LEAST_CHANNELS = 6;
const LEAST_SHIFT_UV = 100;
const SHIFT_OVER_USUAL = 8;
/** No eye or muscle reaches this on any electrode. */
const IMPOSSIBLE_UV = 2000;
/** Nodding and turning the head stay below this; a step or a knock does not. */
const JOLT_G = 0.15;
const JOLT_OVER_USUAL = 4;
const GRAVITY_SECONDS = 0.5;
/** Long, so that only movement that goes on, such as walking, becomes the usual state and is learnt. */
const USUAL_SECONDS = 20;
/** The high-pass rings for about this long afterwards. */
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
    const shiftUv = count >= LEAST_CHANNELS ? quantileInPlace(shifts, QUIET_QUARTER, count) : 0;
    const joltG = this.jolt(raw, seconds);
    const shiftLimitUv = Math.max(LEAST_SHIFT_UV, SHIFT_OVER_USUAL * this.usualShiftUv);
    const joltLimitG = Math.max(JOLT_G, JOLT_OVER_USUAL * this.usualJoltG);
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
      gravity[axis] += ((value - gravity[axis]) * seconds) / GRAVITY_SECONDS;
    }
    return Math.sqrt(sum);
  }
}
