import type { Backend } from '../../backend/backend.js';
import { MARK_MISSING } from '../../dsp/filterBank.js';
import { type Matrix, zeros } from '../../linalg/matrix.js';
import type { Positions } from '../evidence/scalp.js';
import { ChannelHealth, FRAME_SECONDS } from './health.js';
import { PopRepair } from './pops.js';
import { Predictor } from './predictor.js';
import { SwingDetector } from './swings.js';

export interface ElectrodeOptions {
  backend: Backend;
  positions: Positions;
  railsUv: readonly number[];
  rateHz: number;
  blockSamples: number;
  interpolate: boolean;
  repairPops: boolean;
}

/** Cost: the predictions change slowly. */
const FRAMES_PER_RESIDUAL_UPDATE = 4;

/** Gives ICA a full set of sound channels: judges each electrode, repairs pops, and stands in for the bad ones. */
export class Electrodes {
  readonly health: ChannelHealth;
  readonly pops: PopRepair;
  /** 1 for each channel whose own signal was used in the last block. */
  readonly usable: Uint8Array;
  usableCount: number;
  private readonly predictor: Predictor;
  private readonly swings: SwingDetector;
  /** How much of each channel's output is its estimate. */
  private readonly estimatedShare: Float64Array;
  private readonly before: Float32Array;
  private readonly after: Float32Array;
  private readonly moments: Matrix;
  private readonly channels: number;
  /** Where the last block lies in `before`. */
  private blockStart = 0;
  /** In this frame. What is left of a tug in the other channels is nothing to predict from. */
  private hasSwung = false;
  private frameFill = 0;
  private frames = 0;

  constructor(private readonly options: ElectrodeOptions) {
    const { backend, positions, railsUv, rateHz, blockSamples } = options;
    const channels = positions.length;
    this.channels = channels;
    this.health = new ChannelHealth(railsUv, rateHz);
    this.predictor = new Predictor(backend, positions);
    this.pops = new PopRepair(backend, this.predictor, channels, rateHz, blockSamples);
    this.swings = new SwingDetector({ channels, rateHz, blockSamples });
    this.usable = new Uint8Array(channels).fill(1);
    this.usableCount = channels;
    this.estimatedShare = new Float64Array(channels);
    this.before = new Float32Array((Math.ceil(FRAME_SECONDS * rateHz) + blockSamples) * channels);
    this.after = new Float32Array(this.before.length);
    this.moments = zeros(channels, channels);
  }

  /** Mends the filtered block in place, and returns whether a pop is being taken out. */
  process(raw: Float64Array, block: Float32Array, samples: number, marks: Uint8Array): boolean {
    const { options, channels } = this;
    const at = this.frameFill * channels;
    this.blockStart = at;
    for (let i = 0; i < samples * channels; i++) this.before[at + i] = block[i];
    this.health.inspectBlock(raw, samples, marks);
    this.chooseUsable(marks);
    const isRepairing = options.repairPops && this.usableCount > 2 && this.repair(block, samples);
    if (this.usableCount > 0) this.interpolate(block, samples);
    for (let i = 0; i < samples * channels; i++) this.after[at + i] = block[i];
    this.frameFill += samples;
    if (this.frameFill >= FRAME_SECONDS * options.rateHz) this.endFrame();
    return isRepairing;
  }

  /** The cleaning always works on estimates. Where the user wants none, a bad channel gets its own signal back after it. */
  uninterpolate(block: Float32Array, samples: number): void {
    const { channels, usable, before, blockStart } = this;
    if (this.options.interpolate) return;
    for (let i = 0; i < samples * channels; i++) if (!usable[i % channels]) block[i] = before[blockStart + i];
  }

  private repair(block: Float32Array, samples: number): boolean {
    const { swings, pops } = this;
    swings.inspect(block, samples, this.usable);
    for (let c = 0; c < this.channels; c++) if (swings.isSwinging[c]) pops.begin(c);
    this.hasSwung ||= swings.isSwinging.includes(1);
    return pops.process(block, samples);
  }

  private chooseUsable(marks: Uint8Array): void {
    const { usable, health } = this;
    let isChanged = false;
    for (let c = 0; c < this.channels; c++) {
      // Between missing values a channel's own signal is better than any estimate.
      const state = health.states[c];
      const isUsable = Number(state === 'good' || (state === 'invalid' && !(marks[c] & MARK_MISSING)));
      isChanged ||= isUsable !== usable[c];
      this.usableCount += isUsable - usable[c];
      usable[c] = isUsable;
    }
    if (!isChanged) return;
    this.predictor.updateFill(usable);
    this.predictor.updateResiduals(usable);
  }

  private interpolate(block: Float32Array, samples: number): void {
    const { channels, usable, estimatedShare, health } = this;
    const weights = this.predictor.fill.data;
    for (let c = 0; c < channels; c++) {
      for (let at = 0; at < samples * channels && (!usable[c] || estimatedShare[c] > 0); at += channels) {
        // A channel that is good again fades in over one frame.
        const fading = estimatedShare[c] - 1 / (FRAME_SECONDS * this.options.rateHz);
        estimatedShare[c] = usable[c] ? Math.max(0, fading) : 1;
        let estimate = 0;
        if (health.states[c] === 'bridged') estimate = block[at + health.twins[c]];
        else for (let j = 0; j < channels; j++) estimate += usable[j] * weights[c * channels + j] * block[at + j];
        block[at + c] += estimatedShare[c] * (estimate - block[at + c]);
      }
    }
  }

  private endFrame(): void {
    const { channels, moments, predictor, usable } = this;
    const { backend } = this.options;
    const frame = { values: this.before, channels, samples: this.frameFill };
    this.health.inspectFrame(frame, backend.covariance(frame, moments));
    if (!this.health.hasSuspect && !this.hasSwung && this.usableCount > 0) {
      predictor.learn(backend.covariance({ values: this.after, channels, samples: this.frameFill }, moments), usable);
      if (++this.frames % FRAMES_PER_RESIDUAL_UPDATE === 0) predictor.updateResiduals(usable);
    }
    this.frameFill = 0;
    this.hasSwung = false;
  }
}
