import { Spectrum } from '../../dsp/spectrum.js';
import { type Decomposition, decompose } from '../../ica/decompose.js';
import { type Matrix, rowOf, transpose, zeros } from '../../linalg/matrix.js';
import { peakIndex } from '../../linalg/vectors.js';
import type { Range, Signals } from '../feature.js';

/** The delays span this time, which tells rhythms 4 Hz apart. */
const SPAN_SECONDS = 0.25;
/** The delays sample the signal at least this fast, and less than twice as fast. */
const DELAY_RATE_HZ = 100;
/** Each fit goes on from the last, and holds up one block, so it is kept short. */
const MOST_PASSES = 25;
const GRID_HZ = 0.5;
const SILENCE_UV2 = 1e-4;

/**
 * Separates a rhythm from one channel. Delayed copies of it stand for channels; the components whose mixing columns
 * peak in the band are projected back and summed (Kachenoura et al., section III-D).
 */
export class SingleChannelIca {
  /** The share of the kept columns' spectrum that lies in the band; 0 while none peaks there. */
  match = 0;
  private readonly stride: number;
  private readonly delays: number;
  private readonly series: Float32Array;
  private readonly smooth: Float32Array;
  private readonly embedded: Float32Array;
  private readonly projected: Float32Array;
  private readonly projection: Matrix;
  private readonly spectrum: Spectrum;
  private readonly padded: Float32Array;
  private unmixing: Matrix | undefined;

  constructor(
    private readonly signals: Pick<Signals, 'backend' | 'rateHz' | 'labels' | 'clean'>,
    private readonly column: number,
    private readonly peakHz: Range,
    { fitSamples, longestSamples }: { fitSamples: number; longestSamples: number },
  ) {
    const { rateHz } = signals;
    this.stride = Math.max(1, Math.floor(rateHz / Math.max(DELAY_RATE_HZ, 3 * peakHz[1])));
    this.delays = Math.min(64, Math.floor((SPAN_SECONDS * rateHz) / this.stride));
    signals.clean.reserve(fitSamples);
    const most = Math.max(fitSamples, longestSamples);
    [this.series, this.smooth] = [new Float32Array(most), new Float32Array(most)];
    this.embedded = new Float32Array(Math.ceil(most / this.stride) * this.delays);
    this.projected = new Float32Array(this.embedded.length);
    this.projection = zeros(this.delays, this.delays);
    this.padded = new Float32Array(Math.round(rateHz / this.stride / GRID_HZ));
    this.spectrum = new Spectrum(this.padded.length, rateHz / this.stride);
  }

  fit(first: number, samples: number): void {
    const { signals, series, delays } = this;
    signals.clean.copy(first, samples, series, [this.column]);
    this.lowPass(samples);
    this.match = 0;
    if (series.subarray(0, samples).every((value) => value * value <= 100 * SILENCE_UV2)) return;
    const signal = { values: this.embedded, channels: delays, samples: this.embed(samples, 0) };
    const options = { maxIterations: MOST_PASSES, initialUnmixing: this.unmixing, noiseVariance: 0 };
    this.keepPeaks(decompose(signal, signals.backend, options));
  }

  /** The rhythm in a stretch of all the clean channels. The result is good until the next call. */
  extract(clean: Float32Array, samples: number): Float32Array {
    const { series, projected, delays, stride } = this;
    for (let t = 0; t < samples; t++) series[t] = clean[t * this.signals.labels.length + this.column];
    this.lowPass(samples);
    series.fill(0, 0, samples);
    for (let phase = 0; phase < stride; phase++) {
      const vectors = this.embed(samples, phase);
      if (vectors < 1) continue;
      this.signals.backend.transform(this.projection, this.embedded, vectors, projected);
      // Each sample is the mean of its copies, of which those near an end have fewer. So nothing is delayed.
      for (let t = 0; t < vectors + delays - 1; t++) {
        const [from, to] = [Math.max(0, t - vectors + 1), Math.min(delays - 1, t)];
        let sum = 0;
        for (let delay = from; delay <= to; delay++) sum += projected[(t - delay) * delays + delay];
        series[phase + t * stride] = sum / (to - from + 1);
      }
    }
    return series;
  }

  /** A triangular mean, which has its zeros on all that the stride would fold onto the low frequencies. */
  private lowPass(samples: number): void {
    const { series, smooth, stride } = this;
    for (let t = 0; t < samples; t++) {
      let sum = 0;
      for (let lag = 1 - stride; lag < stride; lag++) {
        sum += (stride - Math.abs(lag)) * series[Math.max(0, Math.min(samples - 1, t + lag))];
      }
      smooth[t] = sum / (stride * stride);
    }
  }

  /** Returns the number of delay vectors. */
  private embed(samples: number, phase: number): number {
    const { smooth, embedded, delays, stride } = this;
    const vectors = Math.ceil((samples - phase) / stride) - delays + 1;
    for (let t = 0, to = 0; t < vectors; t++) {
      for (let delay = 0; delay < delays; delay++) embedded[to++] = smooth[phase + (t + delay) * stride];
    }
    return vectors;
  }

  private keepPeaks({ unmixing, mixing }: Decomposition): void {
    const { spectrum, padded, delays, projection } = this;
    const [lowHz, highHz] = this.peakHz;
    const shapes = transpose(mixing);
    let [inBand, total] = [0, 0];
    this.unmixing = unmixing;
    projection.data.fill(0);
    for (let row = 0; row < shapes.rows; row++) {
      const [shape, filter] = [rowOf(shapes, row), rowOf(unmixing, row)];
      // In the middle, where the spectrum's taper is flat.
      padded.set(shape, (padded.length - delays) >> 1);
      spectrum.clear();
      spectrum.add(padded, 0);
      const hz = spectrum.binHz * peakIndex(Array.from({ length: spectrum.bins }, (_, bin) => spectrum.density(bin)));
      if (hz < lowHz || hz > highHz) continue;
      inBand += spectrum.power(lowHz, highHz);
      total += spectrum.power(0, this.signals.rateHz);
      for (let i = 0; i < delays; i++) {
        for (let j = 0; j < delays; j++) projection.data[i * delays + j] += shape[i] * filter[j];
      }
    }
    this.match = total > 0 ? inBand / total : 0;
  }
}
