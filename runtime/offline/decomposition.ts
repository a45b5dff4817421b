/** What `eegate decompose` works out. */
import type { Backend, BackendName } from '../backend/index.js';
import { DipoleFitter } from '../dipoles/fitter.js';
import { counted } from '../files/wording.js';
import { type AlgorithmName, type DecomposeOptions, decompose } from '../ica/decompose.js';
import { type Matrix, toRows, transpose } from '../linalg/matrix.js';
import type { Dipole } from '../types/messages.js';
import type { Caller, Job } from './job.js';
import type { WholeEeg } from './wholeEeg.js';

export interface DecomposeRequest extends DecomposeOptions {
  algorithm: AlgorithmName;
  repeat: number;
}

export interface FitReport {
  algorithm: AlgorithmName;
  backend: BackendName;
  channels: string[];
  rateHz: number;
  samples: number;
  iterations: number;
  converged: boolean;
  fitMs: number;
  subGaussian: boolean[];
  mean: number[];
  unmixing: number[][];
  mixing: number[][];
  dipoles: (Dipole | null)[];
}

/** Fits for as long as `again` says so, given the times so far. `fitMs` is their median. */
export function timedFits(
  eeg: WholeEeg,
  backend: Backend,
  request: DecomposeOptions,
  again: (timesMs: number[]) => boolean,
) {
  const options = { ...request, noiseVariance: eeg.noiseVariance, rateHz: eeg.rateHz };
  const timesMs: number[] = [];
  const timedFit = () => {
    const startMs = performance.now();
    const result = decompose(eeg, backend, options);
    timesMs.push(performance.now() - startMs);
    return result;
  };
  const fit = timedFit();
  while (again(timesMs)) timedFit();
  timesMs.sort((a, b) => a - b);
  return { ...fit, fitMs: (timesMs[(timesMs.length - 1) >> 1] + timesMs[timesMs.length >> 1]) / 2 };
}

export function warnOfLowRank(eeg: WholeEeg, found: number, request: DecomposeOptions, caller: Caller): void {
  if (!request.minVarianceShare && found < Math.min(eeg.channels, request.components ?? eeg.channels)) {
    const causes = 'a flat or copied channel or an average reference';
    caller.note(`the ${eeg.channels} channels have rank ${found}, as with ${causes}`, 'warn');
  }
}

/** A channel with less than this share of the strongest one's amplitude is flat. */
const FLAT_SHARE = 1e-6;

function dipolesOf(mixing: Matrix, labels: string[], backend: Backend): FitReport['dipoles'] {
  const amplitudes = toRows(mixing).map((row) => Math.hypot(...row));
  const included = amplitudes.map((amplitude) => Number(amplitude > FLAT_SHARE * Math.max(...amplitudes)));
  return new DipoleFitter(backend, labels).fit(transpose(mixing), included);
}

export function decomposeEeg(eeg: WholeEeg, { backend, caller }: Job, request: DecomposeRequest): FitReport {
  const fit = timedFits(eeg, backend, request, (timesMs) => timesMs.length < request.repeat);
  warnOfLowRank(eeg, fit.unmixing.rows, request, caller);
  if (!fit.converged) caller.note(`the fit did not converge in ${counted(fit.iterations, 'iteration')}`, 'warn');
  return {
    algorithm: request.algorithm,
    backend: backend.name,
    channels: eeg.labels,
    rateHz: eeg.rateHz,
    samples: eeg.samples,
    iterations: fit.iterations,
    converged: fit.converged,
    fitMs: fit.fitMs,
    subGaussian: fit.subGaussian,
    mean: Array.from(fit.mean),
    unmixing: toRows(fit.unmixing),
    mixing: toRows(fit.mixing),
    dipoles: dipolesOf(fit.mixing, eeg.labels, backend),
  };
}
