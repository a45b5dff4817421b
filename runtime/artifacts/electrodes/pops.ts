import type { Backend } from '../../backend/backend.js';
import { History } from '../../dsp/history.js';
import type { Predictor } from './predictor.js';

/** An amplifier's anti-aliasing filter spreads a step over about this long. */
const RISE_SECONDS = 0.008;
const LEAST_STEP_UV = 60;
const STEP_OVER_USUAL = 5;
/** With the step taken out of its channel, no other may still show this share of its surprise. */
const LEFT_IN_OTHERS = 0.4;
/** The usual change is followed at two speeds, so that the start of a muscle burst is not a pop. */
const QUICK_SECONDS = 0.04;
const SLOW_SECONDS = 1;
/** The repair lasts until the channel has been predictable for this long: a high-passed pop swings back through zero. */
const SETTLED_SECONDS = 0.25;
const SETTLED_OVER_USUAL = 4;
/** By then the channel's health has spoken, or the change is here to stay. */
const LONGEST_REPAIR_SECONDS = 4;
const FADE_SECONDS = 0.1;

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
    this.slow = new Float64Array(channels).fill(LEAST_STEP_UV ** 2);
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
    const { channels, residuals, quick, slow } = this;
    const rise = this.riseSamples * channels;
    for (let c = 0; c < channels; c++) {
      // The usual change is taken from before the rise, which would otherwise hide its own end.
      const earlier = (residuals[at - rise + c] - residuals[at - 2 * rise + c]) ** 2;
      quick[c] += (earlier - quick[c]) / (QUICK_SECONDS * this.rateHz);
      slow[c] += (Math.min(earlier, 25 * slow[c] + 1) - slow[c]) / (SLOW_SECONDS * this.rateHz);
    }
    let chosen = -1;
    let leastLeft = LEFT_IN_OTHERS ** 2;
    for (let c = 0; c < channels; c++) {
      const left = this.leftInOthers(c, at);
      if (left >= leastLeft) continue;
      chosen = c;
      leastLeft = left;
    }
    if (chosen < 0) return;
    if (this.repairSamples[chosen] === 0) this.pops++;
    this.repairSamples[chosen] ||= 1;
    this.settledSamples[chosen] = 0;
  }

  private usual(channel: number): number {
    return Math.max(this.quick[channel], this.slow[channel], 1);
  }

  /** If the channel has just stepped, the largest share of that surprise that the step leaves unexplained in another. */
  private leftInOthers(channel: number, at: number): number {
    const { channels, residuals, span } = this;
    const rise = this.riseSamples * channels;
    const step = residuals[at + channel] - residuals[at - rise + channel];
    if (Math.abs(step) < LEAST_STEP_UV) return 1;
    const surprise = (step * step) / this.usual(channel);
    const isOwn = (span[at + channel] - span[at - rise + channel]) / step > 0.5;
    if (surprise < STEP_OVER_USUAL ** 2 || !isOwn) return 1;
    let largest = 0;
    for (let c = 0; c < channels; c++) {
      const explained = step * this.predictor.residual.data[c * channels + channel];
      largest = Math.max(largest, (residuals[at + c] - residuals[at - rise + c] - explained) ** 2 / this.usual(c));
    }
    return largest / surprise;
  }

  private repair(block: Float32Array, to: number, at: number): boolean {
    const { channels, repairSamples, settledSamples, corrections, rateHz } = this;
    let repairs = 0;
    for (let c = 0; c < channels; c++) if (repairSamples[c] > 0) repairs++;
    if (repairs === 0) return false;
    this.solveCorrections(at, repairs === 1 ? 1 : 12);
    for (let c = 0; c < channels; c++) {
      if (repairSamples[c] === 0) continue;
      const isSettled = corrections[c] ** 2 < SETTLED_OVER_USUAL ** 2 * this.predictor.residualVariance[c];
      const isEnding =
        settledSamples[c] > SETTLED_SECONDS * rateHz || repairSamples[c] > LONGEST_REPAIR_SECONDS * rateHz;
      settledSamples[c] = isSettled || isEnding ? settledSamples[c] + 1 : 0;
      const share = Math.min(1, 1 - (settledSamples[c] / rateHz - SETTLED_SECONDS) / FADE_SECONDS);
      block[to + c] -= Math.max(share, 0) * corrections[c];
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
