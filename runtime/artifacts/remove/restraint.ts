import { ramp } from '../../dsp/statistics.js';

/** An artifact may happen to cancel brain signal, so a block may rightly gain this many times its usual energy. */
const ALLOWANCE = 4;
/** The usual level moves by this factor in a second, towards the median of the cleaned blocks. */
const TRACKING = 1.3;
const STARTING_LEVEL_UV = 15;

/**
 * Keeps a correction from putting into a channel what was never there. An artifact that the model does not know yet,
 * such as a first clench, leaks through the filters of those it knows, and would be copied to their electrodes.
 */
export class Restraint {
  private readonly usualUv: Float64Array;

  constructor(
    private readonly channels: number,
    private readonly rateHz: number,
  ) {
    this.usualUv = new Float64Array(channels).fill(STARTING_LEVEL_UV);
  }

  /** Scales down each channel of `correction` that the signal, from `values[at]` on, does not bear out. */
  apply(correction: Float32Array, values: Float32Array, at: number, samples: number): void {
    const { channels, usualUv } = this;
    const size = samples * channels;
    const step = TRACKING ** (samples / this.rateHz);
    for (let c = 0; c < channels; c++) {
      let shared = 0;
      let energy = 0;
      let before = 0;
      for (let i = c; i < size; i += channels) {
        shared += values[at + i] * correction[i];
        energy += correction[i] * correction[i];
        before += values[at + i] * values[at + i];
      }
      const after = before - 2 * shared + energy;
      const usual = samples * usualUv[c] ** 2;
      usualUv[c] = Math.max(1, Math.min(before, after) > usual ? usualUv[c] * step : usualUv[c] / step);
      // Past the allowance, the gain goes over to the one that leaves the least in the channel.
      const excess = ramp(after - before, ALLOWANCE * usual, 2 * ALLOWANCE * usual);
      if (excess === 0) continue;
      const gain = 1 - excess * (1 - Math.max(0, shared) / energy);
      for (let i = c; i < size; i += channels) correction[i] *= gain;
    }
  }
}
