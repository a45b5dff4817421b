/**
 * The head: brain, fluid, skull and scalp, out to 0.90, 0.92, 0.97 and 1 of its radius, with conductivities of
 * 0.33, 1, 0.004 and 0.33 S/m. These are MNE's defaults.
 */
import { dotRuns } from '../linalg/matrix.js';
import type { Position } from '../types/montage.js';

export const HEAD_RADIUS_MM = 90;
/** A source stays 5 mm inside the brain's surface. */
export const REACH_MM = 76;

/**
 * A dipole in these shells has the field of three in a uniform sphere, each at a share of its distance from the
 * centre (Berg and Scherg, 1994). The values are those that MNE fits for this head.
 */
const ECCENTRICITIES = [0.9447, 0.6674, -0.2668];
const STRENGTHS = [0.1693, 0.8438, -0.0131];

/** Writes the potentials of a dipole along x, y and z, as three runs over the sites, up to a constant factor. */
function leadField(sites: Float64Array, placeMm: Position, out: Float64Array): void {
  const count = sites.length / 3;
  out.fill(0);
  for (let k = 0; k < STRENGTHS.length; k++) {
    const scale = ECCENTRICITIES[k] / HEAD_RADIUS_MM;
    const x = scale * placeMm[0];
    const y = scale * placeMm[1];
    const z = scale * placeMm[2];
    for (let c = 0; c < count; c++) {
      const siteX = sites[3 * c];
      const siteY = sites[3 * c + 1];
      const siteZ = sites[3 * c + 2];
      const dx = siteX - x;
      const dy = siteY - y;
      const dz = siteZ - z;
      const squared = dx * dx + dy * dy + dz * dz;
      const distance = Math.sqrt(squared);
      const outward = STRENGTHS[k] / (dx * siteX + dy * siteY + dz * siteZ + distance);
      const direct = (2 * STRENGTHS[k] + outward * squared) / (squared * distance);
      out[c] += direct * dx + outward * siteX;
      out[count + c] += direct * dy + outward * siteY;
      out[2 * count + c] += direct * dz + outward * siteZ;
    }
  }
}

/**
 * Writes three orthonormal runs that span the topographies of all the dipoles at a place. Each has no mean, so the
 * recording's reference does not matter. `sites` holds x, y and z of each electrode on the unit sphere.
 */
export function fieldBasis(sites: Float64Array, placeMm: Position, out: Float64Array): void {
  const count = sites.length / 3;
  leadField(sites, placeMm, out);
  for (let start = 0; start < out.length; start += count) {
    for (let earlier = 0; earlier < start; earlier += count) {
      const overlap = dotRuns(out, out, count, start, earlier);
      for (let c = 0; c < count; c++) out[start + c] -= overlap * out[earlier + c];
    }
    standardise(out, start, count);
  }
}

/** Gives a run no mean and unit length. Returns false, and leaves zeros, if it is level but for rounding. */
export function standardise(values: Float64Array, start: number, count: number): boolean {
  let sum = 0;
  for (let i = start; i < start + count; i++) sum += values[i];
  const mean = sum / count;
  for (let i = start; i < start + count; i++) values[i] -= mean;
  const length = Math.sqrt(dotRuns(values, values, count, start, start));
  const factor = length > 1e-6 * Math.abs(mean) ? 1 / length : 0;
  for (let i = start; i < start + count; i++) values[i] *= factor;
  return factor > 0;
}
