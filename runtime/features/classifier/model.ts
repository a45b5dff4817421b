/** What a trained model makes of a trial. */
import type { Backend } from '../../backend/backend.js';
import type { Spectrum } from '../../dsp/spectrum.js';
import { fromRows, type Matrix } from '../../linalg/matrix.js';
import { dot } from '../../linalg/vectors.js';
import type { LinearRule, Measure, TrainedModel } from '../../types/trainedModel.js';
import { type MarkerWindow, spanOf } from '../feature.js';
import { Welch } from '../welch.js';

/** Keeps the logarithm of a flat channel's power finite. */
const LEAST_POWER_UV2 = 1e-12;

export function scoresOf({ limits, weights, biases }: LinearRule, values: ArrayLike<number>): number[] {
  const held = limits.map(([low, high], i) => Math.max(low, Math.min(high, values[i])));
  return weights.map((row, k) => dot(row, held) + biases[k]);
}

export function softmax(scores: readonly number[]): number[] {
  const highest = Math.max(...scores);
  const odds = scores.map((score) => Math.exp(score - highest));
  const total = odds.reduce((sum, value) => sum + value, 0);
  return odds.map((value) => value / total);
}

/** Takes a model's measures from trials. Training and the live classifier share it, so they cannot differ. */
export class Measurer {
  readonly span: MarkerWindow;
  private readonly filters: Matrix;
  private readonly outputs: Float32Array;
  private readonly parts: (Measure & MarkerWindow & { welch?: Welch; isRepeat: boolean })[];

  constructor(
    private readonly backend: Backend,
    { seconds, filters, measures }: Pick<TrainedModel, 'seconds' | 'filters' | 'measures'>,
    rateHz: number,
  ) {
    this.span = spanOf(seconds, rateHz);
    this.filters = fromRows(filters);
    this.outputs = new Float32Array(this.span.samples * filters.length);
    const welches = new Map<number, Welch>();
    this.parts = measures.map((measure, i) => {
      const own = spanOf(measure.seconds, rateHz);
      const offset = Math.min(own.offset - this.span.offset, this.span.samples - 1);
      const samples = Math.min(own.samples, this.span.samples - offset);
      if (measure.bandHz && !welches.has(samples)) welches.set(samples, new Welch(samples, rateHz));
      const last = measures[i - 1];
      const isRepeat = !!last?.bandHz && last.filter === measure.filter && `${last.seconds}` === `${measure.seconds}`;
      return { ...measure, offset, samples, welch: welches.get(samples), isRepeat };
    });
  }

  /** `trial` is sample-major, in the model's channels. */
  measure(trial: Float32Array): Float64Array {
    const { outputs, filters } = this;
    this.backend.transform(filters, trial, this.span.samples, outputs);
    let spectrum: Spectrum | undefined;
    return Float64Array.from(this.parts, ({ filter, bandHz, offset, samples, welch, isRepeat }) => {
      if (bandHz && welch) {
        if (!spectrum || !isRepeat) spectrum = welch.of(outputs, samples, filters.rows, filter, offset);
        return Math.log(spectrum.power(...bandHz) + LEAST_POWER_UV2);
      }
      let sum = 0;
      for (let t = offset; t < offset + samples; t++) sum += outputs[t * filters.rows + filter];
      return sum / samples;
    });
  }
}
