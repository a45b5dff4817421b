/** What `eegate compare` works out and prints. */
import type { Backend, BackendName } from '../backend/index.js';
import { counted } from '../files/wording.js';
import { type AlgorithmName, sizeRefusal } from '../ica/choices.js';
import { type DecomposeOptions, principalComponents } from '../ica/decompose.js';
import { mutualInformationReduction } from '../ica/metrics/information.js';
import { matchedCorrelations } from '../ica/metrics/measures.js';
import { type Matrix, zeros } from '../linalg/matrix.js';
import { messageOf } from '../util/errors.js';
import { timedFits, warnOfLowRank } from './decomposition.js';
import type { WholeEeg } from './wholeEeg.js';

interface Scores {
  fitMs: number;
  iterations: number;
  converged: boolean;
  /** The mutual information reduction beyond that of the principal components. */
  mirBitsPerSample: number;
  /** For each component of the first algorithm that gave any, the correlation with its partner here. */
  correlations: number[];
}

export type Result = { algorithm: AlgorithmName } & (Scores | { error: string });

export interface Subject {
  backend: BackendName;
  channels: string[];
  rateHz: number;
  samples: number;
  components: number;
}

/** A quick fit is repeated, since its first runs are mostly the compiling of JavaScript. */
const REPEAT_FOR_MS = 500;
const MAX_REPEATS = 15;
const ALIKE = 0.9;

const isWorthRepeating = (timesMs: number[]) =>
  timesMs.length < MAX_REPEATS && timesMs.reduce((sum, ms) => sum + ms) < REPEAT_FOR_MS;

export class Comparison {
  readonly subject: Subject;
  private readonly principal: Matrix;
  private readonly covariance: Matrix;
  private reference: Matrix | undefined;

  constructor(
    private readonly eeg: WholeEeg,
    private readonly backend: Backend,
    private readonly request: DecomposeOptions,
  ) {
    const { labels, rateHz, samples, channels, noiseVariance } = eeg;
    this.principal = principalComponents(eeg, backend, { ...request, noiseVariance });
    this.covariance = backend.covariance(eeg, zeros(channels, channels), new Float64Array(channels));
    this.subject = { backend: backend.name, channels: labels, rateHz, samples, components: this.principal.rows };
    warnOfLowRank(eeg, this.principal.rows, request);
  }

  /** An algorithm that refuses or fails does not stop the others. */
  run(algorithm: AlgorithmName): Result {
    const refusal = sizeRefusal(algorithm, this.subject.components);
    try {
      return refusal ? { algorithm, error: `${refusal}; see --components` } : { algorithm, ...this.score(algorithm) };
    } catch (error) {
      return { algorithm, error: messageOf(error) };
    }
  }

  private score(algorithm: AlgorithmName): Scores {
    const { eeg, backend } = this;
    const { unmixing, fitMs, iterations, converged } = timedFits(
      eeg,
      backend,
      { ...this.request, algorithm },
      isWorthRepeating,
    );
    this.reference ??= unmixing;
    const mirBitsPerSample = mutualInformationReduction(eeg, unmixing, backend, this.principal);
    const correlations = matchedCorrelations(unmixing, this.reference, this.covariance, backend);
    return { fitMs, iterations, converged, mirBitsPerSample, correlations };
  }
}

const HEADINGS = ['time (ms)', 'iterations', 'converged', 'MIR (bits/sample)', 'alike'];

function line(name: string, cells: string[]): string {
  return [name.padEnd(17), ...cells.map((cell, column) => cell.padStart(HEADINGS[column].length))].join('  ');
}

export function formatHeading({ components, channels, samples, backend }: Subject): string {
  const size = `${counted(channels.length, 'channel')} and ${counted(samples, 'sample')}`;
  return `${counted(components, 'component')} from ${size}, on the ${backend} backend\n\n${line('algorithm', HEADINGS)}`;
}

export function formatResult(result: Result): string {
  if ('error' in result) return line(result.algorithm, [result.error]);
  return line(result.algorithm, [
    result.fitMs.toFixed(result.fitMs < 100 ? 1 : 0),
    String(result.iterations),
    result.converged ? 'yes' : 'no',
    result.mirBitsPerSample.toFixed(3),
    String(result.correlations.filter((correlation) => correlation >= ALIKE).length),
  ]);
}

export function formatLegend(reference: AlgorithmName): string {
  return `
MIR    how much less information the components share than principal components do; more is better
alike  the components that correlate at ${ALIKE} or more with one of ${reference}'s`;
}
