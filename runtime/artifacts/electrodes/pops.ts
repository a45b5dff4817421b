import type { Backend } from '../../backend/backend.js';
import { History } from '../../dsp/history.js';
import { CRITERIA, holds } from '../criteria.js';
import { WAKING_UV } from '../usual.js';
import type { Predictor } from './predictor.js';

/** Hardware: an amplifier's anti-aliasing filter spreads a step over about this long. */
const RISE_SECONDS = 0.008;
/** Tuned: the usual change is followed at two speeds, so that the start of a muscle burst is not a pop. */
const QUICK_SECONDS = 0.04;
const SLOW_SECONDS = 1;
/** Tuned: the repair lasts until the channel has been predictable for this long: a high-passed pop swings back through zero. */
const SETTLED_SECONDS = 0.25;
const SETTLED_OVER_USUAL = 4;
/** Tuned: by then the channel's health has spoken, or the change is here to stay. */
const LONGEST_REPAIR_SECONDS = 4;
/** Tuned: the channel's own signal fades back in over this time. */
const FADE_SECONDS = 0.1;
const LEAST_POWER_OVER_USUAL = CRITERIA.pop.stepOverUsual.atLeast ** 2;
const LEAST_SLOPE_UV_PER_MS = CRITERIA.pop.slopeUvPerMs.atLeast;

/**
 * A pop is a step in one channel that no other shows. ICA cannot learn it, since it never happens twice alike; the
 * channel is replaced by what the others predict, until it agrees with them again.
 */
export class PopRepair {
  pops = 0;
  /** For each channel, the samples since its repair began; 0 when there is none. */
  readonly repairSamples: Float64Array;
  private readonly settledSamples: Float64Array;
  private readonly quick: Float64Array;
  private readonly slow: Float64Array;
  private readonly history: History;
  private readonly span: Float32Array;
  private readonly residuals: Float32Array;
  private readonly corrections: Float64Array;
  private readonly riseSamples: number;
  private readonly evidence = { slopeUvPerMs: 0, stepOverUsual: 0, leftInOthers: 0 };

  constructor(
    private readonly backend: Backend,
    private readonly predictor: Predictor,
    private readonly channels: number,
    private readonly rateHz: number,
    blockSamples: number,
  ) {
    this.riseSamples = Math.max(1, Math.round(RISE_SECONDS * rateHz));
    const spanSamples = blockSamples + 2 * this.riseSamples;
    this.history = new History(channels, spanSamples);
    this.span = new Float32Array(spanSamples * channels);
    this.residuals = new Float32Array(spanSamples * channels);
    this.repairSamples = new Float64Array(channels);
    this.settledSamples = new Float64Array(channels);
    this.quick = new Float64Array(channels);
    this.slow = new Float64Array(channels).fill(WAKING_UV ** 2);
    this.corrections = new Float64Array(channels);
  }

  /** Repairs the block in place, and returns whether it changed it. */
  process(block: Float32Array, samples: number): boolean {
    const { channels, riseSamples, predictor } = this;
    const lead = 2 * riseSamples;
    this.history.append(block, samples);
    if (!predictor.isReady) return false;
    this.history.copyLatest(lead + samples, this.span);
    this.backend.transform(predictor.residual, this.span, lead + samples, this.residuals);
    let isChanged = false;
    for (let t = 0; t < samples; t++) {
      this.detect((lead + t) * channels);
      isChanged = this.repair(block, t * channels, (lead + t) * channels) || isChanged;
    }
    return isChanged;
  }

  private detect(at: number): void {
    const { channels, residuals, span, quick, slow } = this;
    const rise = this.riseSamples * channels;
    const quickShare = 1 / (QUICK_SECONDS * this.rateHz);
    const slowShare = 1 / (SLOW_SECONDS * this.rateHz);
    for (let c = 0; c < channels; c++) {
      // The usual change is taken from before the rise, which would otherwise hide its own end.
      const change = residuals[at - rise + c] - residuals[at - 2 * rise + c];
      const limit = LEAST_POWER_OVER_USUAL * slow[c] + 1;
      quick[c] += quickShare * (change * change - quick[c]);
      slow[c] += slowShare * (Math.min(change * change, limit) - slow[c]);
    }
    const steepest = Math.ceil(this.riseSamples / 2);
    const perMs = this.rateHz / (1000 * steepest);
    let chosen = -1;
    let leastLeft = Number.POSITIVE_INFINITY;
    for (let c = 0; c < channels; c++) {
      const slopeUvPerMs = perMs * (span[at + c] - span[at - steepest * channels + c]);
      if (Math.abs(slopeUvPerMs) < LEAST_SLOPE_UV_PER_MS) continue;
      this.evidence.slopeUvPerMs = Math.abs(slopeUvPerMs);
      if (!this.hasPopped(c, at, slopeUvPerMs > 0 ? 1 : -1) || this.evidence.leftInOthers >= leastLeft) continue;
      chosen = c;
      leastLeft = this.evidence.leftInOthers;
    }
    if (chosen >= 0) this.begin(chosen);
  }

  /** Starts the repair of a channel, or keeps it going. */
  begin(channel: number): void {
    if (this.repairSamples[channel] === 0) this.pops++;
    this.repairSamples[channel] ||= 1;
    this.settledSamples[channel] = 0;
  }

  private usual(channel: number): number {
    return Math.max(this.quick[channel], this.slow[channel], 1);
  }

  private hasPopped(channel: number, at: number, sign: number): boolean {
    const { channels, residuals, evidence } = this;
    const rise = this.riseSamples * channels;
    const step = residuals[at + channel] - residuals[at - rise + channel];
    evidence.stepOverUsual = (sign * step) / Math.sqrt(this.usual(channel));
    // With the step taken out of its channel, the largest share of that surprise that another still shows.
    let largest = 0;
    for (let c = 0; c < channels; c++) {
      const explained = step * this.predictor.residual.data[c * channels + channel];
      largest = Math.max(largest, (residuals[at + c] - residuals[at - rise + c] - explained) ** 2 / this.usual(c));
    }
    evidence.leftInOthers = Math.sqrt(largest) / evidence.stepOverUsual;
    return holds(CRITERIA.pop, evidence);
  }

  private repair(block: Float32Array, to: number, at: number): boolean {
    const { channels, repairSamples, settledSamples, corrections, rateHz } = this;
    let repairs = 0;
    for (let c = 0; c < channels; c++) if (repairSamples[c] > 0) repairs++;
    if (repairs === 0) return false;
    let largestUv = 0;
    for (let c = 0; c < channels; c++)
      if (repairSamples[c] === 0) largestUv = Math.max(largestUv, Math.abs(block[to + c]));
    this.solveCorrections(at, repairs === 1 ? 1 : 12);
    for (let c = 0; c < channels; c++) {
      if (repairSamples[c] === 0) continue;
      const isSettled = corrections[c] ** 2 < SETTLED_OVER_USUAL ** 2 * this.predictor.residualVariance[c];
      const isEnding =
        settledSamples[c] > SETTLED_SECONDS * rateHz || repairSamples[c] > LONGEST_REPAIR_SECONDS * rateHz;
      settledSamples[c] = isSettled || isEnding ? settledSamples[c] + 1 : 0;
      const share = Math.min(1, 1 - (settledSamples[c] / rateHz - SETTLED_SECONDS) / FADE_SECONDS);
      // A prediction must not exceed both what is usual and what it was made from, nor make the channel larger.
      const limitUv = Math.max(
        Math.min(Math.abs(block[to + c]), largestUv),
        SETTLED_OVER_USUAL * this.predictor.usualUv(c),
      );
      block[to + c] = Math.max(-limitUv, Math.min(limitUv, block[to + c] - Math.max(share, 0) * corrections[c]));
      repairSamples[c] = share > 0 ? repairSamples[c] + 1 : 0;
    }
    return true;
  }

  /** Gauss-Seidel, so that channels that pop together are not predicted from each other. */
  private solveCorrections(at: number, sweeps: number): void {
    const { channels, repairSamples, corrections, residuals } = this;
    const weights = this.predictor.residual.data;
    corrections.fill(0);
    for (let sweep = 0; sweep < sweeps; sweep++) {
      for (let c = 0; c < channels; c++) {
        if (repairSamples[c] === 0) continue;
        let left = residuals[at + c];
        for (let j = 0; j < channels; j++) left -= weights[c * channels + j] * corrections[j];
        corrections[c] += left;
      }
    }
  }
}
