/** Whether a source is sub- or super-Gaussian. Equation numbers are Ille's. */
import type { SourceMoments } from '../../backend/backend.js';
import { zeros } from '../../linalg/matrix.js';
import type { SwitchingRule } from '../choices.js';

/** A source on the border can change its sign at every step for ever. It keeps the last of this many, counting its first. */
const MAX_SIGNS = 12;

export function emptyMoments(size: number): SourceMoments {
  const perSource = () => new Float64Array(size);
  return { tanhCross: zeros(size, size), tanhSquared: perSource(), fourth: perSource(), logCosh: perSource() };
}

/** E[sech^2 y] E[y^2] - E[y tanh y] (eq. 3). Positive when the source is super-Gaussian. */
export function stability({ tanhCross, tanhSquared }: SourceMoments, source: number, variance = 1): number {
  return (1 - tanhSquared[source]) * variance - tanhCross.data[source * tanhCross.columns + source];
}

/** The k of eq. 2: +1 for a super-Gaussian source and -1 for a sub-Gaussian one. */
export function signOf(moments: SourceMoments, source: number, rule: SwitchingRule, variance = 1): number {
  const evidence =
    rule === 'kurtosis' ? moments.fourth[source] - 3 * variance ** 2 : stability(moments, source, variance);
  return evidence < 0 ? -1 : 1;
}

export function subGaussianOf(signs: Float64Array): boolean[] {
  return Array.from(signs, (sign) => sign < 0);
}

/** Each source's k, as a fit goes on. */
export class GaussianitySigns {
  readonly signs: Float64Array;
  private readonly signsTaken: Uint8Array;

  constructor(
    size: number,
    private readonly rule: SwitchingRule,
  ) {
    this.signs = new Float64Array(size);
    this.signsTaken = new Uint8Array(size);
  }

  /** Whether any has changed. The sources have unit variance, unless `variances` is given. */
  update(moments: SourceMoments, variances?: Float64Array): boolean {
    let changed = false;
    for (let i = 0; i < this.signs.length; i++) {
      const sign = signOf(moments, i, this.rule, variances ? variances[i] : 1);
      if (sign === this.signs[i] || this.signsTaken[i] >= MAX_SIGNS) continue;
      this.signsTaken[i]++;
      this.signs[i] = sign;
      changed = true;
    }
    return changed;
  }
}
