import { FLAWS, type Flaw } from '../types/messages.js';

const [GAP, BAD_CHANNEL, ARTIFACT] = FLAWS.map((_, bit) => 1 << bit);

/** An artifact passes both the limit at which evoked-response studies reject a trial, and what its channel usually does. */
const ARTIFACT_UV = 100;
const ARTIFACT_DEVIATIONS = 5;
/** The median magnitude of a Gaussian of unit variance. */
const GAUSSIAN_MEDIAN = 0.6745;
/** The usual level changes by a factor of e in this time at the fastest, so a blink hardly moves it. */
const LEVEL_SECONDS = 5;
const FIRST_LEVEL_UV = 10;

/** Remembers, block by block and channel by channel, what was wrong with the clean signal. */
export class FlawLog {
  private slots = 0;
  private bits = new Uint8Array(0);
  private latestSlot = -1;
  private end = 0;
  private seenSeconds = 0;
  /** Each channel's median magnitude, followed by steps up and down. */
  private readonly levelsUv: Float64Array;

  constructor(
    private readonly channels: number,
    private readonly slotSamples: number,
    private readonly rateHz: number,
    private readonly routineGapSamples = 0,
  ) {
    this.levelsUv = new Float64Array(channels).fill(FIRST_LEVEL_UV);
  }

  /** As for a Trace. */
  reserve(samples: number): void {
    this.slots = Math.max(this.slots, Math.ceil(samples / this.slotSamples) + 2);
    this.bits = new Uint8Array(this.slots * this.channels);
  }

  /** `usable` is 1 for each channel that is not bad. */
  add(block: Float32Array, samples: number, first: number, usable: Uint8Array, isMoving: boolean): void {
    const { channels, levelsUv } = this;
    this.advance(first, samples);
    const seconds = samples / this.rateHz;
    this.seenSeconds += seconds;
    // Large steps at first, to find the level.
    const step = Math.exp(seconds / Math.min(LEVEL_SECONDS, 0.2 + this.seenSeconds / 2));
    for (let c = 0; c < channels; c++) {
      let largestUv = 0;
      for (let t = 0; t < samples; t++) largestUv = Math.max(largestUv, Math.abs(block[t * channels + c]));
      const limitUv = Math.max(ARTIFACT_UV, (ARTIFACT_DEVIATIONS * levelsUv[c]) / GAUSSIAN_MEDIAN);
      levelsUv[c] = Math.max(1, Math.abs(block[c]) > levelsUv[c] ? levelsUv[c] * step : levelsUv[c] / step);
      const bits = (usable[c] ? 0 : BAD_CHANNEL) | (isMoving || largestUv > limitUv ? ARTIFACT : 0);
      if (bits !== 0) this.set(first, first + samples, c, bits);
    }
  }

  /** The flaws of a stretch that is still held, in some channels. They are known to within a block. */
  within(first: number, samples: number, columns: readonly number[]): Flaw[] {
    let found = 0;
    for (let slot = this.slotOf(first); slot <= this.slotOf(first + samples - 1); slot++) {
      const at = (slot % this.slots) * this.channels;
      for (let i = 0; i < columns.length; i++) found |= this.bits[at + columns[i]];
    }
    return FLAWS.filter((_, bit) => found & (1 << bit));
  }

  private advance(first: number, samples: number): void {
    const { channels, slots } = this;
    const last = this.slotOf(first + samples - 1);
    for (let slot = Math.max(this.latestSlot + 1, last - slots + 1); slot <= last; slot++) {
      this.bits.fill(0, (slot % slots) * channels, ((slot % slots) + 1) * channels);
    }
    this.latestSlot = last;
    const lostFrom = Math.max(this.end, (last - slots + 1) * this.slotSamples);
    for (let c = 0; c < channels && first > this.end + this.routineGapSamples; c++) this.set(lostFrom, first, c, GAP);
    this.end = first + samples;
  }

  private set(from: number, to: number, channel: number, bits: number): void {
    for (let slot = this.slotOf(from); slot <= this.slotOf(to - 1); slot++) {
      this.bits[(slot % this.slots) * this.channels + channel] |= bits;
    }
  }

  private slotOf(sample: number): number {
    return Math.floor(sample / this.slotSamples);
  }
}
