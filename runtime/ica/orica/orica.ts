import type { Backend, Samples } from '../../backend/backend.js';
import { Energy } from '../../linalg/energy.js';
import { addToDiagonal, identity, type Matrix, reshape, sumOfSquares, zeros } from '../../linalg/matrix.js';
import { type Forgetting, ForgettingSchedule } from './forgetting.js';
import { ModelPair } from './modelPair.js';
import { OricaUpdate, OUTLIER_POWER } from './oricaUpdate.js';
import { SubspacePrimer } from './subspacePrimer.js';

export interface OricaOptions {
  channels: number;
  /** For a cold start; default all. With fewer, the first samples serve to choose the strongest directions. */
  components?: number;
  /** For a cold start; default none. */
  subGaussian?: readonly boolean[];
  /** Default cooling. */
  forgetting?: Forgetting;
  /** Default 512. */
  maxBlockSamples?: number;
  /** Outliers that go on for longer than this are a new normal, and are learnt. Default 1,500. */
  patienceSamples?: number;
}

/** What became of a block. Unless it is `learnt`, the block was passed over. */
export type BlockOutcome = 'learnt' | 'priming' | 'silent' | 'outlier' | 'invalid';

/** Mean squares of the input below which it is silence, and above which it is no signal at all. */
const SILENT_POWER = 1e-20;
const ABSURD_POWER = 1e24;
/** The weight of a block in the non-stationarity index. */
const INDEX_WEIGHT = 0.01;
const INDEX_KEEP = 1 - INDEX_WEIGHT;
const SEEDED_FACTOR = 1e-4;

/**
 * Online recursive ICA with RLS whitening, on high-passed, sample-major blocks. Whatever comes in, the model stays
 * finite and its unmixing and mixing stay each other's inverse.
 */
export class Orica {
  /** How many blocks have had each outcome. */
  readonly counters: Record<BlockOutcome, number> = { learnt: 0, priming: 0, silent: 0, outlier: 0, invalid: 0 };
  readonly channels: number;
  private readonly patienceSamples: number;
  private readonly model: ModelPair;
  private readonly update: OricaUpdate;
  private readonly schedule: ForgettingSchedule;
  private readonly subGaussian: Uint8Array;
  private readonly factors: Float64Array;
  private readonly sources: Matrix;
  private readonly scores: Matrix;
  /** The running mean of y f(y)^T, which is near -I while the model fits. */
  private readonly meanProduct: Matrix;
  private readonly energy = new Energy();
  private primer: SubspacePrimer | undefined;
  private hasScale = false;
  private hasIndex = false;
  private outlierSamples = 0;

  constructor(
    private readonly backend: Backend,
    options: OricaOptions,
  ) {
    const { channels, components = channels, maxBlockSamples = 512 } = options;
    if (![channels, components, maxBlockSamples].every((n) => Number.isInteger(n) && n > 0) || components > channels) {
      throw new RangeError('ORICA needs whole, positive sizes, and no more components than channels');
    }
    this.channels = channels;
    this.patienceSamples = options.patienceSamples ?? 1500;
    this.model = new ModelPair(backend, channels);
    this.update = new OricaUpdate(backend, this.model, channels, maxBlockSamples);
    this.schedule = new ForgettingSchedule(options.forgetting ?? { profile: 'cooling' });
    this.subGaussian = new Uint8Array(channels);
    this.factors = new Float64Array(maxBlockSamples);
    this.sources = zeros(maxBlockSamples, channels);
    this.scores = zeros(maxBlockSamples, channels);
    this.meanProduct = zeros(channels, channels);
    this.adopt(identity(components, channels), identity(channels, components), options.subGaussian ?? []);
    if (components < channels) this.primer = new SubspacePrimer(backend, channels, components);
  }

  get components(): number {
    return this.model.components;
  }

  /** The weight of the latest sample. */
  get forgettingFactor(): number {
    return this.schedule.factor;
  }

  /** A constant profile keeps the new factor; the others go on cooling or adapting from it. */
  set forgettingFactor(factor: number) {
    this.schedule.continueFrom(factor);
  }

  /** Hsu's eq. 8, on the mean of the last 100 blocks or so; 0 until a block is learnt. It rises when the model misfits. */
  get nonStationarity(): number {
    return Math.sqrt(this.squaredIndex().value);
  }

  /**
   * Takes over a fitted model, of any number of components. A cooling or adaptive profile goes on from a factor of at
   * most 1e-4, since a fresh schedule would undo the fit; set `forgettingFactor` afterwards for another.
   */
  seed(unmixing: Matrix, mixing: Matrix, subGaussian: readonly boolean[] = []): void {
    const { rows, columns } = unmixing;
    if (rows < 1 || rows > columns || columns !== this.channels || mixing.rows !== columns || mixing.columns !== rows) {
      throw new RangeError(`a seed is components x ${this.channels} channels, with a mixing of the opposite shape`);
    }
    if (!Number.isFinite(sumOfSquares(unmixing) * sumOfSquares(mixing))) throw new RangeError('a seed must be finite');
    this.adopt(unmixing, mixing, subGaussian);
    this.primer = undefined;
    this.hasScale = true;
    this.hasIndex = false;
    this.outlierSamples = 0;
    this.schedule.forgetLowestIndex();
    if (!this.schedule.isConstant) this.forgettingFactor = Math.min(this.forgettingFactor, SEEDED_FACTOR);
  }

  /** Copies the current pair. Each matrix takes its new shape, so room for channels x channels always suffices. */
  read(unmixing: Matrix, mixing: Matrix): void {
    this.model.read(unmixing, mixing);
  }

  /** Writes the block's sources, sample-major, and learns nothing. */
  unmix(values: Samples, samples: number, sources: Samples): void {
    this.model.unmix(values, samples, sources);
  }

  /** One update from one block. */
  learn(values: Samples, samples: number): BlockOutcome {
    const fits = Number.isInteger(samples) && samples >= 1 && samples <= this.factors.length;
    if (!fits || values.length < samples * this.channels) {
      throw new RangeError(`a block has 1 to ${this.factors.length} samples, each of ${this.channels} channels`);
    }
    const outcome = this.admit(values, samples) ?? this.step(values, samples);
    this.counters[outcome]++;
    return outcome;
  }

  private squaredIndex(): Energy {
    this.energy.of(addToDiagonal(this.meanProduct, 1));
    addToDiagonal(this.meanProduct, -1);
    if (!this.hasIndex) this.energy.value = 0;
    return this.energy;
  }

  private adopt(unmixing: Matrix, mixing: Matrix, subGaussian: readonly boolean[]): void {
    this.model.set(unmixing, mixing);
    reshape(this.meanProduct, unmixing.rows, unmixing.rows);
    for (let i = 0; i < unmixing.rows; i++) this.subGaussian[i] = Number(subGaussian[i] === true);
  }

  /** The reason to pass over a block, if there is one. Otherwise `sources` holds the unmixed block. */
  private admit(values: Samples, samples: number): BlockOutcome | undefined {
    let power = 0;
    for (let i = 0; i < samples * this.channels; i++) power += values[i] * values[i];
    power /= samples * this.channels;
    if (!(power < ABSURD_POWER)) return 'invalid';
    if (power < SILENT_POWER) return 'silent';
    if (this.primer) return this.prime(this.primer, values, samples);
    if (!this.hasScale) {
      this.model.gain = 1 / Math.sqrt(power);
      this.model.applyGain();
      this.hasScale = true;
    }

    const { components } = this;
    this.unmix(values, samples, reshape(this.sources, samples, components).data);
    const sourcePower = this.energy.of(this.sources).value / (samples * components);
    if (!Number.isFinite(sourcePower)) return 'invalid';
    // While the memory is shorter than the number of components, the sources have no settled scale to judge by.
    const isOutlier = sourcePower > OUTLIER_POWER && this.forgettingFactor * components < 1;
    this.outlierSamples = isOutlier ? this.outlierSamples + samples : 0;
    return isOutlier && this.outlierSamples <= this.patienceSamples ? 'outlier' : undefined;
  }

  private prime(primer: SubspacePrimer, values: Samples, samples: number): BlockOutcome {
    const whitening = primer.add(values, samples);
    if (whitening) {
      this.model.set(whitening.matrix, whitening.inverse);
      reshape(this.meanProduct, this.components, this.components);
      this.primer = undefined;
      this.hasScale = true;
    }
    return 'priming';
  }

  private step(values: Samples, samples: number): BlockOutcome {
    const { schedule, factors, sources, scores } = this;
    if (schedule.isAdaptive) schedule.nonStationarity = Math.sqrt(this.squaredIndex().value);
    schedule.advance(factors, samples);
    this.update.whiten(sources, factors);
    this.unmix(values, samples, sources.data);
    this.score();
    const rotated = this.update.rotate(sources, scores, factors);
    const weight = (this.hasIndex ? INDEX_WEIGHT : 1) / samples;
    for (let i = 0; i < samples * scores.columns; i++) scores.data[i] *= weight;
    if (this.hasIndex) this.backend.accumulate(this.meanProduct, INDEX_KEEP, sources, scores, 1);
    else this.backend.multiply(sources, scores, this.meanProduct, 'aTb');
    this.hasIndex = true;
    return rotated ? 'learnt' : 'invalid';
  }

  /** f(y) = -2 tanh y for a super-Gaussian source, and tanh y - y for a sub-Gaussian one. */
  private score(): void {
    const { rows, columns, data } = this.sources;
    const scores = reshape(this.scores, rows, columns).data;
    for (let start = 0; start < rows * columns; start += columns) {
      for (let i = 0; i < columns; i++) {
        const y = data[start + i];
        // Several times faster than Math.tanh.
        const tanh = 1 - 2 / (1 + Math.exp(2 * y));
        scores[start + i] = this.subGaussian[i] ? tanh - y : -2 * tanh;
      }
    }
  }
}
