import { inverse, Matrix } from 'ml-matrix';
import type { Position } from '../../../types/montage.js';
import { positionAt, type Site } from './layout.js';

/** The chord over which potentials stay alike. */
const REACH = 0.55;
/** Keeps the fit well conditioned where electrodes are close. */
const NUGGET = 1e-4;

/** The Matérn kernel of order 3/2: smooth, with little overshoot between sparse electrodes. */
function likeness(a: Position, b: Position): number {
  const distance = Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) / REACH;
  return (1 + distance) * Math.exp(-distance);
}

/** Spreads the electrodes' values over a square of `size` pixels that holds the head, by kriging on the sphere. */
export class ScalpField {
  private readonly fit: Matrix;
  private readonly kernels: Float32Array;

  constructor(
    private readonly sites: readonly Site[],
    readonly size: number,
  ) {
    const gram = sites.map((a) => sites.map((b) => likeness(a.position, b.position) + (a === b ? NUGGET : 0)));
    this.fit = inverse(new Matrix(gram));
    this.kernels = new Float32Array(size * size * sites.length);
    const centre = (index: number) => (2 * index + 1) / size - 1;
    for (let pixel = 0, at = 0; pixel < size * size; pixel++) {
      const position = positionAt(centre(pixel % size), centre(Math.floor(pixel / size)));
      for (const site of sites) this.kernels[at++] = likeness(position, site.position);
    }
  }

  /** `weights` has a value for every channel. */
  of(weights: readonly number[]): Float32Array {
    const { sites, kernels, size } = this;
    const shares = this.fit.mmul(Matrix.columnVector(sites.map(({ channel }) => weights[channel]))).to1DArray();
    const field = new Float32Array(size * size);
    for (let pixel = 0, at = 0; pixel < field.length; pixel++) {
      let sum = 0;
      for (let i = 0; i < shares.length; i++) sum += shares[i] * kernels[at++];
      field[pixel] = sum;
    }
    return field;
  }
}
