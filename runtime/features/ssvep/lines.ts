import FFT from 'fft.js';
import { MAINS_CANDIDATES_HZ } from '../../dsp/mainsDetector.js';

/** A harmonic of a flicker, and the frequencies beside it that show its noise. */
export interface Harmonic {
  harmonic: number;
  hz: number;
  neighboursHz: number[];
}

/** Noise is taken from at least this far on each side. */
const NEIGHBOURHOOD_HZ = 3;
/** With five noise samples a channel, an adaptive filter is within 1 dB of the best (Reed, Mallett and Brennan). */
const SAMPLES_PER_CHANNEL = 5;
const LEAST_NEIGHBOURS = 4;
const LOWEST_HZ = 2;
/** The notch's half width. */
const MAINS_MARGIN_HZ = 2;
/** Finer than the window resolves by this factor, so that any frequency has a bin. */
const PADDING = 4;

export interface LinePlan {
  rateHz: number;
  windowSamples: number;
  harmonics: number;
  channels: number;
  /** Undefined where it is not set. */
  mainsHz?: number;
}

/** The harmonics of `hz` that can be measured. Whole steps of the window's resolution apart, no line leaks into its noise. */
export function linesOf(hz: number, { rateHz, windowSamples, harmonics, channels, mainsHz }: LinePlan): Harmonic[] {
  const stepHz = rateHz / windowSamples;
  const wanted = 2 * Math.ceil(Math.max(NEIGHBOURHOOD_HZ / stepHz, (SAMPLES_PER_CHANNEL * channels) / 4));
  const isNear = (at: number, base: number, marginHz: number) =>
    Math.abs(at - Math.max(1, Math.round(at / base)) * base) < marginHz;
  const isMains = (at: number) =>
    (mainsHz ? [mainsHz] : MAINS_CANDIDATES_HZ).some((base) => isNear(at, base, MAINS_MARGIN_HZ));
  const isInRange = (at: number) => at >= LOWEST_HZ && at < rateHz / 2 - stepHz / 2;
  const lines: Harmonic[] = [];
  for (let harmonic = 1; harmonic <= harmonics; harmonic++) {
    const lineHz = harmonic * hz;
    if (!isInRange(lineHz) || isMains(lineHz)) continue;
    const neighboursHz: number[] = [];
    for (let step = 1; neighboursHz.length < wanted && step < windowSamples / 2; step++) {
      const both = [lineHz - step * stepHz, lineHz + step * stepHz];
      neighboursHz.push(...both.filter((at) => isInRange(at) && !isMains(at) && !isNear(at, hz, 0.99 * stepHz)));
    }
    if (neighboursHz.length >= LEAST_NEIGHBOURS) lines.push({ harmonic, hz: lineHz, neighboursHz });
  }
  return lines;
}

/** The Fourier coefficients of several signals over one window. */
export class Coefficients {
  signals = 0;
  private readonly fft: FFT;
  private readonly segment: Float64Array;
  private readonly transform: Float64Array;
  /** Bin after bin: the real parts of all the signals, then their imaginary parts. */
  private readonly values: Float64Array;
  private readonly binHz: number;
  private readonly bins: number;

  constructor(
    private readonly windowSamples: number,
    rateHz: number,
    mostSignals: number,
    lines: readonly Harmonic[],
  ) {
    const size = 2 ** Math.ceil(Math.log2(PADDING * windowSamples));
    this.fft = new FFT(size);
    this.segment = new Float64Array(size);
    this.transform = new Float64Array(2 * size);
    this.binHz = rateHz / size;
    const highestHz = lines.reduce((highest, line) => Math.max(highest, line.hz, ...line.neighboursHz), 0);
    this.bins = Math.round(highestHz / this.binHz) + 1;
    this.values = new Float64Array(2 * this.bins * mostSignals);
  }

  /** Differencing levels the EEG's falling spectrum, so that slow waves do not leak through the untapered window. */
  take(window: Float32Array, signals: number): void {
    const { segment, transform, values } = this;
    this.signals = signals;
    for (let s = 0; s < signals; s++) {
      for (let t = 1; t < this.windowSamples; t++) segment[t] = window[t * signals + s] - window[(t - 1) * signals + s];
      this.fft.realTransform(transform, segment);
      for (let part = 0; part < 2 * this.bins; part++) values[part * signals + s] = transform[part];
    }
  }

  /** Writes two rows for the line and two for each neighbour, with a column for each signal. Returns the row count. */
  rowsOf(line: Harmonic, out: Float64Array): number {
    const size = 2 * this.signals;
    for (let i = 0; i <= line.neighboursHz.length; i++) {
      const from = size * Math.round((i === 0 ? line.hz : line.neighboursHz[i - 1]) / this.binHz);
      for (let j = 0; j < size; j++) out[i * size + j] = this.values[from + j];
    }
    return 2 * (line.neighboursHz.length + 1);
  }
}
