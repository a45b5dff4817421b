/**
 * Infomax (Bell and Sejnowski, 1995) and extended Infomax (Lee, Girolami and Sejnowski, 1999), by the natural gradient
 * on small random blocks: W <- W + rate (I - E[phi(y) y^T]) W. A last channel of constant 1 carries the bias weights.
 */
import { PART_GRAIN, type SourceMoments, type WhitenedSignal } from '../../backend/backend.js';
import { dotRuns, identity, type Matrix, sumOfSquares, zeros } from '../../linalg/matrix.js';
import { addScaled } from '../../linalg/vectors.js';
import { Annealing } from '../optimise/annealing.js';
import { emptyMoments, GaussianitySigns, subGaussianOf } from '../optimise/signs.js';
import { permutation, shuffled } from '../prepare/sources.js';
import { iterate, type Problem, type Solution } from '../solver.js';

/** The share of a full natural-gradient step that one block may take. */
const MAX_BLOCK_RATE = 0.15;
/** A fit that goes on from another must not shake off what that has learnt. */
const WARM_RATE_SHARE = 0.2;
/** Mixtures of both kinds are nearly Gaussian, and at the usual cooling the fit freezes before it has parted them. */
const EXTENDED_COOLING = 0.98;
/** The mean square of a weight, normally near 1, at which learning has blown up. */
const BLOWN_UP = 1e8;

/** The part that two square matrices share, from one into the other. */
function copyCorner(source: Matrix, out: Matrix): Matrix {
  const size = Math.min(source.rows, out.rows);
  for (let i = 0; i < size; i++)
    out.data.set(source.data.subarray(i * source.rows, i * source.rows + size), i * out.rows);
  return out;
}

/** Adds gains x tanhCross - I to `scores`, row by row. The constant's own row learns nothing. */
function addScores(scores: Matrix, gains: Float64Array, tanhCross: Matrix): void {
  const { rows: width, data } = scores;
  for (let row = 0; row < width - 1; row++) {
    for (let i = row * width; i < (row + 1) * width; i++) data[i] += gains[row] * tanhCross.data[i];
    data[row * width + row] -= 1;
  }
  data.fill(0, (width - 1) * width);
}

class InfomaxRule {
  /** The bias is the last column. */
  readonly weights: Matrix;
  private readonly blockSamples: number;
  private readonly sampleRate: number;
  private readonly annealing: Annealing;
  /** phi(y) = gain tanh y, plus y in the extended form. The logistic 2 g(u) - 1 at u = 2 y gives a gain of 2. */
  private readonly gains: Float64Array;
  private readonly moments: SourceMoments;
  private readonly scores: Matrix;
  private readonly step: Matrix;

  constructor(
    private readonly problem: Problem,
    private readonly signal: WhitenedSignal,
    private readonly kinds: GaussianitySigns | undefined,
  ) {
    const { components: width, samples } = signal;
    this.weights = copyCorner(problem.start, identity(width));
    // The block length and the rate are the customary ones of EEGLAB and MNE.
    this.blockSamples = PART_GRAIN * Math.ceil(Math.sqrt(samples / 3) / PART_GRAIN);
    const sampleRate = Math.min(0.005 / Math.log(width), MAX_BLOCK_RATE / this.blockSamples);
    this.sampleRate = problem.isWarm ? WARM_RATE_SHARE * sampleRate : sampleRate;
    this.annealing = new Annealing(this.weights, problem.maxIterations, kinds && EXTENDED_COOLING);
    this.gains = kinds?.signs ?? new Float64Array(width).fill(2);
    this.moments = emptyMoments(width);
    [this.scores, this.step] = [zeros(width, width), zeros(width, width)];
  }

  /** Returns the weight change. */
  pass(): number {
    const { signal, blockSamples, weights, annealing } = this;
    if (this.kinds) this.updateKinds(this.kinds);
    const sampleRate = this.sampleRate * annealing.share;
    for (const block of permutation(Math.ceil(signal.samples / blockSamples), this.problem.random)) {
      const first = block * blockSamples;
      const samples = Math.min(blockSamples, signal.samples - first);
      signal.moments(weights, this.moments, { first, samples });
      this.learn(sampleRate * samples);
    }
    if (sumOfSquares(weights) < BLOWN_UP * weights.rows) return annealing.endPass(weights);
    annealing.undoPass(weights);
    return Number.POSITIVE_INFINITY;
  }

  private learn(rate: number): void {
    const { weights, scores, step } = this;
    const { backend } = this.problem;
    // The signal is white, so E[y y^T] = W W^T.
    if (this.kinds) backend.multiply(weights, weights, scores, 'abT');
    else scores.data.fill(0);
    addScores(scores, this.gains, this.moments.tanhCross);
    addScaled(weights.data, -rate, backend.multiply(scores, weights, step).data);
  }

  /** From the whole signal at fixed weights: moments gathered while the weights move are too noisy to tell by. */
  private updateKinds(kinds: GaussianitySigns): void {
    const { rows, data } = this.weights;
    this.signal.moments(this.weights, this.moments);
    const variances = kinds.signs.map((_, i) => dotRuns(data, data, rows, i * rows, i * rows));
    kinds.update(this.moments, variances);
  }
}

function fit(problem: Problem, kinds: GaussianitySigns | undefined): Solution {
  const size = problem.signal.components;
  // Shuffled once, so that any stretch is a random block; each pass takes the blocks in a new order.
  const samples = shuffled(problem.sources(identity(size)), problem.random, 1);
  const signal = problem.backend.whiten(samples, new Float64Array(size + 1), identity(size + 1));
  try {
    const learner = new InfomaxRule(problem, signal, kinds);
    const outcome = iterate(problem, () => learner.pass());
    const weights = copyCorner(learner.weights, zeros(size, size));
    return { weights, subGaussian: kinds && subGaussianOf(kinds.signs), ...outcome };
  } finally {
    signal.dispose();
  }
}

/** The logistic form, which suits super-Gaussian sources only. */
export function infomax(problem: Problem): Solution {
  return fit(problem, undefined);
}

export function extendedInfomax(problem: Problem): Solution {
  return fit(problem, new GaussianitySigns(problem.signal.components, problem.switching));
}
