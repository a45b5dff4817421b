import { UsageError } from '../util/errors.js';
import { butterworth, Cascade } from './biquad.js';
import { canHoldLines, type LineOptions, LineRemover } from './lines/remover.js';
import { MainsNotch, type MainsSetting } from './mainsNotch.js';

export interface FilterSettings {
  highPassHz: number;
  highPassOrder: number;
  lowPassHz: number | null;
  mainsHz: MainsSetting;
}

/** Bits of `FilterBank.marks`. */
export const MARK_MISSING = 1;
export const MARK_JUMP = 2;

const LOW_PASS_ORDER = 4;
/** A whole number of cycles of both 50 and 60 Hz, so mains does not bias the offset. */
const PRIMING_SECONDS = 0.1;
/** Past this, the state from before a gap says nothing about the signal after it. */
const LONGEST_BRIDGE_SECONDS = 0.25;
/** No amplifier reports ten volts; such a value would swamp the filters' state for minutes. */
const LARGEST_VALUE_UV = 1e7;
/** A change from one sample to the next that is past both of these is a new electrode offset, not a signal. */
const JUMP_OVER_USUAL_CHANGE = 12;
const JUMP_UV = 1000;
const JUMP_AFTER_GAP_UV = 100;

/**
 * Offset removal, mains notch, other lines' notches and Butterworth band limits, sample by sample, so any chunking gives
 * the same output. The output is always finite: a missing value holds the channel's last one, and is marked.
 */
export class FilterBank {
  /** Per channel, what has been patched since the caller last cleared it. */
  readonly marks: Uint8Array;
  /** Undefined unless it was asked for, and the rate leaves room for a line. */
  readonly lines: LineRemover | undefined;
  private readonly notch: MainsNotch;
  private readonly band: Cascade;
  private readonly offsetUv: Float64Array;
  private readonly primedSamples: Int32Array;
  private readonly missingSamples: Int32Array;
  private readonly usualChangeUv: Float64Array;
  /** The notches' last output, and the input that would repeat it. */
  private readonly held: Float64Array;
  private readonly expected: Float64Array;
  private readonly absent: Float64Array;
  private readonly primingSamples: number;
  private readonly longestBridgeSamples: number;

  /** With `absorbJumps`, a step or glitch of millivolts moves the offset instead of ringing for seconds. */
  constructor(
    private readonly channels: number,
    rateHz: number,
    { highPassHz, highPassOrder, lowPassHz, mainsHz }: FilterSettings,
    private readonly absorbJumps = false,
    lines?: LineOptions,
  ) {
    if (lowPassHz !== null && lowPassHz >= rateHz / 2) {
      throw new UsageError(`filters.lowPassHz: ${lowPassHz} Hz is not below half the sampling rate of ${rateHz} Hz`);
    }
    const lowPass = lowPassHz === null ? [] : butterworth('low', LOW_PASS_ORDER, lowPassHz, rateHz);
    this.band = new Cascade([...butterworth('high', highPassOrder, highPassHz, rateHz), ...lowPass], channels);
    this.notch = new MainsNotch(channels, rateHz, mainsHz);
    if (lines && canHoldLines(rateHz)) {
      this.lines = new LineRemover(channels, rateHz, lines, (hz, marginHz) => this.notch.owns(hz, marginHz));
    }
    this.marks = new Uint8Array(channels);
    this.offsetUv = new Float64Array(channels);
    this.primedSamples = new Int32Array(channels);
    this.missingSamples = new Int32Array(channels);
    this.usualChangeUv = new Float64Array(channels);
    this.held = new Float64Array(channels);
    this.expected = new Float64Array(channels);
    this.absent = new Float64Array(channels);
    this.primingSamples = Math.round(PRIMING_SECONDS * rateHz);
    this.longestBridgeSamples = Math.round(LONGEST_BRIDGE_SECONDS * rateHz);
  }

  get mainsHz(): number | undefined {
    return this.notch.mainsHz;
  }

  /** Filters sample-major values in place. */
  process(values: Float64Array, samples: number): void {
    const { channels, held } = this;
    for (let at = 0; at < samples * channels; at += channels) {
      this.removeOffsets(values, at);
      this.notch.step(held);
      // Ahead of the low-pass, so that a line is judged by its size on the scalp.
      this.lines?.step(held);
      for (let c = 0; c < channels; c++) values[at + c] = held[c];
      this.band.step(values, at);
    }
  }

  /** Carries the state over lost samples, or primes it afresh after a long gap. Returns whether it was carried. */
  skip(samples: number): boolean {
    if (samples > this.longestBridgeSamples) {
      for (let c = 0; c < this.channels; c++) this.reset(c);
      return false;
    }
    for (let i = 0; i < samples; i++) this.process(this.absent.fill(Number.NaN), 1);
    this.marks.fill(0);
    return true;
  }

  /** Leaves the notch's next input in `held`. */
  private removeOffsets(values: Float64Array, at: number): void {
    const { held, expected, offsetUv, primedSamples, missingSamples, usualChangeUv } = this;
    for (let c = 0; c < this.channels; c++) expected[c] = held[c];
    this.lines?.inputsFor(expected);
    this.notch.inputsFor(expected);
    for (let c = 0; c < this.channels; c++) {
      const value = values[at + c];
      if (!(Math.abs(value) <= LARGEST_VALUE_UV)) {
        this.marks[c] |= MARK_MISSING;
        held[c] = expected[c];
        if (missingSamples[c] <= this.longestBridgeSamples) missingSamples[c]++;
        else this.reset(c);
        continue;
      }
      if (primedSamples[c] < this.primingSamples) offsetUv[c] += (value - offsetUv[c]) / ++primedSamples[c];
      const changeUv = value - offsetUv[c] - expected[c];
      const floorUv = missingSamples[c] > 0 ? JUMP_AFTER_GAP_UV : this.absorbJumps ? JUMP_UV : Number.POSITIVE_INFINITY;
      const limitUv = Math.max(floorUv, JUMP_OVER_USUAL_CHANGE * usualChangeUv[c]);
      if (Math.abs(changeUv) > limitUv && primedSamples[c] === this.primingSamples) {
        offsetUv[c] += changeUv;
        this.marks[c] |= MARK_JUMP;
      }
      usualChangeUv[c] += (Math.min(Math.abs(changeUv), limitUv) - usualChangeUv[c]) / this.primingSamples;
      missingSamples[c] = 0;
      held[c] = value - offsetUv[c];
    }
  }

  private reset(channel: number): void {
    this.notch.reset(channel);
    this.lines?.reset(channel);
    this.band.reset(channel);
    this.held[channel] = 0;
    this.primedSamples[channel] = 0;
  }
}
