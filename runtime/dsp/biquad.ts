/** y = (b0 + b1/z + b2/z²) / (1 + a1/z + a2/z²) x */
export interface Biquad {
  b0: number;
  b1: number;
  b2: number;
  a1: number;
  a2: number;
}

/** A Butterworth filter by the bilinear transform, as second-order sections. */
export function butterworth(kind: 'high' | 'low', order: number, cutoffHz: number, rateHz: number): Biquad[] {
  const k = Math.tan((Math.PI * cutoffHz) / rateHz);
  const sign = kind === 'high' ? -1 : 1;
  const sections: Biquad[] = [];
  for (let pair = 0; pair < order >> 1; pair++) {
    const damping = 2 * Math.sin((Math.PI * (2 * pair + 1)) / (2 * order));
    const a0 = 1 + damping * k + k * k;
    const b0 = (kind === 'high' ? 1 : k * k) / a0;
    sections.push({ b0, b1: 2 * sign * b0, b2: b0, a1: (2 * (k * k - 1)) / a0, a2: (1 - damping * k + k * k) / a0 });
  }
  if (order % 2 === 1) {
    const b0 = (kind === 'high' ? 1 : k) / (1 + k);
    sections.push({ b0, b1: sign * b0, b2: 0, a1: (k - 1) / (1 + k), a2: 0 });
  }
  return sections;
}

/** A band-pass with unit gain at its centre. A signal less its output is the notch of the same width. */
export function resonator(centreHz: number, widthHz: number, rateHz: number): Biquad {
  const gain = 1 / (1 + Math.tan((Math.PI * widthHz) / rateHz));
  const a1 = -2 * gain * Math.cos((2 * Math.PI * centreHz) / rateHz);
  return { b0: 1 - gain, b1: 0, b2: gain - 1, a1, a2: 2 * gain - 1 };
}

/** Keeps a decaying state out of the subnormal range, where arithmetic is many times slower. */
const SUBNORMAL_GUARD = 1e-30;

/** The same sections on several channels, each with its own state (transposed direct form II). */
export class Cascade {
  private readonly state: Float64Array;

  constructor(
    private readonly sections: readonly Biquad[],
    private readonly channels: number,
  ) {
    this.state = new Float64Array(2 * sections.length * channels);
  }

  /** Filters one sample of every channel in place, starting at `values[at]`. */
  step(values: Float64Array, at = 0): void {
    const { state, channels, sections } = this;
    for (let section = 0, s = 0; section < sections.length; section++) {
      const { b0, b1, b2, a1, a2 } = sections[section];
      for (let i = at; i < at + channels; i++, s += 2) {
        const x = values[i];
        const y = b0 * x + state[s];
        state[s] = b1 * x - a1 * y + state[s + 1];
        state[s + 1] = b2 * x - a2 * y + SUBNORMAL_GUARD - SUBNORMAL_GUARD;
        values[i] = y;
      }
    }
  }

  /** Filters one sample of every channel by the first section, and takes `share` of the result off that sample. */
  subtract(sample: Float64Array, share: number): void {
    const { state, channels } = this;
    const { b0, b1, b2, a1, a2 } = this.sections[0];
    for (let c = 0, s = 0; c < channels; c++, s += 2) {
      const x = sample[c];
      const y = b0 * x + state[s];
      state[s] = b1 * x - a1 * y + state[s + 1];
      state[s + 1] = b2 * x - a2 * y + SUBNORMAL_GUARD - SUBNORMAL_GUARD;
      sample[c] = x - share * y;
    }
  }

  /** Filters a block, which is quicker than a step for each sample. The signal is rounded to float32 between sections. */
  run(input: Float32Array, samples: number, output: Float32Array): void {
    const { state, channels, sections } = this;
    for (let i = 0; i < samples * channels; i++) output[i] = input[i];
    for (let section = 0, s = 0; section < sections.length; section++) {
      const { b0, b1, b2, a1, a2 } = sections[section];
      for (let c = 0; c < channels; c++, s += 2) {
        let first = state[s];
        let second = state[s + 1];
        for (let i = c; i < samples * channels; i += channels) {
          const x = output[i];
          const y = b0 * x + first;
          first = b1 * x + second - a1 * y;
          second = b2 * x - a2 * y;
          output[i] = y;
        }
        state[s] = first + SUBNORMAL_GUARD - SUBNORMAL_GUARD;
        state[s + 1] = second + SUBNORMAL_GUARD - SUBNORMAL_GUARD;
      }
    }
  }

  /** The part of the first section's next output that is already decided by the past. */
  pending(channel: number): number {
    return this.state[2 * channel];
  }

  reset(channel: number): void {
    for (let s = 2 * channel; s < this.state.length; s += 2 * this.channels) this.state.fill(0, s, s + 2);
  }
}
