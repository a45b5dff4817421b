import type { Backend } from '../../backend/backend.js';
import { type Matrix, transpose, zeros } from '../../linalg/matrix.js';
import { WienerEstimator, type WienerFilter } from './wiener.js';

/** The most artifact directions that are held at once. */
export const MAX_ARTIFACTS = 16;

/** The known artifacts in the space of the components, each scaled so that its matched filter is 1 when quiet. */
export interface RemovalModel {
  /** artifacts x components. */
  patterns: Matrix;
  /** What is taken off for each: its pattern, as far as that can be trusted. */
  projections: Matrix;
  /** The matched filters, Σ⁻¹ pattern, with Σ the covariance of the quiet signal. */
  filters: Matrix;
  /** filters patternsᵀ: how much each artifact shows in each other's matched filter. */
  overlap: Matrix;
  wieners: WienerFilter[];
}

const CONTEXT_SECONDS = 0.128;
const LONGEST_CONTEXT = 64;

/** How many of the latest samples the remover looks at: a cycle of alpha, as far as the cost allows. */
export function contextSamples(rateHz: number): number {
  return Math.min(Math.round(CONTEXT_SECONDS * rateHz), LONGEST_CONTEXT);
}

/** An artifact must be this many times its quiet power before the others' filters steer around it. */
const STEER_ABOVE = 3;
/** After a slow event the high-pass rings. Its power falls to this share over one context, if it began above a level. */
const RINGING = 0.4;
const RINGS_ABOVE = 5;
const SWEEPS = 3;

/**
 * Estimates what the known artifacts contribute to the latest block, in two steps. In space, each artifact gets the
 * filter of least variance given the quiet signal and those other artifacts that are active just now, so idle ones cost
 * nothing. In time, a Wiener filter keeps back the brain signal that still comes through.
 */
export class Remover {
  private readonly matched: Float32Array;
  /** With C the covariance of the quiet signal and the active artifacts: patterns C⁻¹ x, and patterns C⁻¹ patternsᵀ. */
  private readonly responses: Float64Array;
  private readonly precision = new Float64Array(MAX_ARTIFACTS ** 2);
  private readonly powers = new Float64Array(MAX_ARTIFACTS);
  private readonly held = new Float64Array(MAX_ARTIFACTS);
  private readonly backProjection: Matrix;
  private readonly course: Float64Array;
  private readonly estimate: Float64Array;
  private readonly wiener: WienerEstimator;

  constructor(
    private readonly backend: Backend,
    private readonly length: number,
    channels: number,
  ) {
    this.backProjection = zeros(channels, MAX_ARTIFACTS);
    this.matched = new Float32Array(MAX_ARTIFACTS * length);
    this.responses = new Float64Array(MAX_ARTIFACTS * length);
    this.course = new Float64Array(length);
    this.estimate = new Float64Array(length);
    this.wiener = new WienerEstimator(length);
  }

  /**
   * From the latest `length` samples of the components, writes the artifacts' part in the last `count` of them to `out`.
   * Returns the chance that an event is under way; a heartbeat is none.
   */
  findArtifacts(model: RemovalModel, components: Float32Array, count: number, out: Float32Array): number {
    const { length, responses, precision, powers, course, estimate } = this;
    const artifacts = model.patterns.rows;
    if (artifacts === 0) {
      out.fill(0);
      return 0;
    }
    this.begin(model, components);
    // The matched filters' outputs have been taken over, so their room is free.
    const estimates = this.matched.fill(0);
    this.findPowers(artifacts);
    let likeliest = 0;
    for (let k = 0; k < artifacts; k++) {
      const own = precision[k * artifacts + k];
      for (let t = 0; t < length; t++) course[t] = responses[k * length + t] / own;
      const quiet = 1 / own - powers[k];
      const isPresent = this.wiener.estimate(model.wieners[k], course, quiet, this.held[k] / quiet, count, estimate);
      const rings = model.wieners[k].label !== 'muscle' && model.wieners[k].label !== 'heart';
      this.held[k] = rings
        ? Math.max(this.held[k] * RINGING ** (count / length), (this.wiener.level - RINGS_ABOVE) * quiet)
        : 0;
      if (!isPresent) continue;
      if (model.wieners[k].label !== 'heart') likeliest = Math.max(likeliest, this.wiener.chance);
      for (let t = 0; t < count; t++) estimates[t * artifacts + k] = estimate[t];
    }
    this.backend.transform(transpose(model.projections, this.backProjection), estimates, count, out);
    return likeliest;
  }

  private begin({ filters, overlap }: RemovalModel, components: Float32Array): void {
    const { length, matched, responses } = this;
    const artifacts = filters.rows;
    this.backend.transform(filters, components, length, matched);
    for (let k = 0; k < artifacts; k++) {
      for (let t = 0; t < length; t++) responses[k * length + t] = matched[t * artifacts + k];
    }
    for (let i = 0; i < artifacts * artifacts; i++) this.precision[i] = overlap.data[i];
    this.powers.fill(0);
  }

  /** Sparse Bayesian learning by coordinate ascent, always on the power that is furthest from its best value. */
  private findPowers(artifacts: number): void {
    for (let step = 0; step < SWEEPS * artifacts; step++) {
      let chosen = -1;
      let chosenPower = 0;
      let largestGain = 0.02;
      for (let k = 0; k < artifacts; k++) {
        const own = this.precision[k * artifacts + k];
        const quiet = 1 / own - this.powers[k];
        const seen = this.responsePower(k) / (own * own);
        const power = Math.max(0, seen - STEER_ABOVE * quiet);
        const ratio = (quiet + power) * own;
        const gain = ratio - 1 - Math.log(ratio);
        if (gain <= largestGain) continue;
        chosen = k;
        chosenPower = power;
        largestGain = gain;
      }
      if (chosen < 0) return;
      this.setPower(chosen, chosenPower, artifacts);
    }
  }

  /** Weighted towards the present. */
  private responsePower(k: number): number {
    const { length, responses } = this;
    let sum = 0;
    for (let t = 0; t < length; t++) sum += (t + 0.5) * responses[k * length + t] ** 2;
    return (2 * sum) / (length * length);
  }

  /** A change of one power is a change of rank one in C (Sherman and Morrison). */
  private setPower(k: number, power: number, artifacts: number): void {
    const { length, responses, precision } = this;
    const change = power - this.powers[k];
    const gain = change / (1 + change * precision[k * artifacts + k]);
    this.powers[k] = power;
    // Row k is read by all the others, so it goes last.
    for (let i = 1; i <= artifacts; i++) {
      const j = (k + i) % artifacts;
      const share = gain * precision[j * artifacts + k];
      for (let t = 0; t < length; t++) responses[j * length + t] -= share * responses[k * length + t];
      for (let m = 0; m < artifacts; m++) precision[j * artifacts + m] -= share * precision[k * artifacts + m];
    }
  }
}
