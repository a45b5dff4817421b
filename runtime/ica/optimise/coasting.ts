/**
 * The way through nearly Gaussian sources, such as most of EEG's. Their loss has long, flat valleys, in which a hand's
 * own gradient is mostly noise. So each step measures one hand, and follows the gradient pooled from all the hands,
 * corrected by how that hand's has changed (SAGA: Defazio, Bach and Lacoste-Julien, 2014). With Nesterov's momentum, a
 * round of such steps goes further than a pass of the descent.
 */
import { copy, type Matrix, zeros } from '../../linalg/matrix.js';
import { addScaled } from '../../linalg/vectors.js';
import type { Problem } from '../solver.js';
import { ChangeEstimate } from './changeEstimate.js';
import { HANDS, PooledMoments } from './hands.js';
import { planeCount, planeGradients, planeSums } from './planes.js';
import { Rotations } from './rotations.js';
import { GaussianitySigns, stability } from './signs.js';

/** Tuned: a step's share of Newton's step, and the share of the last step that carries over. */
const RATE = 0.2;
const MOMENTUM = 0.85;
/** Tuned: the steps stay stable while the rate, times a hand's curvature over the expected one, is below this. */
const STABLE_GAIN = 0.15;
/** Tuned: the weight of a hand's change, on top of its share in the pool. SAGA's is 0.75, which is noisier. */
const CHANGE_WEIGHT = 0.35;
/** Tuned: a hand makes a source's curvature uncertain by about this, times the root of sources over samples. */
const CURVATURE_NOISE = 0.23;
/** The descent takes over when this many rounds have come no nearer to the stopping rule. */
const PATIENT_ROUNDS = 20;

class Coasting {
  private readonly pool: PooledMoments;
  private readonly kinds: GaussianitySigns;
  private readonly rotations: Rotations;
  private readonly change: ChangeEstimate;
  private readonly turned: Matrix;
  private readonly perSource: Float64Array;
  // These have an entry for each plane.
  private readonly gradient: Float64Array;
  private readonly gradientChange: Float64Array;
  private readonly curvatures: Float64Array;
  private readonly velocity: Float64Array;
  private readonly step: Float64Array;
  /** For each hand, the angles by which the weights have turned since it was measured. */
  private readonly sinceHands: Float64Array[];

  constructor(private readonly problem: Problem) {
    const size = problem.signal.components;
    const perPlane = () => new Float64Array(planeCount(size));
    this.pool = new PooledMoments(problem.signal);
    this.kinds = new GaussianitySigns(size, problem.switching);
    this.rotations = new Rotations(problem.backend, size);
    this.change = new ChangeEstimate(size);
    this.turned = zeros(size, size);
    this.perSource = new Float64Array(size);
    [this.gradient, this.gradientChange, this.curvatures] = [perPlane(), perPlane(), perPlane()];
    [this.velocity, this.step] = [perPlane(), perPlane()];
    this.sinceHands = Array.from({ length: HANDS }, perPlane);
  }

  run(mostPasses: number): number {
    const { problem, pool, kinds, gradient } = this;
    let [steps, nearestStep, leastChange] = [0, 0, Infinity];
    while (steps < mostPasses * HANDS && steps - nearestStep < PATIENT_ROUNDS * HANDS) {
      const hand = steps++ % HANDS;
      pool.measure(hand, problem.start);
      if (steps < HANDS) continue;
      kinds.update(pool.moments);
      planeGradients(pool.moments.tanhCross, kinds.signs, gradient);
      const change = this.change.of(pool.moments, kinds.signs, gradient);
      if (change < leastChange) [nearestStep, leastChange] = [steps, change];
      this.expectCurvatures();
      const rate = steps > HANDS ? this.correctBy(hand) : RATE;
      this.sinceHands[hand].fill(0);
      if (change <= problem.tolerance || problem.shouldStop()) break;
      this.advance(rate);
    }
    this.backUp();
    return Math.ceil(steps / HANDS);
  }

  private expectCurvatures(): void {
    const { perSource, pool } = this;
    const noise = CURVATURE_NOISE * Math.sqrt(perSource.length / this.problem.signal.samples);
    for (let i = 0; i < perSource.length; i++) perSource[i] = Math.abs(stability(pool.moments, i)) + noise;
    planeSums(perSource, 0, this.curvatures);
  }

  /** Corrects the gradient by a hand's change, and returns the rate that the hand's curvature allows. */
  private correctBy(hand: number): number {
    const { gradientChange, curvatures } = this;
    const angles = this.sinceHands[hand];
    planeGradients(this.pool.crossChange, this.kinds.signs, gradientChange);
    addScaled(this.gradient, CHANGE_WEIGHT, gradientChange);
    let expected = 0;
    let found = 0;
    for (let plane = 0; plane < angles.length; plane++) {
      expected += angles[plane] * angles[plane] * curvatures[plane];
      found += (gradientChange[plane] * gradientChange[plane]) / curvatures[plane];
    }
    return found > 0 ? Math.min(RATE, STABLE_GAIN * Math.sqrt(expected / found)) : RATE;
  }

  private advance(rate: number): void {
    const { gradient, curvatures, velocity, step } = this;
    for (let plane = 0; plane < step.length; plane++) {
      const push = (-rate * gradient[plane]) / curvatures[plane];
      velocity[plane] = MOMENTUM * velocity[plane] + push;
      step[plane] = MOMENTUM * velocity[plane] + push;
    }
    for (const angles of this.sinceHands) addScaled(angles, 1, step);
    this.turn();
  }

  /** The pooled gradient is that of the mean of the places where the hands were measured, so the weights go there. */
  private backUp(): void {
    this.step.fill(0);
    for (const angles of this.sinceHands) addScaled(this.step, -1 / HANDS, angles);
    this.turn();
  }

  private turn(): void {
    const { start: weights } = this.problem;
    copy(this.rotations.turn(weights, this.step, this.turned), weights);
  }
}

/** Moves `problem.start` to where the stopping rule is likely to hold, and returns the passes that this took. */
export function coast(problem: Problem, mostPasses: number): number {
  return new Coasting(problem).run(mostPasses);
}
