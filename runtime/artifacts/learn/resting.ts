import { peakIndex } from '../../linalg/vectors.js';
import type { ComponentLabel } from '../../types/messages.js';

/** A waking brain makes less slow activity than this that shows at the eyes and at no other electrode. */
const SLOW_BRAIN_AT_EYES_UV = 8;
/** And less than this above 20 Hz, anywhere. */
const FAST_BRAIN_UV = 15;
const FAST_ABOVE_HZ = 20;
/** A component that is a mains line is next to nothing else. */
const MAINS_LEVEL = 20;

/** The variance of the mean over the lags, which passes what is below about 4 Hz. */
function slowPower(quiet: Float64Array): number {
  const lags = quiet.length;
  return quiet.reduce((sum, value, lag) => sum + (lag === 0 ? 1 : 2) * (lags - lag) * value, 0) / lags ** 2;
}

/** The power above a frequency, by the Blackman-Tukey spectrum. */
function fastPower(quiet: Float64Array, rateHz: number): number {
  const edge = (2 * FAST_ABOVE_HZ) / rateHz;
  const below = (lag: number) => (lag === 0 ? edge : (2 * Math.sin(Math.PI * edge * lag)) / (Math.PI * lag));
  return quiet.reduce(
    (left, value, lag) => left - below(lag) * value * Math.cos((Math.PI * lag) / (2 * quiet.length)) ** 2,
    quiet[0],
  );
}

/**
 * How much of what comes through between events is the artifact still, over what is brain. Eyes that blink also drift
 * and twitch, and a tense muscle never rests: what is past a brain's reach is theirs. `quiet` is an autocorrelation.
 */
export function restingLevel(label: ComponentLabel, quiet: Float64Array, mapUv: Float64Array, rateHz: number): number {
  const excess = (power: number, brainUv: number) => Math.max(0, power * (mapUv[peakIndex(mapUv)] / brainUv) ** 2 - 1);
  // Of no known kind, and taken out at the user's wish: the sway of walking, for one.
  if (label === 'blink' || label === 'other') return excess(slowPower(quiet), SLOW_BRAIN_AT_EYES_UV);
  if (label === 'muscle') return excess(fastPower(quiet, rateHz), FAST_BRAIN_UV);
  return label === 'mains' ? MAINS_LEVEL : 0;
}
