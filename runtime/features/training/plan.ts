/** Settles what `features.training` leaves open: power or amplitude, and the trial's window. */
import { median } from '../../dsp/statistics.js';
import { UsageError } from '../../util/errors.js';
import type { Range } from '../feature.js';
import type { Recipe } from './train.js';

export interface TrainingSettings extends Omit<Recipe, 'bandsHz' | 'stepSeconds'> {
  measure: 'auto' | 'power' | 'amplitude';
  seconds?: Range;
  stepSeconds?: number;
  bandsHz: Record<string, Range>;
}

/** Imagined movements take seconds; stimuli come faster than this. */
const EVOKED_UNDER_SECONDS = 2.5;
const DEFAULTS = {
  power: { seconds: [0.5, 3.5], stepSeconds: Number.POSITIVE_INFINITY },
  amplitude: { seconds: [0, 0.8], stepSeconds: 0.04 },
} as const;
const SHORTEST_POWER_SECONDS = 0.25;

/** `intervalsSamples` are those between one trial's marker and the next. */
export function planOf(training: TrainingSettings, intervalsSamples: number[], rateHz: number) {
  const isEvoked = median(intervalsSamples) < EVOKED_UNDER_SECONDS * rateHz;
  const measure = training.measure === 'auto' ? (isEvoked ? 'amplitude' : 'power') : training.measure;
  const seconds = training.seconds ?? DEFAULTS[measure].seconds;
  const stepSeconds = Math.min(training.stepSeconds ?? DEFAULTS[measure].stepSeconds, seconds[1] - seconds[0]);
  const bandsHz = measure === 'power' ? Object.values(training.bandsHz) : undefined;
  if (bandsHz && stepSeconds < SHORTEST_POWER_SECONDS - 1e-9) {
    throw new UsageError(`features.training.stepSeconds: a band power needs ${SHORTEST_POWER_SECONDS} s at the least`);
  }
  if (bandsHz?.some(([, highHz]) => highHz > rateHz / 2)) {
    throw new UsageError(`features.training.bandsHz: a band ends above half the sampling rate of ${rateHz} Hz`);
  }
  return { seconds, recipe: { ...training, bandsHz, stepSeconds } };
}
