import type { Backend } from '../../backend/backend.js';
import { History } from '../../dsp/history.js';
import { Seam } from '../../dsp/seam.js';
import { type Matrix, transpose, zeros } from '../../linalg/matrix.js';
import { type ArtifactLabel, KINDS } from '../kinds.js';
import { MOST_ARTIFACTS, type RemovalModel } from '../learn/removalModel.js';
import { Contest } from './contest.js';
import type { BlockShape } from './stage.js';
import { contextSamples, WienerEstimator } from './wiener.js';

/** Tuned: an artifact that is always there is taken to be this many times the brain signal in its band. */
const STEADY_LEVEL = 8;
/** Tuned: the contest measures an event after smoothing, and so finds less power than it has. */
const POWER_GAIN = 2;
/** Tuned: noise in a learnt topography, and the lag of the Wiener filter, make every estimate a little too small. */
const SIZE_GAIN = 1.03;

/**
 * Takes out the artifacts whose topography has been learnt: the eyes, above all. A spatial filter gives each one's time
 * series, the contest says how much of it a brain could not have made, and a Wiener filter keeps back the brain signal
 * that still comes through.
 */
export class TopographyRemover {
  /** Whether the last block held an event, and not just an artifact that is always there. */
  hasEvent = false;
  private model: RemovalModel | undefined;
  private readonly length: number;
  private readonly contest: Contest;
  private readonly wiener: WienerEstimator;
  private readonly history: History;
  private readonly seam: Seam;
  private readonly context: Float32Array;
  private readonly courses: Float32Array;
  /** The block and the sample before it: of each artifact, and of their sum at the channels. */
  private readonly estimates: Float32Array;
  private readonly correction: Float32Array;
  private readonly backProjection: Matrix;

  constructor(
    private readonly backend: Backend,
    private readonly shape: BlockShape,
    private readonly chosen: readonly ArtifactLabel[],
  ) {
    const { channels, blockSamples, rateHz } = shape;
    this.length = contextSamples(rateHz);
    this.contest = new Contest(backend, shape);
    this.wiener = new WienerEstimator(this.length);
    this.history = new History(channels, this.length);
    this.seam = new Seam(channels);
    this.context = new Float32Array(this.length * channels);
    this.courses = new Float32Array(this.length * MOST_ARTIFACTS);
    this.estimates = new Float32Array((blockSamples + 1) * MOST_ARTIFACTS);
    this.correction = new Float32Array((blockSamples + 1) * channels);
    this.backProjection = zeros(channels, MOST_ARTIFACTS);
  }

  get isSurprised(): boolean {
    return this.contest.isSurprised;
  }

  adopt(model: RemovalModel): void {
    this.model = model;
    this.contest.adopt(model);
    transpose(model.maps, this.backProjection);
  }

  /** Cleans the block in place. */
  process(block: Float32Array, samples: number): void {
    const { model, correction } = this;
    const { channels } = this.shape;
    this.history.append(block, samples);
    this.contest.judge(block, samples);
    this.hasEvent = false;
    if (model && this.estimate(model, samples + 1)) {
      this.backend.transform(this.backProjection, this.estimates, samples + 1, correction);
    } else if (this.seam.isAtRest) return;
    else correction.fill(0);
    if (!this.seam.join(correction, channels, samples, samples)) return;
    for (let i = 0; i < samples * channels; i++) block[i] -= correction[channels + i];
  }

  /** Returns whether there is anything to take off. */
  private estimate({ artifacts, filters, wieners }: RemovalModel, samples: number): boolean {
    const { wiener, length, contest } = this;
    let isAny = false;
    for (let k = 0; k < artifacts.length; k++) {
      const { label, quiet } = artifacts[k];
      const isSteady = KINDS[label].removal === 'always';
      const share = isSteady ? 1 : contest.shares[k];
      if (share === 0 || !this.chosen.includes(label)) continue;
      if (!isAny) {
        this.history.copyLatest(length, this.context);
        this.backend.transform(filters, this.context, length, this.courses);
        this.estimates.fill(0);
        isAny = true;
      }
      this.hasEvent ||= !isSteady && share > 1 / 2;
      wiener.analyse(wieners[k], this.courses, k, artifacts.length);
      const power = isSteady ? STEADY_LEVEL * quiet[0] : POWER_GAIN * contest.powers[k];
      for (let i = 0; i < length; i++)
        wiener.gains[i] = SIZE_GAIN * share * (1 - 1 / (1 + power * wieners[k].ratios[i]));
      wiener.synthesise(wieners[k], samples, this.estimates, k, artifacts.length);
    }
    return isAny;
  }
}
