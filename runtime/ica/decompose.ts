import type { Backend, Signal, WhitenedSignal } from '../backend/backend.js';
import { dotRuns, identity, type Matrix, scaleRow, transpose, zeros } from '../linalg/matrix.js';
import { MAX_CHANNELS } from '../types/samples.js';
import { Random } from '../util/random.js';
import { ALGORITHMS } from './algorithms.js';
import { ALGORITHM_NAMES, type AlgorithmName, SWITCHING_RULES, type SwitchingRule, sizeRefusal } from './choices.js';
import { HANDS } from './optimise/hands.js';
import { emptyMoments, signOf } from './optimise/signs.js';
import { unmixInto } from './prepare/sources.js';
import { warmStart } from './prepare/warmStart.js';
import { fitWhitening, type ReductionOptions } from './prepare/whitening.js';

export { ALGORITHM_NAMES, type AlgorithmName };

export interface DecomposeOptions extends ReductionOptions {
  /** Default `ogextinf`. */
  algorithm?: AlgorithmName;
  /** The most passes over the data, or sweeps of rotations. Default 3,000; 300 for `orica`. */
  maxIterations?: number;
  /** Asked after each iteration. Once it says yes, the fit ends where it is, unconverged. */
  shouldStop?: () => boolean;
  /** The fit stops when an iteration changes the weights by no more than this sum of squares. Default 1e-6. */
  tolerance?: number;
  /** Default `stability` under 1,000 samples and `kurtosis` from there on; `stability` where the algorithm's authors use it. */
  switching?: SwitchingRule;
  /** An earlier fit's unmixing for the same channels, of any rank, to start from. */
  initialUnmixing?: Matrix;
  /** For the algorithms that draw random numbers. Default 0. */
  seed?: number;
  /** The rate of these samples, which sets the lags of `sobi`. Default 250. */
  rateHz?: number;
}

export interface Decomposition {
  /** Components x channels, whitening included: unmixing (x - mean) has unit variance. */
  unmixing: Matrix;
  /** Channels x components. */
  mixing: Matrix;
  mean: Float64Array;
  subGaussian: boolean[];
  /** Passes over the data, those of line searches included; or sweeps of rotations. */
  iterations: number;
  converged: boolean;
}

const KURTOSIS_FROM_SAMPLES = 1000;
/** With fewer samples than this for each channel, even the covariance is mostly noise. */
const MIN_SAMPLES_PER_CHANNEL = 2;

const isCount = (value: number) => Number.isInteger(value) && value >= 1;

function checkRequest({ channels, samples }: Signal, options: DecomposeOptions): void {
  const { algorithm = 'ogextinf', switching = 'kurtosis', components = 1, maxIterations = 1 } = options;
  const { tolerance = 0, minVarianceShare = 0, noiseVariance = 0, seed = 0, rateHz = 1 } = options;
  const needed = MIN_SAMPLES_PER_CHANNEL * channels;
  const noise = typeof noiseVariance === 'number' ? [noiseVariance] : noiseVariance;
  const demands: [boolean, string][] = [
    [
      ALGORITHM_NAMES.includes(algorithm),
      `unknown algorithm "${algorithm}"; choose from ${ALGORITHM_NAMES.join(', ')}`,
    ],
    [SWITCHING_RULES.includes(switching), `switching must be one of ${SWITCHING_RULES.join(', ')}`],
    [isCount(components), 'components must be a whole number of at least 1'],
    [isCount(maxIterations), 'maxIterations must be a whole number of at least 1'],
    [tolerance >= 0, 'tolerance must be 0 or more'],
    [Number.isInteger(seed), 'seed must be a whole number'],
    [rateHz > 0 && Number.isFinite(rateHz), 'rateHz must be above 0'],
    [minVarianceShare >= 0 && minVarianceShare < 1, 'minVarianceShare must be at least 0 and below 1'],
    [noise !== noiseVariance || noise.length === channels, 'noiseVariance must be one number, or one for each channel'],
    [noise.every((variance) => variance >= 0), 'noiseVariance must be 0 or more'],
    [
      isCount(channels) && channels <= MAX_CHANNELS,
      `a signal must have 1 to ${MAX_CHANNELS} channels, not ${channels}`,
    ],
    [samples >= needed, `the signal is too short: it has ${samples} samples, and ${channels} channels need ${needed}`],
  ];
  const unmet = demands.find(([met]) => !met);
  if (unmet) throw new RangeError(unmet[1]);
}

/** Scales the sources of oblique weights to unit variance, and returns the inverse of those weights. */
function normalisedInverse(weights: Matrix, backend: Backend): Matrix {
  const { rows: size, data } = weights;
  for (let i = 0; i < size; i++) scaleRow(weights, i, dotRuns(data, data, size, i * size, i * size) ** -0.5);
  const inverse = zeros(size, size);
  if (!backend.invert(weights, inverse)) throw new Error('the fit ended on components that depend on each other');
  return inverse;
}

function subGaussianByKurtosis(signal: WhitenedSignal, weights: Matrix): boolean[] {
  const moments = emptyMoments(signal.components);
  signal.moments(weights, moments);
  return Array.from(moments.fourth, (_, i) => signOf(moments, i, 'kurtosis') < 0);
}

/** The unmixing that `decompose` starts from. It refuses the same signals and options. */
export function principalComponents(signal: Signal, backend: Backend, options: DecomposeOptions): Matrix {
  checkRequest(signal, options);
  return fitWhitening(signal, backend, options).matrix;
}

/** One batch ICA: centring, whitening at the signal's rank, and the fit. The signal is only read. */
export function decompose(signal: Signal, backend: Backend, options: DecomposeOptions = {}): Decomposition {
  checkRequest(signal, options);
  const { algorithm = 'ogextinf', initialUnmixing } = options;
  const { solve, oblique = false, switching, maxIterations = 3000 } = ALGORITHMS[algorithm];
  const whitening = fitWhitening(signal, backend, options);
  const { rows: size, columns: channels } = whitening.matrix;
  const refusal = sizeRefusal(algorithm, size);
  if (refusal) throw new RangeError(`${refusal}; ask for fewer components, or choose another algorithm`);
  const start = initialUnmixing ? warmStart(initialUnmixing, whitening, backend, oblique) : identity(size);
  const unmixingOf = (weights: Matrix) => backend.multiply(weights, whitening.matrix, zeros(size, channels));
  const { mean } = whitening;
  const { samples } = signal;
  const whitened = backend.whiten(signal, mean, whitening.matrix, HANDS);
  try {
    const { weights, subGaussian, iterations, converged } = solve({
      backend,
      signal: whitened,
      sources(weights) {
        const values = unmixInto(new Float32Array(size * samples), signal, mean, unmixingOf(weights), backend);
        return { values, channels: size, samples };
      },
      start,
      isWarm: initialUnmixing !== undefined,
      maxIterations: options.maxIterations ?? maxIterations,
      shouldStop: options.shouldStop ?? (() => false),
      tolerance: options.tolerance ?? 1e-6,
      switching: options.switching ?? switching ?? (samples < KURTOSIS_FROM_SAMPLES ? 'stability' : 'kurtosis'),
      rateHz: options.rateHz ?? 250,
      random: new Random(options.seed ?? 0),
    });
    const inverse = oblique ? normalisedInverse(weights, backend) : transpose(weights);
    return {
      unmixing: unmixingOf(weights),
      mixing: backend.multiply(whitening.inverse, inverse, zeros(channels, size)),
      mean,
      subGaussian: subGaussian ?? subGaussianByKurtosis(whitened, weights),
      iterations,
      converged,
    };
  } finally {
    whitened.dispose();
  }
}
