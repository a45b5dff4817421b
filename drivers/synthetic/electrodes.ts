import { type Ingredient, Wander, whiteNoise } from './ingredient.js';

const SENSOR_NOISE_UV = 1;

/** Each electrode picks the mains up with its own strength and phase; the grid's frequency wanders a little. */
export const mains: Ingredient = ({ sites, rateHz, mainsHz }, random) => {
  // An amplifier's anti-alias filter would have removed it.
  if (mainsHz >= rateHz / 2) return () => {};
  const couplings = sites.map(() => {
    const amplitudeUv = 15 * Math.exp(random.uniform(-1, 1));
    const shiftRad = random.uniform(-0.6, 0.6);
    return { sineUv: amplitudeUv * Math.cos(shiftRad), cosineUv: amplitudeUv * Math.sin(shiftRad) };
  });
  const detuning = new Wander(random, 20);
  let phaseRad = 0;
  return (sample, seconds) => {
    phaseRad = (phaseRad + (2 * Math.PI * (mainsHz + 0.03 * detuning.at(seconds))) / rateHz) % (2 * Math.PI);
    const sine = Math.sin(phaseRad);
    const cosine = Math.cos(phaseRad);
    for (let i = 0; i < sample.length; i++) sample[i] += couplings[i].sineUv * sine + couplings[i].cosineUv * cosine;
  };
};

/** Half-cell potentials of tens of millivolts, which drift. */
export const offsets: Ingredient = ({ sites }, random) => {
  const cells = sites.map(() => ({
    offsetUv: Math.sign(random.uniform(-1, 1)) * random.uniform(10_000, 50_000),
    drift: new Wander(random, 40),
  }));
  return (sample, seconds) => {
    for (let i = 0; i < sample.length; i++) sample[i] += cells[i].offsetUv + 150 * cells[i].drift.at(seconds);
  };
};

export const sensorNoise: Ingredient = (_, random) => (sample) => {
  // The sum of two uniform deviates is near enough to a bell.
  for (let i = 0; i < sample.length; i++) {
    sample[i] += SENSOR_NOISE_UV * Math.SQRT1_2 * (whiteNoise(random) + whiteNoise(random));
  }
};
