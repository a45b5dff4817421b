/** Moves a dipole to the nearest place where it fits best. Its moment is linear, so only the place is searched. */
import { dotRuns } from '../linalg/matrix.js';
import type { Dipole } from '../types/messages.js';
import type { Position } from '../types/montage.js';
import { fieldBasis, REACH_MM } from './sphere.js';

const AXES = [0, 1, 2];
const PROBE_MM = 0.01;
const SETTLED_MM = 0.3;
const LONGEST_STEP_MM = 20;
const MOST_STEPS = 12;
/** A poor fit has no sharp optimum and creeps on for many steps, so it ends once a step gains little. */
const POOR_FIT = { residualVariance: 0.2, leastGain: 0.01 };
/** Against the curvature of the fit, this makes a wall of the brain's surface. */
const WALL_STIFFNESS = 1e4;

const inner = (a: Position, b: Position) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const lengthOf = (a: Position) => Math.sqrt(inner(a, a));
const byAxis = <T>(of: (axis: number) => T): [T, T, T] => [of(0), of(1), of(2)];
const cross = (a: Position, b: Position): Position => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** Cramer's rule, for a symmetric matrix. */
function solve([a, b, c]: Position[], right: Position): Position {
  const adjugate = [cross(b, c), cross(c, a), cross(a, b)];
  return byAxis((i) => inner(adjugate[i], right) / inner(a, adjugate[0]));
}

function withinReach(placeMm: Position): Position {
  const share = Math.min(1, REACH_MM / lengthOf(placeMm));
  return byAxis((i) => share * placeMm[i]);
}

export class Descent {
  private readonly basis: Float64Array;
  private readonly residual: Float64Array;
  private readonly slopes: Float64Array[];

  constructor(private readonly sites: Float64Array) {
    this.basis = new Float64Array(sites.length);
    this.residual = new Float64Array(sites.length / 3);
    this.slopes = AXES.map(() => new Float64Array(sites.length / 3));
  }

  /** The residual variance of the best dipole at a place. `map` has no mean and unit length. */
  misfit(map: Float64Array, placeMm: Position, out = this.residual): number {
    const { basis } = this;
    const count = map.length;
    fieldBasis(this.sites, placeMm, basis);
    out.set(map);
    for (let start = 0; start < basis.length; start += count) {
      const share = dotRuns(basis, map, count, start);
      for (let c = 0; c < count; c++) out[c] -= share * basis[start + c];
    }
    return dotRuns(out, out);
  }

  /** Gauss-Newton steps, each halved until it is a gain. */
  from(map: Float64Array, startMm: Position): Dipole {
    let positionMm = withinReach(startMm);
    let residualVariance = this.misfit(map, positionMm);
    for (let steps = 0, hasMoved = true; hasMoved && steps < MOST_STEPS; steps++) {
      const step = this.stepAt(map, positionMm);
      const before = residualVariance;
      const fullMm = lengthOf(step);
      hasMoved = false;
      for (let mm = Math.min(fullMm, LONGEST_STEP_MM); mm > SETTLED_MM && !hasMoved; mm /= 2) {
        const trial = withinReach(byAxis((i) => positionMm[i] + (mm / fullMm) * step[i]));
        const misfit = this.misfit(map, trial);
        hasMoved = misfit < residualVariance;
        if (hasMoved) [positionMm, residualVariance] = [trial, misfit];
      }
      if (residualVariance > POOR_FIT.residualVariance && before - residualVariance < POOR_FIT.leastGain) break;
    }
    return { positionMm, residualVariance };
  }

  /** `residual` must be that of the place. */
  private stepAt(map: Float64Array, placeMm: Position): Position {
    const { residual, slopes } = this;
    for (const axis of AXES) {
      const slope = slopes[axis];
      const probe = byAxis((i) => placeMm[i] + (i === axis ? PROBE_MM : 0));
      this.misfit(map, probe, slope);
      for (let c = 0; c < slope.length; c++) slope[c] = (slope[c] - residual[c]) / PROBE_MM;
    }
    const curvature = byAxis((i) => byAxis((j) => dotRuns(slopes[i], slopes[j])));
    const downhill = byAxis((i) => -dotRuns(slopes[i], residual));
    const free = solve(curvature, downhill);
    if (lengthOf(placeMm) < REACH_MM - PROBE_MM || inner(free, placeMm) < 0) return free;
    const wall = (WALL_STIFFNESS * (curvature[0][0] + curvature[1][1] + curvature[2][2])) / REACH_MM ** 2;
    const walled = byAxis((i) => byAxis((j) => curvature[i][j] + wall * placeMm[i] * placeMm[j]));
    return solve(walled, downhill);
  }
}
