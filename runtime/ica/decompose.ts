import type { Backend, Signal } from '../backend/backend.js';
import { identity, type Matrix, zeros } from '../backend/matrix.js';
import { MAX_CHANNELS } from '../samples.js';
import { ALGORITHM_NAMES, type AlgorithmName, SWITCHING_RULES, type SwitchingRule } from './choices.js';
import { ogExtInfPlain } from './ogextinf.js';
import { ogExtInfAccelerated } from './ogextinfAccelerated.js';
import type { Solver } from './solver.js';
import { warmStart } from './warmStart.js';
import { fitWhitening, type ReductionOptions } from './whitening.js';

export { ALGORITHM_NAMES, type AlgorithmName };

const SOLVERS: Record<AlgorithmName, Solver> = {
  ogextinf: ogExtInfAccelerated,
  'ogextinf-plain': ogExtInfPlain,
};

export interface DecomposeOptions extends ReductionOptions {
  /** Default `ogextinf`. */
  algorithm?: AlgorithmName;
  /** The most passes over the data. Default 3,000. */
  maxIterations?: number;
  /** The fit stops when a published step changes the weights by no more than this sum of squares. Default 1e-6. */
  tolerance?: number;
  /** Default `stability` under 1,000 samples and `kurtosis` from there on, as in the paper. */
  switching?: SwitchingRule;
  /** An earlier fit's unmixing for the same channels, of any rank, to start from. */
  initialUnmixing?: Matrix;
}

export interface Decomposition {
  /** Components x channels, whitening included: unmixing (x - mean) has unit variance. */
  unmixing: Matrix;
  /** Channels x components. */
  mixing: Matrix;
  mean: Float64Array;
  subGaussian: boolean[];
  /** Passes over the data, those of line searches included. */
  iterations: number;
  converged: boolean;
}

const KURTOSIS_FROM_SAMPLES = 1000;
/** With fewer samples than this for each channel, even the covariance is mostly noise. */
const MIN_SAMPLES_PER_CHANNEL = 2;

const isCount = (value: number) => Number.isInteger(value) && value >= 1;

function checkRequest({ channels, samples }: Signal, options: DecomposeOptions): void {
  const { algorithm = 'ogextinf', switching = 'kurtosis', components = 1, maxIterations = 1 } = options;
  const { tolerance = 0, minVarianceShare = 0, noiseVariance = 0 } = options;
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

/** One batch ICA: centring, whitening at the signal's rank, and the fit. The signal is only read. */
export function decompose(signal: Signal, backend: Backend, options: DecomposeOptions = {}): Decomposition {
  checkRequest(signal, options);
  const whitening = fitWhitening(signal, backend, options);
  const { rows: size, columns: channels } = whitening.matrix;
  const start = options.initialUnmixing ? warmStart(options.initialUnmixing, whitening, backend) : identity(size);
  const whitened = backend.whiten(signal, whitening.mean, whitening.matrix);
  try {
    const { weights, ...outcome } = SOLVERS[options.algorithm ?? 'ogextinf']({
      backend,
      signal: whitened,
      start,
      maxIterations: options.maxIterations ?? 3000,
      tolerance: options.tolerance ?? 1e-6,
      switching: options.switching ?? (signal.samples < KURTOSIS_FROM_SAMPLES ? 'stability' : 'kurtosis'),
    });
    return {
      unmixing: backend.multiply(weights, whitening.matrix, zeros(size, channels)),
      mixing: backend.multiply(whitening.inverse, weights, zeros(channels, size), 'abT'),
      mean: whitening.mean,
      ...outcome,
    };
  } finally {
    whitened.dispose();
  }
}
