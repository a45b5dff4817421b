/** What `eegate compare` works out. */
import type { Backend, BackendName } from '../backend/index.js';
import { type AlgorithmName, sizeRefusal } from '../ica/choices.js';
import { type DecomposeOptions, principalComponents } from '../ica/decompose.js';
import { mutualInformationReduction } from '../ica/metrics/information.js';
import { matchedCorrelations } from '../ica/metrics/measures.js';
import { type Matrix, zeros } from '../linalg/matrix.js';
import { messageOf } from '../util/errors.js';
import { timedFits, warnOfLowRank } from './decomposition.js';
import type { Job } from './job.js';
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

export type AlgorithmResult = { algorithm: AlgorithmName } & (Scores | { error: string });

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

const isWorthRepeating = (timesMs: number[]) =>
  timesMs.length < MAX_REPEATS && timesMs.reduce((sum, ms) => sum + ms) < REPEAT_FOR_MS;

export class Comparison {
  readonly subject: Subject;
  private readonly backend: Backend;
  private readonly principal: Matrix;
  private readonly covariance: Matrix;
  private reference: Matrix | undefined;

  constructor(
    private readonly eeg: WholeEeg,
    { backend, caller }: Job,
    private readonly request: DecomposeOptions,
  ) {
    const { labels, rateHz, samples, channels, noiseVariance } = eeg;
    this.backend = backend;
    this.principal = principalComponents(eeg, backend, { ...request, noiseVariance });
    this.covariance = backend.covariance(eeg, zeros(channels, channels), new Float64Array(channels));
    this.subject = { backend: backend.name, channels: labels, rateHz, samples, components: this.principal.rows };
    warnOfLowRank(eeg, this.principal.rows, request, caller);
  }

  /** An algorithm that refuses or fails does not stop the others. */
  run(algorithm: AlgorithmName): AlgorithmResult {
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
