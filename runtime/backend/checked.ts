import type { ProductForm } from '../linalg/dense.js';
import { type Matrix, reshape, sumOfSquares, triangleSize } from '../linalg/matrix.js';
import {
  type Backend,
  type BackendName,
  PART_GRAIN,
  type Part,
  type Samples,
  type Signal,
  type SourceMoments,
  type WhitenedSignal,
} from './backend.js';

export interface WhitenedKernels extends Pick<WhitenedSignal, 'unitMoments' | 'dispose'> {
  moments(weights: Matrix, out: SourceMoments, part: Part): void;
}

/** What a backend implements: the kernels of `Backend`, for arguments that fit and outputs that have their shape. */
export interface Kernels {
  /** out <- keep * out + gain * product. With `keep` 0 the old values are not read. */
  multiply(a: Matrix, b: Matrix, out: Matrix, form: ProductForm, keep: number, gain: number): void;
  invert(matrix: Matrix, out: Matrix): boolean;
  symmetricEigen(matrix: Matrix, values: Float64Array, vectors: Matrix): void;
  /** Returns the rank. */
  orthonormalise(matrix: Matrix): number;
  jacobiSweep: Backend['jacobiSweep'];
  covariance(signal: Signal, out: Matrix, mean: Float64Array | undefined): void;
  transform(matrix: Matrix, input: Samples, samples: number, output: Samples): void;
  /** Only where the backend has a faster way than `multiply`. */
  accumulate?: Backend['accumulate'];
  whiten(signal: Signal, mean: Float64Array, whitening: Matrix, hands: number): WhitenedKernels;
}

function demand(condition: boolean, problem: string): void {
  if (!condition) throw new RangeError(problem);
}

const isFilled = (matrix: Matrix) => matrix.data.length >= matrix.rows * matrix.columns;
const isSquare = (matrix: Matrix) => matrix.rows === matrix.columns && isFilled(matrix);

function checkSignal({ values, channels, samples }: Signal): void {
  const whole = Number.isInteger(channels) && Number.isInteger(samples);
  demand(whole && channels > 0 && samples > 0, 'a signal needs at least one channel and one sample');
  demand(values.length >= channels * samples, 'the signal has fewer values than channels x samples');
}

function checkMoments(size: number, weights: Matrix, out: SourceMoments): void {
  demand(isSquare(weights) && weights.rows === size, 'moments: the weights do not fit the signal');
  const room = Math.min(out.tanhSquared.length, out.fourth.length, out.logCosh.length);
  demand(room >= size, 'moments: the output is too short');
  reshape(out.tanhCross, size, size);
  if (out.squaresCross) reshape(out.squaresCross, size, size);
}

function checkPart({ first, samples }: Part, total: number): void {
  const isWithin = first >= 0 && samples > 0 && first + samples <= total;
  const isOnGrain = first % PART_GRAIN === 0 && (samples % PART_GRAIN === 0 || first + samples === total);
  demand(isWithin && isOnGrain, 'moments: the part is outside the signal, or off its grain');
}

/** Checks and shapes the arguments in one place, so that every backend refuses the same calls in the same words. */
export class CheckedBackend implements Backend {
  constructor(
    readonly name: BackendName,
    private readonly kernels: Kernels,
  ) {}

  multiply(a: Matrix, b: Matrix, out: Matrix, form: ProductForm = 'ab'): Matrix {
    const fits = (form === 'aTb' ? a.rows : a.columns) === (form === 'abT' ? b.columns : b.rows);
    demand(fits && isFilled(a) && isFilled(b), 'multiply: the factors do not fit each other');
    demand(out.data !== a.data && out.data !== b.data, 'multiply: the output is one of the factors');
    reshape(out, form === 'aTb' ? a.columns : a.rows, form === 'abT' ? b.rows : b.columns);
    this.kernels.multiply(a, b, out, form, 0, 1);
    return out;
  }

  invert(matrix: Matrix, out: Matrix): boolean {
    demand(isSquare(matrix), 'invert: the matrix is not square');
    return this.kernels.invert(matrix, reshape(out, matrix.rows, matrix.rows));
  }

  symmetricEigen(matrix: Matrix, values: Float64Array, vectors: Matrix): void {
    demand(isSquare(matrix) && values.length >= matrix.rows, 'symmetricEigen: the shapes do not fit');
    demand(Number.isFinite(sumOfSquares(matrix)), 'symmetricEigen: the matrix is not finite');
    reshape(vectors, matrix.rows, matrix.rows);
    if (matrix.rows > 0) this.kernels.symmetricEigen(matrix, values, vectors);
  }

  orthonormalise(matrix: Matrix): Matrix {
    demand(isFilled(matrix), 'orthonormalise: the matrix has too few values');
    return reshape(matrix, this.kernels.orthonormalise(matrix), matrix.columns);
  }

  jacobiSweep(stack: Matrix, basis: Matrix, minAngleRad: number): number {
    const fits = isSquare(basis) && isFilled(stack) && stack.rows === triangleSize(basis.rows);
    demand(fits, 'jacobiSweep: the shapes do not fit');
    return this.kernels.jacobiSweep(stack, basis, minAngleRad);
  }

  covariance(signal: Signal, out: Matrix, mean?: Float64Array): Matrix {
    checkSignal(signal);
    demand(mean === undefined || mean.length >= signal.channels, 'covariance: the mean is too short');
    this.kernels.covariance(signal, reshape(out, signal.channels, signal.channels), mean);
    return out;
  }

  transform(matrix: Matrix, input: Samples, samples: number, output: Samples): void {
    demand(Number.isInteger(samples) && samples >= 0, 'transform: the number of samples is not a count');
    demand(isFilled(matrix) && input.length >= samples * matrix.columns, 'transform: the input is too short');
    demand(output.length >= samples * matrix.rows, 'transform: the output is too short');
    demand(output !== input, 'transform: the output is the input');
    if (samples > 0 && matrix.rows > 0) this.kernels.transform(matrix, input, samples, output);
  }

  accumulate(target: Matrix, keep: number, left: Matrix, right: Matrix, gain: number): void {
    const fits = left.rows === right.rows && left.columns === target.rows && right.columns === target.columns;
    demand(fits && isFilled(target) && isFilled(left) && isFilled(right), 'accumulate: the shapes do not fit');
    if (this.kernels.accumulate) this.kernels.accumulate(target, keep, left, right, gain);
    else this.kernels.multiply(left, right, target, 'aTb', keep, gain);
  }

  whiten(signal: Signal, mean: Float64Array, whitening: Matrix, hands = 1): WhitenedSignal {
    checkSignal(signal);
    const fits = whitening.rows > 0 && whitening.columns === signal.channels && mean.length >= signal.channels;
    demand(fits && isFilled(whitening), 'whiten: the mean or the matrix does not fit the signal');
    demand(Number.isInteger(hands) && hands > 0, 'whiten: the number of hands is not a count');
    const held = this.kernels.whiten(signal, mean, whitening, hands);
    const components = whitening.rows;
    const whole = { first: 0, samples: signal.samples };
    let disposed = false;
    return {
      components,
      samples: signal.samples,
      moments(weights, out, part = whole) {
        demand(!disposed, 'moments: the signal has been disposed of');
        checkMoments(components, weights, out);
        checkPart(part, whole.samples);
        demand(!(part.slope && out.squaresCross), 'moments: a slope does not go with the squares');
        held.moments(weights, out, part);
      },
      unitMoments(weights, tanhCross) {
        demand(!disposed, 'unitMoments: the signal has been disposed of');
        demand(Math.min(weights.length, tanhCross.length) >= components, 'unitMoments: a vector is too short');
        return held.unitMoments(weights, tanhCross);
      },
      dispose() {
        if (!disposed) held.dispose();
        disposed = true;
      },
    };
  }
}
