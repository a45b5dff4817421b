import type { Backend, Signal } from '../../backend/backend.js';
import { decompose } from '../../ica/decompose.js';
import { product } from '../../linalg/dense.js';
import { type Matrix, zeros } from '../../linalg/matrix.js';
import { type AlignedSeparation, align, type Separation } from './continuity.js';
import type { RefitJob, RefitSetup } from './job.js';

/** Cost: EEG's samples are far from independent, so more than this many from one minute add little accuracy. */
const WINDOW_SAMPLES_PER_MINUTE = 8000;
/** Tuned: beside a full reservoir the window has this share, so that a new source shows within seconds. */
const WINDOW_SHARE = 0.1;
/** Cost: each refit goes on from the last, so the fit converges over several. */
const MOST_PASSES = { cold: 100, warm: 25 };
/** Whitening the samples costs about as much as this many passes. */
const WHITENING_PASSES = 2;
/** Tuned: too many components for the data give spikes, not sources. */
export const COMPONENTS_PER_SECOND = 4;
/** Numerical: a direction with less power than this is the rounding of a channel that was computed from the others. */
const ROUNDING_UV2 = 1e-4;
/** Tuned: a saved model no longer fits if its components correlate by more than this, as a root mean square. */
const MOST_CORRELATION = 0.2;

export interface Separated {
  separation: AlignedSeparation;
  iterations: number;
  converged: boolean;
  /** What the fit cost for each channel: components times samples times passes. */
  work: number;
  /** Whether the job's `restored` separation was kept. */
  isRestored: boolean;
}

/** Finds the independent components of the window and the reservoir together. */
export class Separator {
  private readonly remembered: Float32Array;
  private readonly windowSamples: number;
  private readonly values: Float32Array;

  constructor(
    private readonly backend: Backend,
    private readonly setup: RefitSetup,
  ) {
    const { reservoir, ica, eeg } = setup;
    this.remembered = new Float32Array(reservoir.buffer);
    this.windowSamples = Math.round(WINDOW_SAMPLES_PER_MINUTE * Math.max(1, ica.windowSeconds / 60));
    const mostSamples = Math.max(this.windowSamples, Math.ceil((1 + WINDOW_SHARE) * reservoir.capacity));
    this.values = new Float32Array(mostSamples * eeg.channels);
  }

  separate(job: RefitJob, window: Signal): Separated {
    const { current, known, restored } = job;
    const isRestored = restored !== undefined && this.fits(restored.unmixing, window);
    // A restored model, and ORICA alone, are labelled as they are.
    const given = isRestored ? restored : this.setup.ica.mode === 'orica' && current;
    if (!given) {
      const { iterations, converged, work, ...fitted } = this.fit(job, window);
      return { separation: align(this.backend, fitted, current?.unmixing), iterations, converged, work, isRestored };
    }
    const rows = Array.from({ length: given.unmixing.rows }, (_, row) => row);
    const lineage = rows.map((row) => ({ previous: known.components[row] ? row : undefined, similarity: 1 }));
    const subGaussian = rows.map((row) => known.components[row]?.subGaussian ?? false);
    return { separation: { ...given, subGaussian, lineage }, iterations: 0, converged: true, work: 0, isRestored };
  }

  /** Whether the components are still about uncorrelated, as they are not once the cap has been put on again. */
  private fits(unmixing: Matrix, window: Signal): boolean {
    const { backend } = this;
    const covariance = backend.covariance(window, zeros(window.channels, window.channels));
    const { rows, data } = product(backend, product(backend, unmixing, covariance), unmixing, 'abT');
    let sum = 0;
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < i; j++) sum += data[i * rows + j] ** 2 / (data[i * (rows + 1)] * data[j * (rows + 1)]) || 0;
    }
    return sum <= (MOST_CORRELATION ** 2 * rows * (rows - 1)) / 2;
  }

  private fit(job: RefitJob, window: Signal): Separation & Pick<Separated, 'iterations' | 'converged' | 'work'> {
    const { backend } = this;
    const { included, current } = job;
    const { ica, rateHz } = this.setup;
    const { channels } = window;
    // SOBI needs samples in their order.
    const remembered = ica.algorithm === 'sobi' ? 0 : job.remembered;
    const wanted = Math.max(this.windowSamples - remembered, WINDOW_SHARE * remembered);
    const stride = Math.ceil(window.samples / wanted);
    const gathered = (weights: Uint8Array) => this.gather(remembered, window, stride, weights);
    // A channel that is left out is made flat, and the fit gives a flat channel no weight.
    const signal = gathered(included);
    const fit = decompose(signal, backend, {
      algorithm: ica.algorithm,
      rateHz: rateHz / stride,
      components: Math.min(
        ica.maxComponents,
        Math.max(
          current?.unmixing.rows ?? 0,
          Math.floor(COMPONENTS_PER_SECOND * Math.max(window.samples / rateHz, remembered && job.rememberedSeconds)),
        ),
      ),
      minVarianceShare: ica.minVarianceShare,
      noiseVariance: ROUNDING_UV2,
      maxIterations: MOST_PASSES[current ? 'warm' : 'cold'],
      initialUnmixing: current?.unmixing,
    });
    const fitted = { ...fit, work: fit.unmixing.rows * signal.samples * (fit.iterations + WHITENING_PASSES) };
    if (included.every(Boolean)) return fitted;
    // It still gets its share of each component, by regression, so that it is cleaned with the rest.
    const everything = gathered(new Uint8Array(channels).fill(1));
    const covariance = backend.covariance(everything, zeros(channels, channels), new Float64Array(channels));
    const shared = product(backend, covariance, fitted.unmixing, 'abT');
    // Some algorithms leave their sources correlated.
    const inverse = zeros(fitted.unmixing.rows, fitted.unmixing.rows);
    if (!backend.invert(product(backend, fitted.unmixing, shared), inverse)) {
      throw new Error('the components depend on each other');
    }
    return { ...fitted, mixing: product(backend, shared, inverse) };
  }

  /** The reservoir, and behind it every `stride`th sample of the window, with the channels of weight 0 made flat. */
  private gather(remembered: number, window: Signal, stride: number, weights: Uint8Array): Signal {
    const { values } = this;
    const { channels } = window;
    const samples = remembered + Math.floor(window.samples / stride);
    values.set(this.remembered.subarray(0, remembered * channels));
    for (let to = remembered * channels, from = 0; to < samples * channels; from += stride * channels) {
      for (let c = 0; c < channels; c++) values[to++] = window.values[from + c];
    }
    weights.forEach((weight, c) => {
      for (let i = c; weight === 0 && i < samples * channels; i += channels) values[i] = 0;
    });
    return { values, channels, samples };
  }
}
