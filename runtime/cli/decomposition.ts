/** What `eegate decompose` works out and prints. */
import type { Backend, BackendName } from '../backend/index.js';
import { counted } from '../files/wording.js';
import { type AlgorithmName, type DecomposeOptions, decompose } from '../ica/decompose.js';
import { toRows } from '../linalg/matrix.js';
import { warn } from './terminal/progress.js';
import { neutralised } from './terminal/terminal.js';
import type { WholeEeg } from './wholeEeg.js';

export interface DecomposeRequest extends DecomposeOptions {
  algorithm: AlgorithmName;
  repeat: number;
}

export interface Report {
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
}

const SHOWN_CHANNELS = 3;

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

export function warnOfLowRank(eeg: WholeEeg, found: number, request: DecomposeOptions): void {
  if (!request.minVarianceShare && found < Math.min(eeg.channels, request.components ?? eeg.channels)) {
    warn(`the ${eeg.channels} channels have rank ${found}, as with a flat or copied channel or an average reference`);
  }
}

export function decomposeEeg(eeg: WholeEeg, backend: Backend, request: DecomposeRequest): Report {
  const fit = timedFits(eeg, backend, request, (timesMs) => timesMs.length < request.repeat);
  warnOfLowRank(eeg, fit.unmixing.rows, request);
  if (!fit.converged) warn(`the fit did not converge in ${counted(fit.iterations, 'iteration')}`);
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
  };
}

/** One line for each component, the strongest first. Sources have unit variance, so a map's power is its source's. */
function componentLines({ mixing, channels, subGaussian }: Report): string[] {
  const components = subGaussian.map((isSub, index) => {
    const map = mixing.map((row, channel) => ({ label: neutralised(channels[channel]), uv: row[index] }));
    return { index, isSub, map, power: map.reduce((sum, { uv }) => sum + uv * uv, 0) };
  });
  const total = components.reduce((sum, { power }) => sum + power, 0);
  return components
    .sort((a, b) => b.power - a.power)
    .map(({ index, isSub, map, power }) => {
      const peaks = map.sort((a, b) => Math.abs(b.uv) - Math.abs(a.uv)).slice(0, SHOWN_CHANNELS);
      const share = `${((100 * power) / total).toFixed(1)} %`;
      const where = peaks.map(({ label, uv }) => `${label} ${Number(uv.toPrecision(3))}`).join(', ');
      return `${String(index).padStart(9)}  ${share.padStart(8)}  ${isSub ? 'sub-Gaussian  ' : 'super-Gaussian'}  ${where}`;
    });
}

export function formatReport(report: Report): string {
  const size = `${counted(report.channels.length, 'channel')} and ${counted(report.samples, 'sample')}`;
  const outcome = `${report.converged ? 'converged' : 'did not converge'} in ${counted(report.iterations, 'iteration')}`;
  return [
    `${counted(report.unmixing.length, 'component')} from ${size}`,
    `${report.algorithm} ${outcome}, ${report.fitMs.toFixed(1)} ms on the ${report.backend} backend`,
    '',
    'component  variance  kind            strongest at (uV rms, with polarity)',
    ...componentLines(report),
  ].join('\n');
}
