/**
 * JADE (Cardoso and Souloumiac, 1993): the matrices of fourth-order cumulants, diagonalised together. All of them are
 * used, not only the leading eigenmatrices, which on EEG would leave the weaker sources out.
 */
import { pairWeights, quadricovariance, scaleColumns } from '../optimise/cumulants.js';
import { diagonaliseJointly } from '../optimise/jointDiagonaliser.js';
import type { Problem, Solution } from '../solver.js';

export function jade(problem: Problem): Solution {
  const { start, backend } = problem;
  // Column (k, l) is the matrix of the cumulants C_ijkl, so this is a stack as it stands.
  const stack = quadricovariance(problem.sources(start), backend);
  scaleColumns(stack, pairWeights(start.rows));
  return diagonaliseJointly(stack, start, problem);
}
