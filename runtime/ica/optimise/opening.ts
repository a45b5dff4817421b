/**
 * The way from a cold start to near a solution, at a fraction of the cost. Each step is FastICA's, on one hand of the
 * samples. The hands take turns, so that the weights cannot settle on the accidents of one.
 */
import { handSamples } from '../../backend/backend.js';
import { copy, dotRuns, type Matrix, scale, scaleRow, zeros } from '../../linalg/matrix.js';
import type { Problem } from '../solver.js';
import { Rotations } from './rotations.js';
import { emptyMoments } from './signs.js';

/** The signal is dealt into this many hands, so that a round of steps costs one pass. */
export const HANDS = 4;
/** Tuned: a hand with fewer samples for each entry of the weights shows mostly noise. */
const LEAST_SAMPLES_PER_WEIGHT = 0.5;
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
/** A step need only be roughly orthogonal, since the weights are made exactly so at the end. */
const ROUGH_SQUARED_CHANGE = 0.1;

class Opening {
  private readonly size: number;
  private readonly moments;
  private readonly rotations: Rotations;
  /** The running mean of the hands' steps, relative to the present weights. */
  private readonly pull: Matrix;
  private readonly rotation: Matrix;
  private readonly spare: Matrix;
  /** How far from Gaussian the sources were, summed over this round's hands. */
  private contrast = 0;

  constructor(
    private readonly problem: Problem,
    private readonly samples: number,
  ) {
    const size = problem.signal.components;
    this.size = size;
    this.moments = emptyMoments(size);
    this.rotations = new Rotations(problem.backend, size);
    [this.pull, this.rotation, this.spare] = [zeros(size, size), zeros(size, size), zeros(size, size)];
  }

  run(mostPasses: number): number {
    let passes = 0;
    for (let isGaining = true; isGaining && passes < mostPasses; passes++) isGaining = this.playRound();
    this.rotations.orthogonalise(this.problem.start);
    return passes;
  }

  /** Whether another round is worth its cost. */
  private playRound(): boolean {
    const { size, rotation, contrast: before } = this;
    this.contrast = 0;
    for (let hand = 0; hand < HANDS; hand++) {
      this.measure(hand);
      if (!this.turn()) return false;
    }
    let leastCosine = 1;
    for (let i = 0; i < size; i++) leastCosine = Math.min(leastCosine, rotation.data[i * size + i]);
    return this.contrast > LEAST_GROWTH * before && leastCosine < Math.cos(LEAP_ANGLE_RAD);
  }

  /** Adds a hand's E[g(y) y^T] - diag E[g'(y)] to the pull, each row with the sign that keeps its source's polarity. */
  private measure(hand: number): void {
    const { problem, size, samples, moments } = this;
    const weights = scale(copy(problem.start, this.spare), GAIN);
    problem.signal.moments(weights, moments, { first: hand * samples, samples, slope: GAUSSIAN_SLOPE });
    const [cross, pull] = [moments.tanhCross.data, this.pull.data];
    for (let i = 0, own = 0; i < size; i++, own += size + 1) {
      cross[own] -= GAIN ** 2 * (1 - moments.tanhSquared[i] - GAUSSIAN_SLOPE);
      this.contrast += Math.abs(cross[own]);
      const sign = cross[own] < 0 ? -1 : 1;
      for (let j = i * size; j < (i + 1) * size; j++) pull[j] = MOMENTUM * pull[j] + sign * cross[j];
    }
  }

  /** Takes the step, unless it is singular. */
  private turn(): boolean {
    const { size, pull, rotation, spare } = this;
    const { backend, start: weights } = this.problem;
    copy(pull, rotation);
    // The orthogonalisation favours long rows. Lengthening them further lets the clearest sources settle first.
    for (let i = 0; i < size; i++) scaleRow(rotation, i, dotRuns(pull.data, pull.data, size, i * size, i * size));
    if (!this.rotations.orthogonalise(rotation, ROUGH_SQUARED_CHANGE)) return false;
    copy(backend.multiply(rotation, weights, spare), weights);
    copy(backend.multiply(pull, rotation, spare, 'abT'), pull);
    return true;
  }
}

/** Moves `problem.start` towards a solution, and returns the passes that this took: at most half of those allowed. */
export function open(problem: Problem): number {
  const { signal, maxIterations } = problem;
  const samples = handSamples(signal.samples, HANDS);
  if (samples < LEAST_SAMPLES_PER_WEIGHT * signal.components ** 2) return 0;
  return new Opening(problem, samples).run(Math.floor(maxIterations / 2));
}
