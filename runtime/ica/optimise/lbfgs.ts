import { dotRuns } from '../../linalg/matrix.js';
import { addScaled, multiplyBy } from '../../linalg/vectors.js';

interface Pair {
  step: Float64Array;
  gradientChange: Float64Array;
  /** step . gradientChange */
  curvature: number;
  weight: number;
}

export interface Preconditioner {
  /** Divides the vector by an approximate Hessian, in place. */
  precondition(vector: Float64Array): void;
}

/** The limited-memory BFGS estimate of an inverse Hessian, on top of a cheap approximation. */
export class Lbfgs {
  /** Newest first; only the first `count` are in use. */
  private readonly pairs: Pair[];
  private count = 0;

  constructor(length: number, memory: number) {
    // One buffer, as a small fit can spend more time on allocating than on this arithmetic.
    const buffer = new Float64Array(2 * memory * length);
    const vector = (index: number) => buffer.subarray(index * length, (index + 1) * length);
    this.pairs = Array.from({ length: memory }, (_, age) => ({
      step: vector(2 * age),
      gradientChange: vector(2 * age + 1),
      curvature: 0,
      weight: 0,
    }));
  }

  forget(): void {
    this.count = 0;
  }

  /** Learns from a step, unless the loss curved downwards along it, which would make the estimate indefinite. */
  remember(step: Float64Array, gradientBefore: Float64Array, gradientAfter: Float64Array): void {
    const curvature = dotRuns(step, gradientAfter) - dotRuns(step, gradientBefore);
    if (!(curvature > 0)) return;
    const pair = this.pairs.pop() as Pair;
    pair.step.set(step);
    pair.gradientChange.set(gradientAfter);
    addScaled(pair.gradientChange, -1, gradientBefore);
    pair.curvature = curvature;
    this.pairs.unshift(pair);
    this.count = Math.min(this.count + 1, this.pairs.length);
  }

  /** The two-loop recursion: out = -H^-1 gradient. */
  direction(gradient: Float64Array, approximation: Preconditioner, out: Float64Array): void {
    out.set(gradient);
    multiplyBy(out, -1);
    for (let age = 0; age < this.count; age++) {
      const pair = this.pairs[age];
      pair.weight = dotRuns(pair.step, out) / pair.curvature;
      addScaled(out, -pair.weight, pair.gradientChange);
    }
    approximation.precondition(out);
    for (let age = this.count - 1; age >= 0; age--) {
      const pair = this.pairs[age];
      addScaled(out, pair.weight - dotRuns(pair.gradientChange, out) / pair.curvature, pair.step);
    }
  }
}
