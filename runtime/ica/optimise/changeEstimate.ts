import type { SourceMoments } from '../../backend/backend.js';
import { dotRuns } from '../../linalg/matrix.js';
import { divide } from '../../linalg/vectors.js';
import { planeCount, planeSums } from './planes.js';

/** The weight change of OgExtInf's published step, to first order, which spares the step itself until the end is near. */
export class ChangeEstimate {
  private readonly diagonal: Float64Array;
  private readonly angles: Float64Array;

  constructor(private readonly size: number) {
    this.diagonal = new Float64Array(size);
    this.angles = new Float64Array(planeCount(size));
  }

  of({ tanhCross }: SourceMoments, signs: Float64Array, gradient: Float64Array): number {
    const { size, diagonal, angles } = this;
    // The step turns each plane by its gradient over the sum of two diagonal entries of R.
    for (let i = 0; i < size; i++) diagonal[i] = 1 + signs[i] * tanhCross.data[i * size + i];
    planeSums(diagonal, Number.EPSILON, angles);
    divide(gradient, angles, angles);
    return 2 * dotRuns(angles, angles);
  }
}
