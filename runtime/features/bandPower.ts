import { Spectrum } from '../dsp/spectrum.js';

export interface BandPowerSettings {
  enabled: boolean;
  windowSeconds: number;
  intervalSeconds: number;
  bandsHz: Record<string, readonly [number, number]>;
}

/** Welch segments are no longer than this, which resolves 1 Hz. */
const SEGMENT_SECONDS = 1;
const DIGITS = 5;

/** The power of each signal in each band, over a sliding window. */
export class BandPower {
  readonly windowSamples: number;
  private readonly spectrum: Spectrum;

  constructor(
    private readonly settings: BandPowerSettings,
    rateHz: number,
  ) {
    this.windowSamples = Math.round(settings.windowSeconds * rateHz);
    this.spectrum = new Spectrum(Math.min(this.windowSamples, Math.round(SEGMENT_SECONDS * rateHz)), rateHz);
  }

  /** `window` is sample-major. Half-overlapping segments are laid back from its end, so the latest sample counts. */
  measure(window: Float32Array, signals: number, signal: number): Record<string, number> {
    const { spectrum } = this;
    const hop = Math.ceil(spectrum.segmentSamples / 2);
    spectrum.clear();
    for (let start = this.windowSamples - spectrum.segmentSamples; start >= 0; start -= hop) {
      spectrum.add(window, start * signals + signal, signals);
    }
    return Object.fromEntries(
      Object.entries(this.settings.bandsHz).map(([band, [lowHz, highHz]]) => [
        band,
        Number(spectrum.power(lowHz, highHz).toPrecision(DIGITS)),
      ]),
    );
  }
}
