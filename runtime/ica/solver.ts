import type { Backend, WhitenedSignal } from '../backend/backend.js';
import type { Matrix } from '../backend/matrix.js';
import type { SwitchingRule } from './choices.js';

/** What is left of ICA after whitening: finding a rotation. */
export interface Problem {
  backend: Backend;
  signal: WhitenedSignal;
  /** The orthogonal weights to start from, which the solver may overwrite. */
  start: Matrix;
  maxIterations: number;
  tolerance: number;
  switching: SwitchingRule;
}

export interface Solution {
  weights: Matrix;
  subGaussian: boolean[];
  /** Passes over the data, those of line searches included. */
  iterations: number;
  converged: boolean;
}

export type Solver = (problem: Problem) => Solution;
