/** Tuned: a narrower notch takes less EEG with it, and a wider one follows a change of size sooner (here, in 1 s). */
export const NOTCH_WIDTH_HZ = 1;
/** Tuned: a notch opens this wide and narrows as 1 / age, so a line that is new, or back after a gap, goes in 0.3 s. */
const OPENING_WIDTH_HZ = 8;
/** Keeps a decaying state out of the subnormal range, where arithmetic is many times slower. */
const SUBNORMAL_GUARD = 1e-30;

/** Where each of a channel's numbers lies in the state. */
const [X1, X2, Y1, Y2, RADIUS, GAIN, STATE_SIZE] = [0, 1, 2, 3, 4, 5, 6];
const CLOSED = -1;

/**
 * y = g (1 - 2 cos w / z + 1 / z²) / (1 - 2 r cos w / z + r² / z²) x, on the channels where it is open.
 *
 * Unlike `resonator`, its poles lie at the angle of its zeros, so it settles as fast at the Nyquist frequency as
 * anywhere. In direct form I the state is plain past signal, so w and r may change while it runs.
 */
export class LineNotch {
  private readonly state: Float64Array;
  /** Samples since each channel's notch opened, counted until it has its final width. */
  private readonly ages: Int32Array;
  private readonly narrowingSamples: number;
  private twiceCosine = 0;

  constructor(
    channels: number,
    private readonly rateHz: number,
  ) {
    this.state = new Float64Array(STATE_SIZE * channels);
    this.ages = new Int32Array(channels).fill(CLOSED);
    this.narrowingSamples = Math.ceil(rateHz / NOTCH_WIDTH_HZ);
  }

  tune(hz: number): void {
    this.twiceCosine = 2 * Math.cos((2 * Math.PI * hz) / this.rateHz);
    for (let c = 0; c < this.ages.length; c++) if (this.ages[c] > 0) this.shape(c);
  }

  open(channel: number): void {
    if (this.ages[channel] === CLOSED) this.ages[channel] = 0;
  }

  closeAll(): void {
    this.ages.fill(CLOSED);
  }

  /** The channel's past says nothing about its next sample. */
  reset(channel: number): void {
    if (this.ages[channel] !== CLOSED) this.ages[channel] = 0;
  }

  /** Filters one sample of every channel in place. */
  step(sample: Float64Array): void {
    const { state, ages, twiceCosine } = this;
    for (let c = 0, s = 0; c < ages.length; c++, s += STATE_SIZE) {
      if (ages[c] === CLOSED) continue;
      const x = sample[c];
      if (ages[c] === 0) {
        // As if the signal had always been at this level, so that an offset does not ring.
        state[s + X1] = state[s + X2] = state[s + Y1] = state[s + Y2] = x;
        this.shape(c);
      }
      const r = state[s + RADIUS];
      const zeros = x - twiceCosine * state[s + X1] + state[s + X2];
      const poles = r * (twiceCosine * state[s + Y1] - r * state[s + Y2]);
      sample[c] = state[s + GAIN] * zeros + poles + SUBNORMAL_GUARD - SUBNORMAL_GUARD;
      state[s + X2] = state[s + X1];
      state[s + X1] = x;
      state[s + Y2] = state[s + Y1];
      state[s + Y1] = sample[c];
      if (ages[c] >= this.narrowingSamples) continue;
      ages[c]++;
      this.shape(c);
    }
  }

  /** Turns wanted outputs into the inputs that give them, in place, which continues the line over a missing sample. */
  inputsFor(outputs: Float64Array): void {
    const { state, ages, twiceCosine } = this;
    for (let c = 0, s = 0; c < ages.length; c++, s += STATE_SIZE) {
      if (ages[c] <= 0) continue;
      const r = state[s + RADIUS];
      const poles = r * (twiceCosine * state[s + Y1] - r * state[s + Y2]);
      outputs[c] = (outputs[c] - poles) / state[s + GAIN] + twiceCosine * state[s + X1] - state[s + X2];
    }
  }

  private shape(channel: number): void {
    const { state, rateHz } = this;
    const widthHz = Math.max(NOTCH_WIDTH_HZ, 1 / (1 / OPENING_WIDTH_HZ + this.ages[channel] / rateHz));
    const r = Math.exp((-Math.PI * widthHz) / rateHz);
    state[STATE_SIZE * channel + RADIUS] = r;
    // Exactly 1 at 0 Hz, since the notch comes before the high-pass.
    state[STATE_SIZE * channel + GAIN] = r + (1 - r) ** 2 / (2 - this.twiceCosine);
  }
}
