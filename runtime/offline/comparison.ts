/** What `eegate compare` works out. */
import type { Backend, BackendName } from '../backend/index.js';
import { type AlgorithmName, sizeRefusal } from '../ica/choices.js';
import { type DecomposeOptions, principalComponents } from '../ica/decompose.js';
import { dependenceBits } from '../ica/metrics/information.js';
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
  /** Whether it was stopped for lack of time. */
  cutShort: boolean;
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
/** About half of the algorithms are quick, so each that is still to come is kept this share of the present one's time. */
const OTHERS_SHARE = 0.5;

const isWorthRepeating = (timesMs: number[]) =>
  timesMs.length < MAX_REPEATS && timesMs.reduce((sum, ms) => sum + ms) < REPEAT_FOR_MS;

export class Comparison {
  readonly subject: Subject;
  private readonly backend: Backend;
  private readonly principalDependenceBits: number;
  private readonly covariance: Matrix;
  private reference: Matrix | undefined;

  constructor(
    private readonly eeg: WholeEeg,
    { backend, caller }: Job,
    private readonly request: DecomposeOptions,
  ) {
    const { labels, rateHz, samples, channels, noiseVariance } = eeg;
    this.backend = backend;
    const principal = principalComponents(eeg, backend, { ...request, noiseVariance });
    this.principalDependenceBits = dependenceBits(eeg, principal, backend);
    this.covariance = backend.covariance(eeg, zeros(channels, channels), new Float64Array(channels));
    this.subject = { backend: backend.name, channels: labels, rateHz, samples, components: principal.rows };
    warnOfLowRank(eeg, principal.rows, request, caller);
  }

  /** Runs the algorithms in turn, within about `seconds` in all. Time that one leaves over goes to the rest. */
  *run(algorithms: readonly AlgorithmName[], seconds: number): Generator<AlgorithmResult> {
    const endMs = performance.now() + 1000 * seconds;
    const isRunnable = (algorithm: AlgorithmName) => !sizeRefusal(algorithm, this.subject.components);
    for (const [place, algorithm] of algorithms.entries()) {
      const others = algorithms.slice(place + 1).filter(isRunnable).length;
      yield this.attempt(algorithm, (endMs - performance.now()) / (1 + OTHERS_SHARE * others));
    }
  }

  /** An algorithm that refuses or fails does not stop the others. */
  private attempt(algorithm: AlgorithmName, allowedMs: number): AlgorithmResult {
    const refusal = sizeRefusal(algorithm, this.subject.components);
    try {
      return refusal
        ? { algorithm, error: `${refusal}; see --components` }
        : { algorithm, ...this.score(algorithm, allowedMs) };
    } catch (error) {
      return { algorithm, error: messageOf(error) };
    }
  }

  private score(algorithm: AlgorithmName, allowedMs: number): Scores {
    const { eeg, backend } = this;
    const endMs = performance.now() + allowedMs;
    let [isFirstFit, cutShort] = [true, false];
    const shouldStop = () => (cutShort ||= isFirstFit && performance.now() > endMs);
    const again = (timesMs: number[]) => {
      isFirstFit = false;
      return !cutShort && isWorthRepeating(timesMs) && performance.now() + timesMs[0] < endMs;
    };
    const { unmixing, fitMs, iterations, converged } = timedFits(
      eeg,
      backend,
      { ...this.request, algorithm, shouldStop },
      again,
    );
    this.reference ??= unmixing;
    const mirBitsPerSample = this.principalDependenceBits - dependenceBits(eeg, unmixing, backend);
    const correlations = matchedCorrelations(unmixing, this.reference, this.covariance, backend);
    return { fitMs, iterations, converged, cutShort, mirBitsPerSample, correlations };
  }
}
