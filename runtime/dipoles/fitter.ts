import type { DenseKernels } from '../linalg/dense.js';
import { type Matrix, rowOf, zeros } from '../linalg/matrix.js';
import type { Dipole } from '../types/messages.js';
import { Descent } from './descent.js';
import { Grid } from './grid.js';
import { hasEnoughSites, standardPositionOf } from './sites.js';
import { standardise } from './sphere.js';

function rounded({ positionMm, residualVariance }: Dipole): Dipole {
  // JSON has no negative zero.
  const [x, y, z] = positionMm.map((mm) => Number(mm.toFixed(1)) || 0);
  return { positionMm: [x, y, z], residualVariance: Number(residualVariance.toFixed(4)) };
}

/** Fits an equivalent current dipole to each topography of one montage. docs/dipoles.md gives the method. */
export class DipoleFitter {
  /** For the channels of the latest fit. */
  private prepared: { key: string; grid: Grid; descent: Descent } | undefined;

  constructor(
    private readonly backend: DenseKernels,
    private readonly labels: readonly string[],
  ) {}

  /**
   * `maps` is components x channels, and `included` is 0 for a bad channel. `earlier` only saves time. A dipole is null
   * with too few sites, and for a topography that is level over them.
   */
  fit(
    maps: Matrix,
    included?: ArrayLike<number>,
    earlier: readonly (Dipole | null | undefined)[] = [],
  ): (Dipole | null)[] {
    const { labels } = this;
    const channels = [...labels.keys()].filter((c) => included?.[c] !== 0 && standardPositionOf(labels[c]));
    if (!hasEnoughSites(channels.map((c) => labels[c]))) return new Array(maps.rows).fill(null);
    const { grid, descent } = this.prepare(channels);
    const known = zeros(maps.rows, channels.length);
    const hasField = Array.from({ length: maps.rows }, (_, row) => {
      const [map, out] = [rowOf(maps, row), rowOf(known, row)];
      for (let i = 0; i < channels.length; i++) out[i] = map[channels[i]];
      return standardise(out, 0, out.length);
    });
    return grid.search(this.backend, known).map((coarse, row) => {
      if (!hasField[row]) return null;
      const [map, warmMm] = [rowOf(known, row), earlier[row]?.positionMm];
      const isWarmBetter = warmMm && descent.misfit(map, warmMm) < coarse.residualVariance;
      return rounded(descent.from(map, isWarmBetter ? warmMm : coarse.positionMm));
    });
  }

  private prepare(channels: number[]) {
    const key = channels.join();
    if (this.prepared?.key !== key) {
      const sites = Float64Array.from(channels.flatMap((c) => standardPositionOf(this.labels[c]) ?? []));
      this.prepared = { key, grid: new Grid(sites), descent: new Descent(sites) };
    }
    return this.prepared;
  }
}
