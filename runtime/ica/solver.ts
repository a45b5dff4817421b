import type { Backend, Signal, WhitenedSignal } from '../backend/backend.js';
import type { Matrix } from '../linalg/matrix.js';
import type { Random } from '../util/random.js';
import type { SwitchingRule } from './choices.js';

/** What is left of ICA after whitening: finding square weights, which most algorithms keep orthogonal. */
export interface Problem {
  backend: Backend;
  signal: WhitenedSignal;
  /** A copy of the sources that these weights give, for algorithms that need more than their moments. */
  sources(weights: Matrix): Signal & { values: Float32Array };
  /** The weights to start from, which the solver may overwrite. Orthogonal, unless the algorithm is oblique. */
  start: Matrix;
  /** Whether `start` comes from an earlier fit. */
  isWarm: boolean;
  maxIterations: number;
  /** Asked after each iteration that has not converged. */
  shouldStop(): boolean;
  tolerance: number;
  switching: SwitchingRule;
  rateHz: number;
  random: Random;
}

export interface Solution {
  weights: Matrix;
  /** Only from algorithms that have decided it themselves. */
  subGaussian?: boolean[];
  iterations: number;
  converged: boolean;
}

export type Solver = (problem: Problem) => Solution;

/** Takes steps until one returns a weight change within the tolerance, or the allowance is spent. */
export function iterate(
  { maxIterations, tolerance, shouldStop }: Problem,
  step: (iteration: number) => number,
): Pick<Solution, 'iterations' | 'converged'> {
  for (let iteration = 0; iteration < maxIterations; iteration++) {
    if (step(iteration) <= tolerance) return { iterations: iteration + 1, converged: true };
    if (shouldStop()) return { iterations: iteration + 1, converged: false };
  }
  return { iterations: maxIterations, converged: false };
}
