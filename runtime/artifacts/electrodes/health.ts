import type { Signal } from '../../backend/backend.js';
import { MARK_MISSING } from '../../dsp/filterBank.js';
import { quantileInPlace } from '../../dsp/statistics.js';
import type { Matrix } from '../../linalg/matrix.js';
import type { ChannelState } from '../../types/messages.js';
import { CRITERIA, holds } from '../criteria.js';
import { meanFrequencyHz } from '../evidence/frequency.js';
import { FLAT_UV } from '../usual.js';

/** Tuned: the signal is judged in frames of this length. */
export const FRAME_SECONDS = 0.25;

/** Hardware: a converter's last codes; files round its limit. */
const RAIL_SHARE = 0.999;
/** Hardware: a constant this large is a rail even where the source does not say where its rails are. */
const LIKELY_RAIL_UV = 100_000;
/** Physiology: no living signal holds one value for this long. */
const STUCK_SECONDS = 0.2;

/** Hardware: bridged electrodes differ by no more than the amplifier's own noise. */
const BRIDGED_UV = 1.5;
const BRIDGED_SHARE = 0.003;

/** Tuned: each faulty frame adds its weight, each sound one takes 1 off. A state begins at the limit and ends at 0. */
const FAULT_LIMIT = 8;
const FAULT_WEIGHT = { flat: 2, noisy: 2, bridged: 1 };

/** Watches each electrode for a rail, a flat line, noise of its own, a bridge to another, and missing values. */
export class ChannelHealth {
  readonly states: ChannelState[];
  readonly rmsUv: Float64Array;
  /** For a bridged channel, the earlier channel that it repeats. */
  readonly twins: Int32Array;
  /** Whether the last frame held a fault that has not yet lasted long enough to be declared. */
  hasSuspect = false;
  private readonly faults: Float64Array;
  private readonly lastRaw: Float64Array;
  private readonly stuckSamples: Float64Array;
  private readonly sorted: Float64Array;
  private readonly evidence = { rmsUv: 0, overMedian: 0, sharedCorrelation: 0, meanHz: 0 };

  /** `railsUv` is infinite where a channel's rail is not known. */
  constructor(
    private readonly railsUv: readonly number[],
    private readonly rateHz: number,
  ) {
    const channels = railsUv.length;
    this.states = railsUv.map(() => 'good');
    this.rmsUv = new Float64Array(channels);
    this.twins = new Int32Array(channels);
    this.faults = new Float64Array(channels);
    this.lastRaw = new Float64Array(channels);
    this.stuckSamples = new Float64Array(channels);
    this.sorted = new Float64Array(channels);
  }

  /** The faults that show in the raw values, which are declared at once. `marks` are the filter bank's. */
  inspectBlock(raw: Float64Array, samples: number, marks: Uint8Array): void {
    const { railsUv, lastRaw, stuckSamples } = this;
    const channels = railsUv.length;
    for (let c = 0; c < channels; c++) {
      let isRailed = false;
      for (let t = 0; t < samples; t++) {
        const value = raw[t * channels + c];
        isRailed ||= Math.abs(value) >= RAIL_SHARE * railsUv[c];
        stuckSamples[c] = value === lastRaw[c] ? stuckSamples[c] + 1 : 0;
        lastRaw[c] = value;
      }
      if (marks[c] & MARK_MISSING) this.declare(c, 'invalid');
      else if (isRailed) this.declare(c, 'railed');
      else if (stuckSamples[c] >= STUCK_SECONDS * this.rateHz) {
        this.declare(c, Math.abs(lastRaw[c]) >= LIKELY_RAIL_UV ? 'railed' : 'flat');
      }
    }
  }

  /** The faults that show in one frame's second moments of the filtered signal, before any repair. */
  inspectFrame(frame: Signal, moments: Matrix): void {
    const { states, rmsUv, sorted, faults } = this;
    let live = 0;
    for (let c = 0; c < states.length; c++) {
      rmsUv[c] = Math.sqrt(moments.data[c * states.length + c]);
      if (states[c] !== 'railed' && states[c] !== 'flat') sorted[live++] = rmsUv[c];
    }
    const usualUv = live > 0 ? quantileInPlace(sorted, 0.4, live) : 0;
    this.hasSuspect = false;
    for (let c = 0; c < states.length; c++) {
      const fault = this.faultOf(c, frame, moments, usualUv);
      faults[c] = fault ? Math.min(FAULT_LIMIT, faults[c] + FAULT_WEIGHT[fault]) : Math.max(0, faults[c] - 1);
      if (faults[c] === 0) states[c] = 'good';
      if (!fault || (states[c] !== 'good' && states[c] !== 'invalid') || (states[c] === 'invalid' && fault === 'flat'))
        continue;
      if (faults[c] === FAULT_LIMIT) states[c] = fault;
      else this.hasSuspect ||= fault !== 'bridged';
    }
  }

  private declare(channel: number, state: ChannelState): void {
    // A stray missing value must not hide a lasting fault.
    if (state === 'invalid' && this.states[channel] !== 'good' && this.states[channel] !== 'invalid') return;
    this.states[channel] = state;
    this.faults[channel] = state === 'invalid' ? FAULT_LIMIT / 2 : FAULT_LIMIT;
  }

  private faultOf(c: number, frame: Signal, { data }: Matrix, usualUv: number): keyof typeof FAULT_WEIGHT | undefined {
    const { states, rmsUv } = this;
    const channels = states.length;
    if (rmsUv[c] < FLAT_UV) return 'flat';
    let sharedCorrelation = 0;
    for (let other = 0; other < channels; other++) {
      if (other === c) continue;
      const cross = data[c * channels + other];
      const difference = rmsUv[c] ** 2 + rmsUv[other] ** 2 - 2 * cross;
      const isTwin = difference < Math.min(BRIDGED_UV ** 2, BRIDGED_SHARE * rmsUv[c] ** 2 + FLAT_UV ** 2);
      if (isTwin && other < c && states[other] === 'good') {
        this.twins[c] = other;
        return 'bridged';
      }
      // Slow waves correlate by chance within a frame, so the neighbour must be louder than usual as well.
      if (rmsUv[other] > 2 * usualUv) {
        sharedCorrelation = Math.max(sharedCorrelation, Math.abs(cross) / (rmsUv[c] * rmsUv[other]));
      }
    }
    const { evidence } = this;
    evidence.rmsUv = rmsUv[c];
    evidence.overMedian = rmsUv[c] / usualUv;
    evidence.sharedCorrelation = sharedCorrelation;
    evidence.meanHz = this.rateHz;
    if (!holds(CRITERIA.noisyElectrode, evidence)) return undefined;
    // No speed is needed where the size alone rules out a focal discharge.
    if (rmsUv[c] >= CRITERIA.looseElectrode.swingUv.atLeast) return 'noisy';
    evidence.meanHz = meanFrequencyHz(frame.values, this.rateHz, c, channels, frame.samples);
    return holds(CRITERIA.noisyElectrode, evidence) ? 'noisy' : undefined;
  }
}
