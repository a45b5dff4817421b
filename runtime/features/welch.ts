import { Spectrum } from '../dsp/spectrum.js';
import type { Range } from './feature.js';

/** Welch segments are no longer than this, which resolves 1 Hz. */
const SEGMENT_SECONDS = 1;

/** Welch's estimate for stretches of at least `windowSamples`. */
export class Welch {
  private readonly spectrum: Spectrum;

  constructor(windowSamples: number, rateHz: number) {
    this.spectrum = new Spectrum(Math.min(windowSamples, Math.round(SEGMENT_SECONDS * rateHz)), rateHz);
  }

  /**
   * The spectrum of one of `signals` sample-major signals, which is good until the next call. Half-overlapping segments
   * are laid back from the end, so the latest sample counts.
   */
  of(values: Float32Array, samples: number, signals: number, signal: number, first = 0): Spectrum {
    const { spectrum } = this;
    const hop = Math.ceil(spectrum.segmentSamples / 2);
    spectrum.clear();
    for (let start = samples - spectrum.segmentSamples; start >= 0; start -= hop) {
      spectrum.add(values, (first + start) * signals + signal, signals);
    }
    return spectrum;
  }
}

export function powersIn(spectrum: Spectrum, bandsHz: readonly Range[]): number[] {
  return bandsHz.map(([lowHz, highHz]) => spectrum.power(lowHz, highHz));
}
