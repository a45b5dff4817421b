import type { Backend } from '../../backend/backend.js';
import { butterworth } from '../../dsp/biquad.js';
import { History } from '../../dsp/history.js';
import { type Matrix, rowOf } from '../../linalg/matrix.js';
import { BandLevels } from '../bandLevels.js';
import { CRITERIA, holds } from '../criteria.js';
import { meanFrequencyHz } from '../evidence/frequency.js';
import { KINDS, lowPass } from '../kinds.js';
import { LoudDirections } from './loudDirections.js';
import type { BlockShape } from './stage.js';
import { autocorrelationOf, contextSamples, designWiener, WienerEstimator, type WienerFilter } from './wiener.js';

/** Physiology: the EEG's rhythms lie mostly below the first, and above the second the brain adds next to nothing. */
const BAND_HZ = { rhythms: 15, fast: 40 };
/** Tuned: the times over which a burst's size, and its directions, are measured. */
const LEVEL_SECONDS = 0.05;
const DIRECTION_SECONDS = 0.2;
/** Tuned: more than this above 40 Hz is never the usual noise, however long it lasts. */
const MOST_USUAL_UV = 15;
/** Tuned: during a burst, this share of the power in the band of the rhythms is the brain's. */
const BRAIN_SHARE = 1 / 3;
/** Tuned: a direction takes part in a burst from this many times its usual power. */
const LEAST_OVER_USUAL = 3;
const { atLeast: LEAST_FAST_UV } = CRITERIA.muscleBurst.fastUv;

/** Physiology: the EEG's power falls with the square of the frequency, and faster above the beta band. */
const brainSpectrum = (hz: number) => lowPass(hz, 5, 1) * lowPass(hz, 30, 1);

/**
 * Takes out bursts of muscle activity. Nothing is learnt, since no two clenches use the same fibres: what is above
 * 40 Hz proves a burst, and gives its directions and its size. A Wiener filter in each direction then takes it off.
 */
export class MuscleRemover {
  /** The rate must leave room for the fast band. */
  static canRunAt = (rateHz: number): boolean => rateHz > 2.4 * BAND_HZ.fast;

  private readonly fast: BandLevels;
  private readonly broad: BandLevels;
  private readonly loud: LoudDirections;
  private readonly filter: WienerFilter;
  private readonly frequenciesHz: Float64Array;
  private readonly wiener: WienerEstimator;
  private readonly history: History;
  private readonly length: number;
  private readonly context: Float32Array;
  private readonly courses: Float32Array;
  private readonly estimates: Float32Array;
  private readonly evidence = { fastUv: 0, fastOverUsual: 0, fastShare: 0 };
  private hasModel = false;

  constructor(
    private readonly backend: Backend,
    private readonly shape: BlockShape,
  ) {
    const { channels, rateHz, blockSamples } = shape;
    const above = (hz: number) =>
      new BandLevels(shape, butterworth('high', 4, hz, rateHz), LEVEL_SECONDS, LEAST_FAST_UV);
    [this.fast, this.broad] = [above(BAND_HZ.fast), above(BAND_HZ.rhythms)];
    this.loud = new LoudDirections(backend, shape, DIRECTION_SECONDS);
    this.length = contextSamples(rateHz);
    this.filter = designWiener(
      backend,
      KINDS.muscle.spectrum,
      autocorrelationOf(brainSpectrum, this.length, rateHz),
      rateHz,
    );
    this.frequenciesHz = this.filter.ratios.map((_, i) => meanFrequencyHz(rowOf(this.filter.synthesis, i), rateHz));
    this.wiener = new WienerEstimator(this.length);
    this.history = new History(channels, this.length);
    const count = this.loud.filters.rows;
    this.context = new Float32Array(this.length * channels);
    this.courses = new Float32Array(this.length * count);
    this.estimates = new Float32Array(blockSamples * count);
  }

  adopt(whitening: Matrix): void {
    this.loud.adopt(whitening);
    this.hasModel = true;
  }

  /** Cleans the block in place, and returns whether it changed it. */
  process(block: Float32Array, samples: number): boolean {
    const { loud, length } = this;
    this.history.append(block, samples);
    this.fast.follow(block, samples);
    this.broad.follow(block, samples);
    const isBurst = this.isBurst();
    if (!isBurst) loud.rest(this.fast.block, samples);
    if (!isBurst || !this.hasModel) return false;
    loud.follow(this.fast.block, samples);
    this.history.copyLatest(length, this.context);
    this.backend.transform(loud.filters, this.context, length, this.courses);
    this.estimates.fill(0);
    const count = loud.filters.rows;
    for (let k = 0; k < count; k++)
      if (loud.rmsUv(k) > LEAST_FAST_UV / 2 && loud.overUsual[k] > LEAST_OVER_USUAL) this.estimate(k, count, samples);
    loud.subtract(this.estimates, block, samples);
    return true;
  }

  private isBurst(): boolean {
    const { fast, broad, evidence } = this;
    for (let c = 0; c < this.shape.channels; c++) {
      if (fast.rmsUv[c] < LEAST_FAST_UV) continue;
      const usualUv = Math.min(fast.usualUv[c], MOST_USUAL_UV);
      const added = fast.rmsUv[c] ** 2 - usualUv ** 2;
      evidence.fastUv = fast.rmsUv[c];
      evidence.fastOverUsual = fast.rmsUv[c] / usualUv;
      evidence.fastShare = added / Math.max(added, broad.rmsUv[c] ** 2 - broad.usualUv[c] ** 2);
      if (holds(CRITERIA.muscleBurst, evidence)) return true;
    }
    return false;
  }

  /** The muscle's power is read off the fast band, and the brain's off the rhythms, at whatever size they have just now. */
  private estimate(k: number, count: number, samples: number): void {
    const { wiener, filter, frequenciesHz, length } = this;
    const { coefficients, gains } = wiener;
    wiener.analyse(filter, this.courses, k, count);
    let muscle = 0;
    let brain = 0;
    let fastCount = 0;
    let slowCount = 0;
    for (let i = 0; i < length; i++) {
      if (frequenciesHz[i] >= BAND_HZ.fast) muscle += (coefficients[i] ** 2 / filter.ratios[i] - muscle) / ++fastCount;
      if (frequenciesHz[i] < BAND_HZ.rhythms) brain += (BRAIN_SHARE * coefficients[i] ** 2 - brain) / ++slowCount;
    }
    for (let i = 0; i < length; i++) gains[i] = 1 / (1 + brain / (muscle * filter.ratios[i])) || 0;
    wiener.synthesise(filter, samples, this.estimates, k, count);
  }
}
