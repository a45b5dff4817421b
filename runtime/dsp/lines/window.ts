import { Spectrum } from '../spectrum.js';
import { quantileInPlace } from '../statistics.js';

/** Tuned: tells lines 2 Hz apart. */
const WINDOW_SECONDS = 2;
/** Half the width of a steady sine's peak under a Hann window. */
export const LOBE_HZ = 2 / WINDOW_SECONDS;
/** Tuned: a peak is narrow if its amplitude is this many times the median of the spectrum within `AROUND_HZ`. */
const NARROW_OVER_AROUND = 6;
const AROUND_HZ = 5;

/** The last seconds of one channel, and what they hold at each frequency. Allocates only when made. */
export class LineWindow {
  /** Filled by the caller before `analyse`, oldest first. */
  readonly values: Float32Array;
  readonly spectrum: Spectrum;
  private readonly taper: Float64Array;
  private readonly around: Float64Array;

  constructor(private readonly rateHz: number) {
    const samples = Math.round(WINDOW_SECONDS * rateHz);
    this.values = new Float32Array(samples);
    this.spectrum = new Spectrum(samples, rateHz);
    // Hann squared: a neighbouring line pulls far less on the measured frequency.
    this.taper = Float64Array.from({ length: samples }, (_, t) => Math.sin((Math.PI * t) / samples) ** 4);
    this.around = new Float64Array(2 * Math.ceil(AROUND_HZ / this.spectrum.binHz));
  }

  analyse(): void {
    this.spectrum.clear();
    this.spectrum.add(this.values, 0);
  }

  /** The amplitude of the sine that has the power found at this frequency. */
  amplitudeUv(hz: number): number {
    return Math.sqrt(2 * this.spectrum.power(hz - LOBE_HZ, hz + LOBE_HZ));
  }

  /** Whether there is a peak here that stands clear of the spectrum around it, as a sine does and muscle does not. */
  isNarrow(hz: number): boolean {
    const { spectrum, around } = this;
    const centre = Math.round(hz / spectrum.binHz);
    let count = 0;
    for (let away = Math.ceil(LOBE_HZ / spectrum.binHz); away <= around.length / 2; away++) {
      if (centre - away >= 0) around[count++] = spectrum.density(centre - away);
      if (centre + away < spectrum.bins) around[count++] = spectrum.density(centre + away);
    }
    return spectrum.density(centre) > NARROW_OVER_AROUND ** 2 * quantileInPlace(around, 0.5, count);
  }

  /**
   * The frequency of the sine near `nearHz`. Any sine has x[t - 1] + x[t + 1] = 2 cos w x[t], and so has its windowed
   * Fourier coefficient. Unlike interpolation between bins, that also holds beside the Nyquist frequency, where a line
   * overlaps its mirror image.
   */
  frequencyHz(nearHz: number): number {
    const { values, taper, rateHz } = this;
    const step = (2 * Math.PI * this.topHz(nearHz)) / rateHz;
    const stepCos = Math.cos(step);
    const stepSin = Math.sin(step);
    let cos = 1;
    let sin = 0;
    let ownCos = 0;
    let ownSin = 0;
    let besideCos = 0;
    let besideSin = 0;
    for (let t = 1; t < values.length - 1; t++) {
      const own = taper[t] * values[t];
      const beside = taper[t] * (values[t - 1] + values[t + 1]);
      ownCos += own * cos;
      ownSin += own * sin;
      besideCos += beside * cos;
      besideSin += beside * sin;
      const next = cos * stepCos - sin * stepSin;
      sin = sin * stepCos + cos * stepSin;
      cos = next;
    }
    const cosine = (besideCos * ownCos + besideSin * ownSin) / (2 * (ownCos ** 2 + ownSin ** 2));
    return (Math.acos(Math.max(-1, Math.min(1, cosine))) * rateHz) / (2 * Math.PI);
  }

  /** The top of the nearest peak, roughly. Measuring there gives the same reading whatever was expected. */
  private topHz(nearHz: number): number {
    const { spectrum } = this;
    const last = spectrum.bins - 1;
    let bin = Math.round(nearHz / spectrum.binHz);
    while (bin < last && spectrum.density(bin + 1) > spectrum.density(bin)) bin++;
    while (bin > 0 && spectrum.density(bin - 1) > spectrum.density(bin)) bin--;
    if (bin === 0 || bin === last) return bin * spectrum.binHz;
    const overBelow = Math.log(spectrum.density(bin) / spectrum.density(bin - 1));
    const overAbove = Math.log(spectrum.density(bin) / spectrum.density(bin + 1));
    // The vertex of a parabola through the three logarithms.
    return (bin + ((overBelow - overAbove) / (2 * (overBelow + overAbove)) || 0)) * spectrum.binHz;
  }
}
