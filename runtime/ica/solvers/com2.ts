/** COM2 (Comon, 1994): each pair of sources in turn is rotated to the greatest sum of squared kurtoses. */
import type { Signal } from '../../backend/backend.js';
import { rotateRuns } from '../../linalg/matrix.js';
import { negligibleAngleRad } from '../optimise/jointDiagonaliser.js';
import { iterate, type Problem, type Solution } from '../solver.js';

/** The contrast has at most two peaks in its period, so a coarse grid finds the higher one. */
const GRID_POINTS = 16;
const NEWTON_STEPS = 4;

function byChannel({ values, channels, samples }: Signal): Float32Array {
  const runs = new Float32Array(channels * samples);
  for (let t = 0; t < samples; t++) {
    for (let i = 0; i < channels; i++) runs[i * samples + t] = values[t * channels + i];
  }
  return runs;
}

/** Writes the cumulants C_aaaa, C_aaab, C_aabb, C_abbb and C_bbbb of two white runs. */
function pairCumulants(runs: Float32Array, first: number, second: number, samples: number, out: Float64Array): void {
  let aaaa = 0;
  let aaab = 0;
  let aabb = 0;
  let abbb = 0;
  let bbbb = 0;
  for (let t = 0; t < samples; t++) {
    const a = runs[first + t];
    const b = runs[second + t];
    const ab = a * b;
    aaaa += a * a * (a * a);
    aaab += a * a * ab;
    aabb += ab * ab;
    abbb += ab * (b * b);
    bbbb += b * b * (b * b);
  }
  out.set([aaaa / samples - 3, aaab / samples, aabb / samples - 1, abbb / samples, bbbb / samples - 3]);
}

/** The x that maximises a1 cos x + b1 sin x + a2 cos 2x + b2 sin 2x, between -pi and pi or just beyond. */
function highestPoint(a1: number, b1: number, a2: number, b2: number): number {
  const height = (x: number) => a1 * Math.cos(x) + b1 * Math.sin(x) + a2 * Math.cos(2 * x) + b2 * Math.sin(2 * x);
  let best = 0;
  let highest = height(0);
  for (let i = -GRID_POINTS / 2; i < GRID_POINTS / 2; i++) {
    const x = (2 * Math.PI * i) / GRID_POINTS;
    const value = height(x);
    if (value > highest) [best, highest] = [x, value];
  }
  for (let step = 0; step < NEWTON_STEPS; step++) {
    const [cos, sin, cos2, sin2] = [Math.cos(best), Math.sin(best), Math.cos(2 * best), Math.sin(2 * best)];
    const curvature = a1 * cos + b1 * sin + 4 * (a2 * cos2 + b2 * sin2);
    if (!(curvature > 0)) break;
    const move = (b1 * cos - a1 * sin + 2 * (b2 * cos2 - a2 * sin2)) / curvature;
    best += Math.max(-Math.PI / GRID_POINTS, Math.min(Math.PI / GRID_POINTS, move));
  }
  return best;
}

/**
 * After a turn by t, the two kurtoses are m + (d cos 4t + e sin 4t) +- (b cos 2t + c sin 2t). The sum of their squares
 * is a trigonometric polynomial of the second degree in 4t, whose stationary points are the roots of Comon's quartic.
 */
export function bestAngleRad([aaaa, aaab, aabb, abbb, bbbb]: Float64Array): number {
  const m = (3 * (aaaa + bbbb + 2 * aabb)) / 8;
  const [b, c] = [(aaaa - bbbb) / 2, aaab + abbb];
  const [d, e] = [(aaaa + bbbb - 6 * aabb) / 8, (aaab - abbb) / 2];
  return highestPoint(2 * m * d + (b * b - c * c) / 2, 2 * m * e + b * c, (d * d - e * e) / 2, d * e) / 4;
}

export function com2(problem: Problem): Solution {
  const { start: weights } = problem;
  const { components: size, samples } = problem.signal;
  const runs = byChannel(problem.sources(weights));
  const cumulants = new Float64Array(5);
  const minAngleRad = negligibleAngleRad(size, problem.tolerance);
  const outcome = iterate(problem, () => {
    let change = 0;
    for (let p = 0; p < size; p++) {
      for (let q = p + 1; q < size; q++) {
        pairCumulants(runs, p * samples, q * samples, samples, cumulants);
        const angleRad = bestAngleRad(cumulants);
        if (!(Math.abs(angleRad) > minAngleRad)) continue;
        change += 2 * angleRad * angleRad;
        rotateRuns(runs, p * samples, q * samples, samples, angleRad);
        rotateRuns(weights.data, p * size, q * size, size, angleRad);
      }
    }
    return change;
  });
  return { weights, ...outcome };
}
