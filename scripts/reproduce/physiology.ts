/** Simulated sources. Each function gives the next sample at every call. */
import type { Random } from '../../runtime/util/random.js';

export type Generator = () => number;

const JANSEN_STEPS = 4;
const JANSEN_SETTLING_SECONDS = 2;

/** The cortical column of Jansen and Rit (1995) with their standard constants, which gives a rhythm near 10 Hz. */
export function jansenColumn(random: Random, rateHz: number): Generator {
  const [excitationMv, inhibitionMv, a, b, contacts] = [3.25, 22, 100, 50, 135];
  const firingRate = (mv: number) => 5 / (1 + Math.exp(0.56 * (6 - mv)));
  const dt = 1 / (JANSEN_STEPS * rateHz);
  // Three synaptic potentials, and their slopes.
  const [y, slope] = [new Float64Array(3), new Float64Array(3)];
  const synapse = (i: number, gainMv: number, speed: number, pulses: number) => {
    slope[i] += dt * speed * (gainMv * pulses - 2 * slope[i] - speed * y[i]);
  };
  const next = () => {
    const input = random.uniform(120, 320);
    for (let step = 0; step < JANSEN_STEPS; step++) {
      synapse(0, excitationMv, a, firingRate(y[1] - y[2]));
      synapse(1, excitationMv, a, input + 0.8 * contacts * firingRate(contacts * y[0]));
      synapse(2, inhibitionMv, b, 0.25 * contacts * firingRate(0.25 * contacts * y[0]));
      for (let i = 0; i < 3; i++) y[i] += dt * slope[i];
    }
    return y[1] - y[2];
  };
  // Columns would otherwise all begin in one phase.
  for (let t = (JANSEN_SETTLING_SECONDS + random.uniform()) * rateHz; t > 0; t--) next();
  return next;
}

type Wave = [peakSeconds: number, widthSeconds: number, height: number];

function repeated(waves: Wave[], intervalSeconds: () => number, random: Random, rateHz: number): Generator {
  let untilSeconds = intervalSeconds();
  let seconds = random.uniform(0, untilSeconds);
  return () => {
    seconds += 1 / rateHz;
    if (seconds > untilSeconds) [seconds, untilSeconds] = [0, intervalSeconds()];
    return waves.reduce(
      (sum, [peak, width, height]) => sum + height * Math.exp(-(((seconds - peak) / width) ** 2) / 2),
      0,
    );
  };
}

export function blinks(random: Random, rateHz: number): Generator {
  return repeated(
    [
      [0.2, 0.05, 1],
      [0.3, 0.08, 0.4],
    ],
    () => random.uniform(0.8, 3),
    random,
    rateHz,
  );
}

/** The P, Q, R, S and T waves. */
export function heartbeats(random: Random, rateHz: number): Generator {
  const waves: Wave[] = [
    [0.08, 0.025, 0.12],
    [0.22, 0.01, -0.12],
    [0.25, 0.011, 1],
    [0.28, 0.01, -0.25],
    [0.52, 0.05, 0.3],
  ];
  return repeated(waves, () => random.uniform(0.8, 0.95), random, rateHz);
}

/** An AR(3) process with Laplacian innovations. Its random coefficients sum to under 1 in magnitude, so it is stable. */
export function autoregressive(random: Random): Generator {
  const weights = [1, 1, 1];
  while (weights.reduce((sum, weight) => sum + Math.abs(weight), 0) >= 1) {
    for (const i of weights.keys()) weights[i] = random.uniform(-1, 1);
  }
  const past = new Float64Array(3);
  return () => {
    const value = weights[0] * past[0] + weights[1] * past[1] + weights[2] * past[2] + random.laplace();
    past[2] = past[1];
    past[1] = past[0];
    past[0] = value;
    return value;
  };
}
