import type { Backend } from '../../backend/backend.js';
import { Thinning } from '../../dsp/thinning.js';
import { type Matrix, reshape, zeros } from '../../linalg/matrix.js';

/** Tuned: the index is updated this often, and a frame has this weight in it, so that its memory is 2 s. */
const FRAME_SECONDS = 0.5;
const INDEX_WEIGHT = 0.25;
/** Cost: the index gains nothing from samples that come faster than this. */
const INDEX_RATE_HZ = 100;
/** Tuned: the threshold rests on this many frames at least, and follows the last so many. */
const LEAST_FRAMES = 20;
const BASELINE_FRAMES = 120;
/** Tuned: it lies so many mean deviations above the baseline, and a quarter above it at least. */
const THRESHOLD_DEVIATIONS = 3;
const LEAST_RISE = Math.log(1.25);
/** Tuned: frames above the threshold, less those below; longer than a blink or a clench that has slipped through. */
const SUSTAINED_FRAMES = 10;
/** Tuned: a slip changes where the signal is, not how much there is, so a frame whose power is off by this factor is left out. */
const UNUSUAL_POWER = 2;
/** Tuned: the usual power moves by this factor with each frame. */
const POWER_STEP = 1.03;
/** Tuned: the index leaves out its strongest direction for each so many components, up to the most. */
const LEFT_OUT = { perComponents: 8, most: 2 };

/**
 * Notices that the mixing has changed, by Hsu's non-stationarity index (eq. 8) on the calm part of the signal. Each
 * component is scaled to unit power within a frame and the diagonal is left out, so that a rhythm that merely waxes or
 * wanes is no change. So are the strongest directions: a new source disturbs one, and a slip disturbs them all.
 */
export class ShiftDetector {
  /** The root mean square of the off-diagonal E[y tanh(y)ᵀ]; 0 for independent components. */
  index = 0;
  private readonly sources: Matrix;
  private readonly scores: Matrix;
  private readonly meanProduct: Matrix;
  private readonly symmetric: Matrix;
  private readonly directions: Matrix;
  private readonly strengths: Float64Array;
  private readonly thinning: Thinning;
  private readonly frameSamples: number;
  private filled = 0;
  private framePower = 0;
  private usualPower = 0;
  private frames = 0;
  private baseline = 0;
  private deviation = 0;
  private framesAbove = 0;

  constructor(
    private readonly backend: Backend,
    channels: number,
    rateHz: number,
  ) {
    this.thinning = new Thinning(rateHz, INDEX_RATE_HZ);
    this.frameSamples = Math.round(FRAME_SECONDS * this.thinning.rateHz);
    this.sources = zeros(this.frameSamples, channels);
    this.scores = zeros(this.frameSamples, channels);
    [this.meanProduct, this.symmetric, this.directions] = [0, 0, 0].map(() => zeros(channels, channels));
    this.strengths = new Float64Array(channels);
  }

  /** Null until enough has been seen to set one. */
  get threshold(): number | null {
    if (this.frames < LEAST_FRAMES) return null;
    return Math.exp(this.baseline + Math.max(LEAST_RISE, THRESHOLD_DEVIATIONS * this.deviation));
  }

  /** Whether the index is past its threshold, and has not yet been for long enough to tell. */
  get isAlert(): boolean {
    return this.framesAbove > 0;
  }

  /** Forgets the threshold, as is due when the components or the electrodes are no longer the same. */
  restart(components = this.meanProduct.rows): void {
    reshape(this.meanProduct, components, components).data.fill(0);
    reshape(this.sources, this.frameSamples, components);
    reshape(this.scores, this.frameSamples, components);
    this.filled = this.framePower = this.frames = this.framesAbove = this.index = 0;
  }

  /** Takes the components of a block without artifacts, from `values[at]`, and its power at the electrodes. */
  hasShifted(values: Float32Array, at: number, samples: number, powerUv2: number): boolean {
    const { columns, data } = this.sources;
    for (let t = 0; t < samples; t++) {
      if (!this.thinning.picksNext()) continue;
      for (let c = 0; c < columns; c++) data[this.filled * columns + c] = values[at + t * columns + c];
      this.framePower += powerUv2;
      if (++this.filled === this.frameSamples && this.endFrame()) return true;
    }
    return false;
  }

  private endFrame(): boolean {
    const power = this.framePower;
    this.filled = this.framePower = 0;
    this.usualPower ||= power;
    const isUnusual = Math.abs(Math.log(power / this.usualPower)) > Math.log(UNUSUAL_POWER);
    this.usualPower *= power > this.usualPower ? POWER_STEP : 1 / POWER_STEP;
    if (isUnusual || this.sources.columns < 2) return false;
    this.updateIndex();
    const { threshold } = this;
    this.framesAbove = Math.max(0, this.framesAbove + (threshold !== null && this.index > threshold ? 1 : -1));
    if (this.framesAbove > 0) return this.framesAbove >= SUSTAINED_FRAMES;
    // The first frames only fill the index's own memory.
    const weight = Math.max(1 / Math.max(1, ++this.frames - 1 / INDEX_WEIGHT), 1 / BASELINE_FRAMES);
    const departure = Math.log(this.index || 1) - this.baseline;
    this.baseline += weight * departure;
    this.deviation += weight * ((weight < 1 ? Math.abs(departure) : 0) - this.deviation);
    return false;
  }

  private updateIndex(): void {
    const { sources, scores, meanProduct } = this;
    const { rows, columns, data } = sources;
    for (let c = 0; c < columns; c++) {
      let energy = 0;
      for (let i = c; i < rows * columns; i += columns) energy += data[i] * data[i];
      const gain = energy > 0 ? Math.sqrt(rows / energy) : 0;
      for (let i = c; i < rows * columns; i += columns) {
        data[i] *= gain;
        scores.data[i] = Math.tanh(data[i]);
      }
    }
    this.backend.accumulate(meanProduct, 1 - INDEX_WEIGHT, sources, scores, INDEX_WEIGHT / rows);
    let sum = 0;
    for (let i = 0; i < columns * columns; i++) if (i % (columns + 1) !== 0) sum += meanProduct.data[i] ** 2;
    this.index = Math.sqrt(Math.max(0, sum - this.strongestPower()) / (columns * (columns - 1)));
  }

  /** The part of the off-diagonal sum of squares that lies in the directions that are left out. */
  private strongestPower(): number {
    const { strengths } = this;
    const { rows: size, data } = this.meanProduct;
    const count = Math.min(LEFT_OUT.most, Math.floor(size / LEFT_OUT.perComponents));
    if (count === 0) return 0;
    const symmetric = reshape(this.symmetric, size, size);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++)
        symmetric.data[i * size + j] = i === j ? 0 : (data[i * size + j] + data[j * size + i]) / 2;
    }
    this.backend.symmetricEigen(symmetric, strengths, this.directions);
    let power = 0;
    // The eigenvalues fall from positive to negative, so the strongest are at the two ends.
    for (let first = 0, last = size - 1; first + (size - 1 - last) < count; ) {
      power += strengths[strengths[first] > -strengths[last] ? first++ : last--] ** 2;
    }
    return power;
  }
}
