import { dotRuns, type Matrix, scale } from '../../linalg/matrix.js';
import type { Part, SourceMoments } from '../backend.js';

/** Samples handled at once, laid out by channel so that sums over time are dot products. */
const TILE = 64;

/** The moments of a sample-major whitened signal, a tile at a time. */
export class MomentPass {
  private readonly whitenedSample: Float64Array;
  private readonly sources: Float64Array;
  private readonly tanh: Float64Array;

  constructor(
    private readonly whitened: Float32Array,
    private readonly size: number,
    private readonly samples: number,
  ) {
    this.whitenedSample = new Float64Array(size);
    this.sources = new Float64Array(size * TILE);
    this.tanh = new Float64Array(size * TILE);
  }

  run(weights: Matrix, out: SourceMoments, { first: start, samples, slope = 0 }: Part): void {
    const { size } = this;
    const perSource = [out.tanhSquared, out.fourth, out.logCosh];
    for (const sums of perSource) sums.fill(0, 0, size);
    const cross = out.tanhCross.data.fill(0, 0, size * size);
    const squaresCross = out.squaresCross?.data.fill(0, 0, size * size);
    for (let first = 0; first < samples; first += TILE) {
      const count = Math.min(TILE, samples - first);
      this.unmix(weights, start + first, count);
      for (let i = 0; i < size; i++) this.activate(i, count, slope, out);
      this.correlate(count, cross);
      if (!squaresCross) continue;
      for (const values of [this.tanh, this.sources]) for (let t = 0; t < values.length; t++) values[t] *= values[t];
      this.correlate(count, squaresCross);
    }
    for (const sums of [out.tanhCross, out.squaresCross]) if (sums) scale(sums, 1 / samples);
    for (const sums of perSource) for (let i = 0; i < size; i++) sums[i] /= samples;
  }

  runUnit(weights: Float64Array, tanhCross: Float64Array): number {
    const { size, samples, whitened } = this;
    let tanhSquared = 0;
    tanhCross.fill(0, 0, size);
    for (let start = 0; start < samples * size; start += size) {
      let y = 0;
      for (let i = 0; i < size; i++) y += weights[i] * whitened[start + i];
      const tanh = 1 - 2 / (1 + Math.exp(2 * y));
      tanhSquared += tanh * tanh;
      for (let i = 0; i < size; i++) tanhCross[i] += tanh * whitened[start + i];
    }
    for (let i = 0; i < size; i++) tanhCross[i] /= samples;
    return tanhSquared / samples;
  }

  private correlate(count: number, sums: Float64Array): void {
    const { size, tanh, sources } = this;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) sums[i * size + j] += dotRuns(tanh, sources, count, i * TILE, j * TILE);
    }
  }

  private unmix(weights: Matrix, first: number, count: number): void {
    const { size, whitened, whitenedSample, sources } = this;
    for (let t = 0; t < count; t++) {
      for (let i = 0; i < size; i++) whitenedSample[i] = whitened[(first + t) * size + i];
      for (let i = 0; i < size; i++) sources[i * TILE + t] = dotRuns(weights.data, whitenedSample, size, i * size);
    }
  }

  /** With e = exp(-2|y|): tanh|y| = (1 - e) / (1 + e) and log cosh y = |y| + log((1 + e) / 2). One log serves a tile. */
  private activate(source: number, count: number, slope: number, out: SourceMoments): void {
    let product = 1;
    for (let t = source * TILE; t < source * TILE + count; t++) {
      const y = this.sources[t];
      const e = Math.exp(-2 * Math.abs(y));
      const tanh = (Math.sign(y) * (1 - e)) / (1 + e);
      this.tanh[t] = tanh - slope * y;
      product *= (1 + e) / 2;
      out.tanhSquared[source] += tanh * tanh;
      out.fourth[source] += y * y * y * y;
      out.logCosh[source] += Math.abs(y);
    }
    out.logCosh[source] += Math.log(product);
  }
}
