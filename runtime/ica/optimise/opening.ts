/**
 * The way from a cold start to near a solution, at a fraction of the cost. Each step is FastICA's, on one hand of the
 * samples. The hands take turns, so that the weights cannot settle on the accidents of one.
 */
import type { Part, SourceMoments } from '../../backend/backend.js';
import { copy, dotRuns, type Matrix, rowOf, scale, scaleRow, zeros } from '../../linalg/matrix.js';
import { addScaled } from '../../linalg/vectors.js';
import type { Problem } from '../solver.js';
import { handsOf } from './hands.js';
import { Rotations } from './rotations.js';
import { emptyMoments } from './signs.js';

/** Tuned: mixtures are nearly Gaussian, and a gentler tanh tells them apart from fewer samples. */
const GAIN = 0.6;
/** E[tanh'(GAIN y)] for a Gaussian y. This linear part of tanh adds nothing to the whole signal's step, and noise to a hand's. */
const GAUSSIAN_SLOPE = 0.777;
/** Tuned: the share of the earlier hands in each step. */
const MOMENTUM = 0.5;
/** Tuned: the opening ends when a round makes the sources less Gaussian by no more than this factor. */
const LEAST_GROWTH = 1.03;
/** Tuned: a smaller turn than this is better left to the descent. */
export const LEAP_ANGLE_RAD = 0.2;
/** Tuned: a source whose contrast is below this, a third of a Laplacian or uniform one's, is nearly Gaussian. */
const FAINT_CONTRAST = 0.013;

export interface Opened {
  passes: number;
  /** Whether a quarter of the sources, and at least two, are nearly Gaussian. Mixing those hardly changes the loss. */
  hasFlatPlanes: boolean;
}

class Opening {
  private readonly size: number;
  private readonly hands: Part[];
  private readonly moments: SourceMoments;
  private readonly rotations: Rotations;
  /** Where the hands' steps lead, before the orthogonalisation: their running mean, and their sum over this round. */
  private readonly pull: Matrix;
  private readonly roundPull: Matrix;
  private readonly spare: Matrix;
  /** How far from Gaussian the sources were, summed over this round's hands. */
  private contrast = 0;
  /** Of the angles by which the last step turned each source. */
  private leastCosine = 0;
  /** In the last hand. */
  private faintSources = 0;

  constructor(private readonly problem: Problem) {
    const size = problem.signal.components;
    this.size = size;
    this.hands = handsOf(problem.signal, GAUSSIAN_SLOPE);
    this.moments = emptyMoments(size);
    this.rotations = new Rotations(problem.backend, size);
    [this.pull, this.roundPull, this.spare] = [zeros(size, size), zeros(size, size), zeros(size, size)];
  }

  run(mostPasses: number): Opened {
    const { roundPull, rotations } = this;
    const { start: weights } = this.problem;
    let passes = 0;
    for (let isGaining = true; isGaining && passes < mostPasses; passes++) isGaining = this.playRound();
    // The hands of a round add up to nearly the step that all the samples would give.
    if (rotations.orthogonalise(roundPull)) copy(roundPull, weights);
    else rotations.orthogonalise(weights);
    return { passes, hasFlatPlanes: this.faintSources >= Math.max(2, this.size / 4) };
  }

  /** Whether another round is worth its cost. */
  private playRound(): boolean {
    const before = this.contrast;
    this.contrast = 0;
    this.roundPull.data.fill(0);
    for (const hand of this.hands) {
      this.measure(hand);
      if (!this.turn()) return false;
    }
    return this.contrast > LEAST_GROWTH * before && this.leastCosine < Math.cos(LEAP_ANGLE_RAD);
  }

  /** Adds a hand's E[g(y) z^T] - diag E[g'(y)] W to the pulls, each row with the sign that keeps its source's polarity. */
  private measure(hand: Part): void {
    const { size, moments, spare } = this;
    const { backend, signal, start: weights } = this.problem;
    signal.moments(scale(copy(weights, spare), GAIN), moments, hand);
    const { tanhCross: cross, tanhSquared } = moments;
    this.faintSources = 0;
    for (let i = 0, own = 0; i < size; i++, own += size + 1) {
      cross.data[own] -= GAIN ** 2 * (1 - tanhSquared[i] - GAUSSIAN_SLOPE);
      this.contrast += Math.abs(cross.data[own]);
      if (Math.abs(cross.data[own]) < FAINT_CONTRAST) this.faintSources++;
      if (cross.data[own] < 0) scaleRow(cross, i, -1);
    }
    const step = backend.multiply(cross, weights, spare).data;
    addScaled(scale(this.pull, MOMENTUM).data, 1, step);
    addScaled(this.roundPull.data, 1, step);
  }

  /** Takes the step, unless it is singular. */
  private turn(): boolean {
    const { size, pull, spare: next } = this;
    const { backend, start: weights } = this.problem;
    // Gram-Schmidt is far cheaper than symmetric orthogonalisation, and the strongest pulls go first, to settle first.
    const squaredLengths = Array.from({ length: size }, (_, i) =>
      dotRuns(pull.data, pull.data, size, i * size, i * size),
    );
    const order = [...squaredLengths.keys()].sort((a, b) => squaredLengths[b] - squaredLengths[a]);
    for (let place = 0; place < size; place++) next.data.set(rowOf(pull, order[place]), place * size);
    if (backend.orthonormalise(next).rows < size) return false;
    this.leastCosine = 1;
    order.forEach((row, place) => {
      this.leastCosine = Math.min(this.leastCosine, dotRuns(next.data, weights.data, size, place * size, row * size));
      weights.data.set(rowOf(next, place), row * size);
    });
    return true;
  }
}

/** Moves `problem.start` towards a solution. */
export function open(problem: Problem, mostPasses: number): Opened {
  return new Opening(problem).run(mostPasses);
}
