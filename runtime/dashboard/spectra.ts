import { Spectrum } from '../dsp/spectrum.js';

const HIGHEST_HZ = 70;

/** A power density in µV²/Hz, from 0 Hz up. */
export interface Density {
  binHz: number;
  values: number[];
}

/** The mean spectrum of each column of a signal, from segments of one second. Columns are known by their ids. */
export class Spectra {
  private readonly spectrum: Spectrum;
  private readonly bins: number;
  private means = new Map<number, { values: number[]; segments: number }>();
  private segment = new Float32Array(0);
  private filled = 0;
  private nextSample = 0;

  /** Past `memorySeconds`, the mean forgets. */
  constructor(
    rateHz: number,
    private readonly memorySeconds = Infinity,
  ) {
    this.spectrum = new Spectrum(Math.round(rateHz), rateHz);
    this.bins = Math.min(this.spectrum.bins, Math.floor(HIGHEST_HZ / this.spectrum.binHz) + 1);
  }

  /** Names the columns from now on. An id that stays keeps its spectrum. */
  setColumns(ids: readonly number[]): void {
    if (ids.join() === [...this.means.keys()].join()) return;
    const fresh = () => ({ values: new Array<number>(this.bins).fill(0), segments: 0 });
    this.means = new Map(ids.map((id) => [id, this.means.get(id) ?? fresh()]));
    this.segment = new Float32Array(this.spectrum.segmentSamples * ids.length);
    this.filled = 0;
  }

  add(sample: number, samples: number, values: ArrayLike<number>): void {
    // A segment across a gap would show the step as power.
    if (sample !== this.nextSample) this.filled = 0;
    this.nextSample = sample + samples;
    for (let i = 0; i < samples * this.means.size; i++) {
      this.segment[this.filled++] = values[i];
      if (this.filled === this.segment.length) this.takeSegment();
    }
  }

  of(id: number): Density | undefined {
    const mean = this.means.get(id);
    return mean?.segments ? { binHz: this.spectrum.binHz, values: [...mean.values] } : undefined;
  }

  private takeSegment(): void {
    const { spectrum, means, bins } = this;
    let column = 0;
    for (const mean of means.values()) {
      spectrum.clear();
      spectrum.add(this.segment, column++, means.size);
      if (!Number.isFinite(spectrum.density(0))) continue;
      const share = 1 / Math.min(++mean.segments, this.memorySeconds);
      for (let bin = 0; bin < bins; bin++) mean.values[bin] += share * (spectrum.density(bin) - mean.values[bin]);
    }
    this.filled = 0;
  }
}
