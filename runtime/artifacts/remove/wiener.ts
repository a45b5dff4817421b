import type { Backend } from '../../backend/backend.js';
import { diagonaliseBoth } from '../../linalg/dense.js';
import { type Matrix, zeros } from '../../linalg/matrix.js';
import type { ComponentLabel } from '../../types/messages.js';

/** The artifact powers that are weighed against each other, over the quiet power: none, then steps of 5 dB. */
export const LEVELS = [0, ...Array.from({ length: 12 }, (_, step) => 10 ** (step / 2))];
/** How much likelier "no artifact" is than any one level, before the signal is seen. */
const QUIET_LOG_ODDS = 3;
/** Below this chance of an artifact nothing at all is taken off, so that clean EEG passes exactly. */
const LEAST_CHANCE = 0.05;
/** No direction is taken to be free of either signal. */
const ARTIFACT_FLOOR = 1e-3;
const QUIET_FLOOR = 1e-3;

/** The alpha that is allowed for, over the quiet power. */
const ALPHA_MARGIN = 0.5;

const lowPass = (hz: number, cornerHz: number, order: number) => 1 / (1 + (hz / cornerHz) ** (2 * order));
const highPass = (hz: number, cornerHz: number, order: number) => 1 - lowPass(hz, cornerHz, order);

/** The shape of each kind's power spectrum. Only the shape matters, and only while the artifact is weak. */
function artifactSpectrum(label: ComponentLabel, hz: number): number {
  switch (label) {
    case 'blink':
    case 'eye-movement':
      return lowPass(hz, 2.5, 2);
    case 'muscle':
      return highPass(hz, 20, 2) * lowPass(hz, 150, 1);
    case 'heart':
      return lowPass(hz, 20, 2);
    case 'mains':
      return lowPass(hz - 50, 1, 2) + lowPass(hz - 60, 1, 2);
    default:
      return lowPass(hz, 5, 1);
  }
}

function artifactAutocorrelation(label: ComponentLabel, lags: number, rateHz: number): Float64Array {
  const sums = new Float64Array(lags);
  const stepHz = Math.max(0.5, rateHz / 2048);
  for (let hz = stepHz / 2; hz < rateHz / 2; hz += stepHz) {
    const density = artifactSpectrum(label, hz);
    // density * cos(lag * angle), by Chebyshev's recurrence.
    const cosine = Math.cos((2 * Math.PI * hz) / rateHz);
    for (let lag = 0, now = density, before = density * cosine; lag < lags; lag++) {
      sums[lag] += now;
      const next = 2 * cosine * now - before;
      before = now;
      now = next;
    }
  }
  return sums;
}

/** The covariance of successive samples of a stationary signal, scaled to unit variance. */
function toeplitz(autocorrelation: Float64Array, unit = autocorrelation[0]): Matrix {
  const size = autocorrelation.length;
  const matrix = zeros(size, size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) matrix.data[i * size + j] = autocorrelation[Math.abs(i - j)] / unit;
  }
  return matrix;
}

/** Alpha comes in bursts of many times its mean power, and none of them is an artifact. */
function withAlphaBurst(quiet: Float64Array, rateHz: number): Float64Array {
  const alpha = quiet.map(
    (_, lag) => Math.cos((2 * Math.PI * 10 * lag) / rateHz) * Math.exp(-(((8 * lag) / rateHz) ** 2)),
  );
  return quiet.map((value, lag) => value + ALPHA_MARGIN * quiet[0] * alpha[lag]);
}

/** What comes through an artifact's spatial filter between its events. */
export interface QuietSignal {
  label: ComponentLabel;
  /** Its autocorrelation, by lag in samples. */
  quiet: Float64Array;
  /** How much of it is the artifact still, over what is brain; 0 for an artifact that stops altogether. */
  restingLevel: number;
  /** The artifact is never taken to be more than this many times as strong. */
  highestLevel: number;
}

/** Tells an artifact from the brain signal that shares its time course, by their different spectra. */
export interface WienerFilter extends QuietSignal {
  /** In this basis the quiet signal is white, and the artifact's variances are `ratios`. */
  analysis: Matrix;
  synthesis: Matrix;
  ratios: Float64Array;
  /** For each level, the log of its likelihood's normalising factor. */
  logWeights: Float64Array;
}

export function designWiener(
  backend: Backend,
  { label, quiet, restingLevel, highestLevel }: QuietSignal,
  rateHz: number,
): WienerFilter {
  const artifact = toeplitz(artifactAutocorrelation(label, quiet.length, rateHz));
  const guarded = label === 'heart' || restingLevel > 0 ? quiet : withAlphaBurst(quiet, rateHz);
  const noise = toeplitz(
    guarded.map((value, lag) => (lag === 0 ? value + quiet[0] * QUIET_FLOOR : value)),
    quiet[0],
  );
  const { ratios, filters, patterns } = diagonaliseBoth(backend, artifact, noise);
  const floored = ratios.map((ratio) => Math.max(ratio, 0) + ARTIFACT_FLOOR);
  const logWeights = Float64Array.from(LEVELS, (level) =>
    floored.reduce((sum, ratio) => sum - Math.log1p(level * ratio) / 2, 0),
  );
  return {
    label,
    quiet,
    restingLevel,
    highestLevel,
    analysis: filters,
    synthesis: patterns,
    ratios: floored,
    logWeights,
  };
}

/** Runs Wiener filters of one length, reusing its buffers. */
export class WienerEstimator {
  /** The artifact's power over the quiet power, as the last estimate found it. */
  level = 0;
  /** The chance that it was above its resting level. */
  chance = 0;
  private readonly coefficients: Float64Array;
  private readonly chances = new Float64Array(LEVELS.length);

  constructor(private readonly length: number) {
    this.coefficients = new Float64Array(length);
  }

  /**
   * Writes the artifact's expected value over the last `count` samples of `course` into `out`, averaging over every
   * level by how well it explains the course. Returns false, leaving `out` as it is, when there is nothing to take off.
   */
  estimate(
    filter: WienerFilter,
    course: Float64Array,
    quietPower: number,
    held: number,
    count: number,
    out: Float64Array,
  ): boolean {
    const { length, coefficients, chances } = this;
    const { analysis, synthesis, ratios, restingLevel } = filter;
    for (let i = 0; i < length; i++) {
      let sum = 0;
      for (let t = 0; t < length; t++) sum += analysis.data[i * length + t] * course[t];
      coefficients[i] = sum;
    }
    this.weighLevels(filter, quietPower * filter.quiet[0], held);
    this.chance = 1 - chances[0];
    if (!(this.chance > LEAST_CHANCE) && restingLevel === 0) return false;
    out.fill(0, 0, count);
    for (let i = 0; i < length; i++) {
      let gain = 0;
      for (let l = 0; l < LEVELS.length; l++) {
        gain +=
          chances[l] *
          (1 - 1 / (1 + (restingLevel + (1 + restingLevel) * Math.min(LEVELS[l], filter.highestLevel)) * ratios[i]));
      }
      const amount = gain * coefficients[i];
      for (let t = 0, at = (i + 1) * length - count; t < count; t++) out[t] += amount * synthesis.data[at + t];
    }
    return true;
  }

  private weighLevels({ label, ratios, logWeights }: WienerFilter, quietPower: number, held: number): void {
    const { length, coefficients, chances } = this;
    let best = Number.NEGATIVE_INFINITY;
    for (let l = 0; l < LEVELS.length; l++) {
      let misfit = 0;
      for (let i = 0; i < length; i++) misfit += (coefficients[i] * coefficients[i]) / (1 + LEVELS[l] * ratios[i]);
      chances[l] = logWeights[l] - misfit / (2 * quietPower);
      if (l === 0 && label !== 'heart') chances[l] += QUIET_LOG_ODDS;
      best = Math.max(best, chances[l]);
    }
    let total = 0;
    for (let l = 0; l < LEVELS.length; l++) {
      chances[l] = Math.exp(chances[l] - best);
      total += chances[l];
    }
    this.level = 0;
    for (let l = 0; l < LEVELS.length; l++) {
      chances[l] /= total;
      this.level += chances[l] * Math.log1p(LEVELS[l]);
    }
    this.level = Math.expm1(this.level);
    // What rings on from a moment ago is there, even where it passes through zero.
    for (let l = 0; l + 1 < LEVELS.length && LEVELS[l] < held; l++) {
      const share = Math.min(1, (held - LEVELS[l]) / (LEVELS[l + 1] - LEVELS[l]));
      chances[l + 1] += share * chances[l];
      chances[l] *= 1 - share;
    }
  }
}
