/** Places throughout the brain, with their fields, from which a fit starts. */
import { type DenseKernels, product } from '../linalg/dense.js';
import { type Matrix, rowOf, zeros } from '../linalg/matrix.js';
import type { Dipole } from '../types/messages.js';
import type { Position } from '../types/montage.js';
import { fieldBasis, REACH_MM } from './sphere.js';

/** Fields change fastest near the surface, so the shells are closer there. */
const SHELLS_MM = [REACH_MM, 64, 48, 30, 10];
const SPACING_MM = 17;
const GOLDEN_RAD = Math.PI * (3 - Math.sqrt(5));

/** An even spiral over a sphere. */
function shell(radiusMm: number): Position[] {
  const count = Math.ceil(4 * Math.PI * (radiusMm / SPACING_MM) ** 2);
  return Array.from({ length: count }, (_, i) => {
    const up = 1 - (2 * i + 1) / count;
    const acrossMm = radiusMm * Math.sqrt(1 - up * up);
    return [acrossMm * Math.cos(i * GOLDEN_RAD), acrossMm * Math.sin(i * GOLDEN_RAD), radiusMm * up];
  });
}

export class Grid {
  private readonly placesMm = SHELLS_MM.flatMap(shell);
  /** Three rows for each place. */
  private readonly bases: Matrix;

  constructor(sites: Float64Array) {
    this.bases = zeros(3 * this.placesMm.length, sites.length / 3);
    this.placesMm.forEach((placeMm, i) => {
      fieldBasis(sites, placeMm, this.bases.data.subarray(i * sites.length, (i + 1) * sites.length));
    });
  }

  /** The best place for each row of `maps`, which has no mean and unit length. */
  search(backend: DenseKernels, maps: Matrix): Dipole[] {
    const overlaps = product(backend, maps, this.bases, 'abT');
    return Array.from({ length: maps.rows }, (_, row) => {
      const along = rowOf(overlaps, row);
      let best = 0;
      let most = 0;
      for (let i = 0; i < along.length; i += 3) {
        const explained = along[i] * along[i] + along[i + 1] * along[i + 1] + along[i + 2] * along[i + 2];
        if (explained <= most) continue;
        best = i / 3;
        most = explained;
      }
      return { positionMm: this.placesMm[best], residualVariance: 1 - most };
    });
  }
}
