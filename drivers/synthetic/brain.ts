import { type Position, positionOf } from '../../runtime/types/montage.js';
import type { Random } from '../../runtime/util/random.js';
import {
  addScaled,
  distance,
  type Ingredient,
  type SyntheticScalp,
  spiralPosition,
  type Voice,
  Wander,
  whiteNoise,
} from './ingredient.js';

/** More than most montages have channels, as in a real head, so that no ICA can separate them all. */
const BACKGROUND_SOURCES = 80;
const BACKGROUND_SOURCE_UV = 5.5;
const CORNERS_HZ = [0.5, 2, 8, 32];
/** Power falls as 1/f to this exponent. */
const SPECTRAL_EXPONENT = 1.2;

/** The field of a dipole at `radius` under `site`, in a uniform conductor: about 1 right above it. */
function dipolePattern(
  { sites }: SyntheticScalp,
  site: Position,
  radius: number,
  random: Random,
  tilt: number,
): Float64Array {
  const place: Position = [radius * site[0], radius * site[1], radius * site[2]];
  const moment = site.map((axis) => axis + tilt * random.normal());
  const scale = (1 - radius) ** 2 / Math.hypot(...moment);
  return Float64Array.from(sites, (electrode) => {
    const along = moment.reduce((sum, axis, i) => sum + axis * (electrode[i] - place[i]), 0);
    return (scale * along) / distance(electrode, place) ** 3;
  });
}

/** First-order low-passes whose sum, fed white noise, has a power-law spectrum and unit variance. */
function powerLawFilter(rateHz: number): { poles: number[]; gains: number[] } {
  const poles = CORNERS_HZ.map((hz) => Math.exp((-2 * Math.PI * hz) / rateHz));
  const gains = CORNERS_HZ.map((hz, i) => (1 - poles[i]) * hz ** (-SPECTRAL_EXPONENT / 2));
  const terms = gains.flatMap((a, i) => gains.map((b, j) => (a * b) / (1 - poles[i] * poles[j])));
  const deviation = Math.sqrt(terms.reduce((sum, term) => sum + term));
  return { poles, gains: gains.map((gain) => gain / deviation) };
}

export const background: Ingredient = (scalp, random) => {
  const { poles, gains } = powerLawFilter(scalp.rateHz);
  const sources = Array.from({ length: BACKGROUND_SOURCES }, (_, i) => ({
    pattern: dipolePattern(scalp, spiralPosition(i, BACKGROUND_SOURCES), random.uniform(0.3, 0.7), random, 0.6),
    // A varying strength makes a source a little super-Gaussian, as real ones are.
    strength: new Wander(random, 1.5),
    state: new Float64Array(poles.length),
  }));
  return (sample, seconds) => {
    for (const { pattern, strength, state } of sources) {
      const drive = whiteNoise(random) * (1 + 0.7 * strength.at(seconds));
      let sum = 0;
      for (let i = 0; i < state.length; i++) {
        state[i] = poles[i] * state[i] + gains[i] * drive;
        sum += state[i];
      }
      addScaled(sample, pattern, BACKGROUND_SOURCE_UV * sum);
    }
  };
};

interface Rhythm {
  sites: string[];
  hz: number;
  amplitudeUv: number;
  /** The second harmonic's share, which gives mu its arches. */
  harmonic: number;
}

/** One oscillator under each site, each waxing, waning and drifting in frequency by itself. */
function rhythm({ sites, hz, amplitudeUv, harmonic }: Rhythm): Ingredient {
  const oscillator = (scalp: SyntheticScalp, random: Random, site: string): Voice => {
    const pattern = dipolePattern(scalp, positionOf(site) as Position, 0.5, random, 0.1);
    const [spindle, mood, detuning] = [0.6, 5, 0.3].map((turnSeconds) => new Wander(random, turnSeconds));
    let phaseRad = random.uniform(0, 2 * Math.PI);
    return (sample, seconds) => {
      phaseRad = (phaseRad + (2 * Math.PI * (hz + detuning.at(seconds))) / scalp.rateHz) % (2 * Math.PI);
      const envelope = Math.exp(0.9 * spindle.at(seconds) + 0.5 * mood.at(seconds));
      addScaled(sample, pattern, amplitudeUv * envelope * (Math.sin(phaseRad) + harmonic * Math.cos(2 * phaseRad)));
    };
  };
  return (scalp, random) => {
    const voices = sites.map((site) => oscillator(scalp, random, site));
    return (sample, seconds) => {
      for (const voice of voices) voice(sample, seconds);
    };
  };
}

export const alpha = rhythm({ sites: ['O1', 'O2', 'POz'], hz: 10, amplitudeUv: 14, harmonic: 0 });
export const mu = rhythm({ sites: ['C3', 'C4'], hz: 11.5, amplitudeUv: 7, harmonic: 0.25 });
