import FFT from 'fft.js';

/** Averages Hann-windowed periodograms, scaled as a one-sided density (Welch's method). Allocates only when made. */
export class Spectrum {
  readonly binHz: number;
  private readonly fft: FFT;
  private readonly taper: Float64Array;
  private readonly segment: Float64Array;
  private readonly transform: Float64Array;
  private readonly sum: Float64Array;
  private readonly scale: number;
  private segments = 0;

  constructor(
    readonly segmentSamples: number,
    rateHz: number,
  ) {
    const size = 2 ** Math.ceil(Math.log2(segmentSamples));
    this.binHz = rateHz / size;
    this.fft = new FFT(size);
    this.taper = Float64Array.from({ length: segmentSamples }, (_, t) => Math.sin((Math.PI * t) / segmentSamples) ** 2);
    this.segment = new Float64Array(size);
    this.transform = new Float64Array(2 * size);
    this.sum = new Float64Array(size / 2 + 1);
    this.scale = 2 / (rateHz * this.taper.reduce((total, weight) => total + weight * weight, 0));
  }

  get bins(): number {
    return this.sum.length;
  }

  clear(): void {
    this.sum.fill(0);
    this.segments = 0;
  }

  /** Adds the segment that begins at `values[start]` and takes every `stride`th value. */
  add(values: Float32Array, start: number, stride = 1): void {
    const { segment, taper, transform, sum } = this;
    for (let t = 0; t < taper.length; t++) segment[t] = taper[t] * values[start + t * stride];
    this.fft.realTransform(transform, segment);
    for (let bin = 0; bin < sum.length; bin++) sum[bin] += transform[2 * bin] ** 2 + transform[2 * bin + 1] ** 2;
    this.segments++;
  }

  density(bin: number): number {
    const oneSided = bin === 0 || bin === this.sum.length - 1 ? 0.5 : 1;
    return (oneSided * this.scale * this.sum[bin]) / Math.max(this.segments, 1);
  }

  /** The power between two frequencies. A bin that straddles an edge counts in part, so adjoining bands add up. */
  power(lowHz: number, highHz: number): number {
    const low = lowHz / this.binHz;
    const high = highHz / this.binHz;
    let total = 0;
    for (let bin = Math.max(0, Math.round(low)); bin <= Math.min(Math.round(high), this.sum.length - 1); bin++) {
      total += this.density(bin) * (Math.min(high, bin + 0.5) - Math.max(low, bin - 0.5));
    }
    return total * this.binHz;
  }
}
