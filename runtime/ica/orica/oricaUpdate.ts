/**
 * The two updates of ORICA (Hsu, Mullen, Jung and Cauwenberghs, 2016); equation numbers are the paper's.
 *
 * The paper keeps a whitening M and orthogonal weights W. Both updates multiply from the left by a matrix made of the
 * block's sources, and commute with W, so they apply to the product B = W M directly. Each differs from the identity
 * only within the span of a block's vectors, so all inversion and orthogonalisation happens in that small space.
 */
import type { Backend } from '../../backend/backend.js';
import { Energy } from '../../linalg/energy.js';
import { addToDiagonal, copy, type Matrix, reshape, setIdentity, transpose, zeros } from '../../linalg/matrix.js';
import { Rotations } from '../optimise/rotations.js';
import type { ModelPair } from './modelPair.js';

/** The least that the denominator 1 + lambda (f.y - 1) of eq. 4 may be. Unguarded, it passes through zero. */
const MIN_DENOMINATOR = 0.5;

/** The least that one block may leave of the gain along its direction. Any less, and the model would be singular. */
const MIN_KEPT_GAIN = 1e-3;

/** A mean square over all the sources, normally 1, that no artifact reaches. */
export const OUTLIER_POWER = 400;

export class OricaUpdate {
  private readonly basis: Matrix;
  private readonly left: Matrix;
  private readonly right: Matrix;
  private readonly map: Matrix;
  private readonly inverseMap: Matrix;
  private readonly rotations: Rotations;
  private readonly energy = new Energy();

  constructor(
    private readonly backend: Backend,
    private readonly model: ModelPair,
    channels: number,
    maxBlockSamples: number,
  ) {
    this.basis = zeros(channels, channels);
    this.left = zeros(maxBlockSamples, channels);
    this.right = zeros(maxBlockSamples, channels);
    this.map = zeros(channels, channels);
    this.inverseMap = zeros(channels, channels);
    this.rotations = new Rotations(backend, channels);
  }

  /** RLS whitening (eq. 1) with the block's mean outer product. `sources` has a row for each sample. */
  whiten(sources: Matrix, factors: Float64Array): void {
    const { backend, model, basis, left, map, inverseMap } = this;
    const factor = factors[(sources.rows - 1) >> 1];
    this.span(sources, undefined);
    backend.multiply(sources, basis, left, 'abT');
    const energy = this.energy.of(sources).value;
    const memory = Math.max((sources.rows * (1 - factor)) / factor, MIN_KEPT_GAIN * energy);
    const { rows: size, data } = backend.multiply(left, left, map, 'aTb');
    const weight = -1 / (memory + energy);
    for (let i = 0; i < size * size; i++) data[i] *= weight;
    addToDiagonal(map, 1);
    // The map's eigenvalues lie between MIN_KEPT_GAIN and 1, so it always has an inverse.
    backend.invert(map, inverseMap);
    // With a memory shorter than the number of components, eq. 1 amplifies more than its blocks can take back.
    const isTooLoud = energy > OUTLIER_POWER * sources.rows * sources.columns;
    model.apply(basis, map, inverseMap);
    if (!isTooLoud) model.gain /= 1 - factor;
    model.stretch = 1 + energy / memory;
    model.noteUpdate();
  }

  /** The block update (eq. 6), whose leading scalar cancels in the orthogonalisation (eq. 5). `scores` is f(sources). */
  rotate(sources: Matrix, scores: Matrix, factors: Float64Array): boolean {
    const { backend, basis, left, right, map, inverseMap } = this;
    this.span(sources, scores);
    backend.multiply(sources, basis, left, 'abT');
    backend.multiply(scores, basis, right, 'abT');
    const size = basis.rows;
    for (let t = 0; t < sources.rows; t++) {
      let pull = 1;
      for (let i = t * size; i < (t + 1) * size; i++) pull -= left.data[i] * right.data[i];
      const factor = Math.min(factors[t], (1 - MIN_DENOMINATOR) / pull);
      const weight = factor / (1 - factor * pull);
      for (let i = t * size; i < (t + 1) * size; i++) left.data[i] *= weight;
    }
    backend.accumulate(setIdentity(reshape(map, size, size)), 1, left, right, -1);
    if (!this.rotations.orthogonalise(map)) return false;
    this.model.apply(basis, map, transpose(map, inverseMap));
    return true;
  }

  /** Makes `basis` span the rows of both matrices; with that many rows, simply everything. */
  private span(first: Matrix, second: Matrix | undefined): void {
    const { basis } = this;
    const size = first.columns;
    const rows = first.rows + (second?.rows ?? 0);
    if (rows >= size) {
      setIdentity(reshape(basis, size, size));
      return;
    }
    reshape(copy(first, basis), rows, size);
    for (let i = 0; second && i < second.rows * size; i++) basis.data[first.rows * size + i] = second.data[i];
    this.backend.orthonormalise(basis);
  }
}
