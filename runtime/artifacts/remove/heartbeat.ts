import type { Backend } from '../../backend/backend.js';
import { History } from '../../dsp/history.js';
import { fromRows, type Matrix } from '../../linalg/matrix.js';
import { flankSamples, type Heartbeat, halfComplexSamples } from '../learn/heart.js';
import { type BlockShape, keptShare } from './stage.js';

/** Physiology: an interval is within about this share of the usual one, and no beat comes before half of it. */
const INTERVAL_SPREAD = 0.1;
/** Tuned: the chance of a beat at any other time. */
const SURPRISE = 0.02;
/** Tuned: the time over which the noise around the beats is measured. */
const NOISE_SECONDS = 0.2;

/**
 * Subtracts the mean heartbeat at each beat. It takes nothing from the signal in hand but the time of the beat, so it
 * can never take off more than a heartbeat. While a complex is still arriving, each possible time counts by its odds.
 */
export class HeartRemover {
  private heart: Heartbeat | undefined;
  private filter: Matrix | undefined;
  private readonly span: number;
  private readonly lag: number;
  private readonly history: History;
  private readonly course: Float32Array;
  /** By the age in samples of a complex that may have begun, at the end of the block. */
  private readonly odds: Float64Array;
  private readonly amounts: Float64Array;
  /** Since the start of the last complex that is certain. */
  private age = Number.POSITIVE_INFINITY;
  private noise = 1;

  constructor(
    private readonly backend: Backend,
    private readonly shape: BlockShape,
  ) {
    const { rateHz, blockSamples } = shape;
    this.span = 2 * halfComplexSamples(rateHz) + blockSamples;
    this.lag = flankSamples(rateHz);
    this.history = new History(1, this.span);
    this.course = new Float32Array(this.span);
    this.odds = new Float64Array(this.span);
    this.amounts = new Float64Array(blockSamples);
  }

  adopt(heart: Heartbeat | undefined): void {
    this.heart = heart;
    this.filter = heart && fromRows([heart.filter]);
  }

  /** Cleans the block in place. */
  process(block: Float32Array, samples: number): void {
    const { heart, filter, course, odds, amounts, span } = this;
    const { channels } = this.shape;
    this.age += samples;
    if (!heart || !filter) return;
    this.backend.transform(filter, block, samples, course);
    this.history.append(course, samples);
    this.history.copyLatest(span, course);
    const likeliest = this.weigh(heart.wave);

    amounts.fill(0);
    let chance = 0;
    for (let age = 0; age < span; age++) {
      if (odds[age] < 1e-3) continue;
      chance += odds[age];
      for (let t = Math.max(0, samples - age); t < samples; t++)
        amounts[t] += odds[age] * heart.wave[age - samples + t];
    }
    for (let t = 0; t < samples; t++) {
      const at = this.age - samples + t;
      if (at < heart.wave.length) amounts[t] += (1 - chance) * heart.wave[at];
      for (let c = 0; c < channels; c++) block[t * channels + c] -= amounts[t] * heart.map[c];
    }
    this.followNoise(heart.wave, samples, chance > 1 / 2 ? likeliest : this.age);
    if (chance > 1 / 2 && likeliest >= span - this.shape.blockSamples) this.age = likeliest;
  }

  /** Leaves in `odds` the chance of each age, and returns the likeliest. */
  private weigh(wave: Float64Array): number {
    const { course, odds, span, lag } = this;
    const spread = INTERVAL_SPREAD * wave.length;
    const stride = Math.ceil(lag / 4);
    let likeliest = 0;
    odds.fill(Number.NEGATIVE_INFINITY);
    for (let age = 0; age < span; age += stride) {
      const interval = this.age - age;
      if (interval < wave.length / 2) continue;
      let fit = 0;
      for (let t = lag; t < age; t += stride) {
        const flank = wave[t] - wave[t - lag];
        fit += flank * (course[span - age + t] - course[span - age + t - lag] - flank / 2);
      }
      const prior = Math.exp(-(((interval - wave.length) / spread) ** 2) / 2) + SURPRISE;
      // Changes that overlap are not independent.
      odds[age] = (fit * stride) / (lag * this.noise) + Math.log((prior * stride) / spread);
      if (odds[age] > odds[likeliest]) likeliest = age;
    }
    const largest = Math.max(0, odds[likeliest]);
    let total = Math.exp(-largest);
    for (let age = 0; age < span; age++) {
      odds[age] = Math.exp(odds[age] - largest);
      total += odds[age];
    }
    for (let age = 0; age < span; age++) odds[age] /= total;
    return likeliest;
  }

  /** What the beat leaves of the changes. A seizure makes it large, and then no wave is taken for a beat. */
  private followNoise(wave: Float64Array, samples: number, age: number): void {
    const { course, span, lag } = this;
    let energy = 0;
    for (let back = 1; back <= samples; back++) {
      const at = age - back;
      const flank = at >= lag && at < wave.length ? wave[at] - wave[at - lag] : 0;
      energy += (course[span - back] - course[span - back - lag] - flank) ** 2;
    }
    const keep = keptShare(samples, NOISE_SECONDS, this.shape.rateHz);
    this.noise = keep * this.noise + ((1 - keep) * energy) / samples + Number.EPSILON;
  }
}
