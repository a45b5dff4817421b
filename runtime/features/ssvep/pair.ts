import { product } from '../../linalg/dense.js';
import { fromRows, type Matrix, reshape, zeros } from '../../linalg/matrix.js';
import type { SsvepMessage } from '../../types/messages.js';
import { type Signals, significant } from '../feature.js';
import { Coefficients, type Harmonic } from './lines.js';

/** As in Wang's study. */
const RESPONDING_COMPONENTS = 4;
/** What a window still counts after each later one. */
const KEPT_SHARE = 0.95;

/**
 * Wang's choice of a bipolar pair (Kachenoura et al., section III-C). The components that show the flicker best are
 * projected back as the response; the best pair differs most in that, and least in the background.
 */
export class PairFinder {
  best: SsvepMessage['pair'] = null;
  private readonly coefficients: Coefficients;
  private readonly channels: Float32Array;
  private readonly sources: Float32Array;
  private readonly rows: Matrix;
  /** Second moments of the channels, which outlive refits. */
  private readonly response: Matrix;
  private readonly background: Matrix;
  private learntUntil = 0;

  constructor(
    private readonly signals: Signals,
    private readonly windowSamples: number,
    lines: readonly Harmonic[],
  ) {
    const { length } = signals.labels;
    signals.mended.reserve(windowSamples);
    this.coefficients = new Coefficients(windowSamples, signals.rateHz, length, lines);
    [this.channels, this.sources] = [
      new Float32Array(windowSamples * length),
      new Float32Array(windowSamples * length),
    ];
    this.rows = zeros(2 * (1 + Math.max(...lines.map((line) => line.neighboursHz.length))), length);
    [this.response, this.background] = [zeros(length, length), zeros(length, length)];
  }

  /** Takes a sound window in which `line` was seen, unless it overlaps the last one taken. */
  learn(first: number, line: Harmonic): void {
    const { signals, windowSamples, coefficients, rows } = this;
    const { model, backend } = signals;
    if (!model || first < this.learntUntil) return;
    this.learntUntil = first + windowSamples;
    const count = model.components.length;
    signals.unmix(signals.mended.copy(first, windowSamples, this.channels), windowSamples, this.sources);
    coefficients.take(this.sources, count);
    reshape(rows, coefficients.rowsOf(line, rows.data), count);
    this.keepResponding();
    const projected = product(backend, rows, fromRows(model.mixing), 'abT');
    const { columns } = projected;
    const atLine = { rows: 2, columns, data: projected.data.slice(0, 2 * columns) };
    const beside = { rows: rows.rows - 2, columns, data: projected.data.slice(2 * columns) };
    backend.accumulate(this.response, KEPT_SHARE, atLine, atLine, 1 / atLine.rows);
    backend.accumulate(this.background, KEPT_SHARE, beside, beside, 1 / beside.rows);
    this.choose();
  }

  /** Zeroes the line in all components but those where it stands highest over its neighbours. */
  private keepResponding(): void {
    const { rows, columns, data } = this.rows;
    const ratios = Array.from({ length: columns }, (_, c) => {
      let noise = Number.MIN_VALUE;
      for (let row = 2; row < rows; row++) noise += data[row * columns + c] ** 2;
      return (data[c] ** 2 + data[columns + c] ** 2) / noise;
    });
    const ranked = [...ratios.keys()].sort((a, b) => ratios[b] - ratios[a]);
    for (const c of ranked.slice(RESPONDING_COMPONENTS)) data[c] = data[columns + c] = 0;
  }

  private choose(): void {
    const { response, background } = this;
    const { labels } = this.signals;
    const at = ({ data, columns }: Matrix, a: number, b: number) => data[a * columns + b];
    const between = (moments: Matrix, a: number, b: number) =>
      at(moments, a, a) + at(moments, b, b) - 2 * at(moments, a, b);
    let highest = 0;
    for (let a = 0; a < labels.length; a++) {
      for (let b = 0; b < labels.length; b++) {
        const noise = between(background, a, b);
        // Twins differ by rounding alone. Of the two orders, the signal is the one with more of the response.
        if (noise <= 1e-4 * at(background, a, a) || at(response, a, a) < at(response, b, b)) continue;
        const snr = between(response, a, b) / noise;
        if (snr <= highest) continue;
        highest = snr;
        this.best = { signal: labels[a], reference: labels[b], snr: significant(snr, 3) };
      }
    }
  }
}
