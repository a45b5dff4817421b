/** FastICA with g = tanh (Hyvärinen, 1999): the fixed point of w <- E[z g(w z)] - E[g'(w z)] w. */
import { copy, dotRuns, type Matrix, scaleRow, zeros } from '../../linalg/matrix.js';
import { addScaled, multiplyBy } from '../../linalg/vectors.js';
import { Rotations } from '../optimise/rotations.js';
import { emptyMoments } from '../optimise/signs.js';
import { iterate, type Problem, type Solution } from '../solver.js';

/** All units at once, with a symmetric orthogonalisation after each step. */
export function fastIca(problem: Problem): Solution {
  const { backend, signal, start: weights } = problem;
  const size = signal.components;
  const moments = emptyMoments(size);
  const rotations = new Rotations(backend, size);
  const next = zeros(size, size);
  const outcome = iterate(problem, () => {
    signal.moments(weights, moments);
    // The step is (E[g(y) y^T] - diag E[g'(y)]) W, and W is orthogonal already.
    const rotation = moments.tanhCross;
    for (let i = 0; i < size; i++) {
      rotation.data[i * size + i] -= 1 - moments.tanhSquared[i];
      // A super-Gaussian unit would change its polarity at every step.
      if (rotation.data[i * size + i] < 0) scaleRow(rotation, i, -1);
    }
    if (!rotations.orthogonalise(rotation)) throw new Error('FastICA met a singular step');
    copy(backend.multiply(rotation, weights, next), weights);
    let trace = 0;
    for (let i = 0; i < size; i++) trace += rotation.data[i * size + i];
    return 2 * (size - trace);
  });
  return { weights, ...outcome };
}

/** Gram-Schmidt against the first `count` rows, twice for accuracy. Returns the length that was left. */
function deflate(unit: Float64Array, { columns, data }: Matrix, count: number): number {
  for (let step = 0; step < 2 * count; step++) {
    const start = (step % count) * columns;
    const overlap = dotRuns(unit, data, columns, 0, start);
    for (let i = 0; i < columns; i++) unit[i] -= overlap * data[start + i];
  }
  const length = Math.sqrt(dotRuns(unit, unit));
  if (length > 0) multiplyBy(unit, 1 / length);
  return length;
}

/** Below this, what is left of a unit vector is rounding noise. */
const MIN_LENGTH = 1e-9;

/** The start's own row, unless the units found so far have taken its direction. */
function firstGuess(start: Matrix, found: Matrix, row: number): Float64Array {
  const size = start.rows;
  for (let other = row; ; other = (other + 1) % size) {
    const unit = start.data.slice(other * size, (other + 1) * size);
    if (deflate(unit, found, row) > MIN_LENGTH) return unit;
  }
}

/** One unit after another, each kept orthogonal to those before it. `iterations` is the most that any unit took. */
export function fastIcaDeflation(problem: Problem): Solution {
  const size = problem.signal.components;
  const solution = { weights: zeros(size, size), iterations: 0, converged: true };
  const next = new Float64Array(size);
  for (let row = 0; row < size; row++) {
    const unit = firstGuess(problem.start, solution.weights, row);
    const { iterations, converged } = iterate(problem, () => {
      addScaled(next, problem.signal.unitMoments(unit, next) - 1, unit);
      if (deflate(next, solution.weights, row) <= MIN_LENGTH) return 0;
      const cosine = dotRuns(next, unit);
      unit.set(next);
      if (cosine < 0) multiplyBy(unit, -1);
      return 2 * (1 - Math.abs(cosine));
    });
    solution.weights.data.set(unit, row * size);
    solution.iterations = Math.max(solution.iterations, iterations);
    solution.converged &&= converged;
  }
  return solution;
}
