import type { FilterSettings } from '../dsp/filterBank.js';
import type { Band } from '../dsp/lines/rules.js';
import type { ReferenceSetting } from '../dsp/rereference.js';
import type { BandPowerSettings } from '../features/bandPower/bandPower.js';
import type { ClassifierSettings } from '../features/classifier/classifier.js';
import type { EpochSettings } from '../features/epochs/epochs.js';
import type { SsvepSettings } from '../features/ssvep/ssvep.js';
import type { AlgorithmName } from '../ica/decompose.js';
import type { ComponentLabel } from '../types/messages.js';
import type { TrainedModel } from '../types/trainedModel.js';

export interface IcaSettings {
  mode: 'both' | 'refits' | 'orica';
  algorithm: AlgorithmName;
  windowSeconds: number;
  refitSeconds: number;
  steadySlowdown: number;
  maxComponents: number;
  minVarianceShare: number;
  forgetting: 'constant' | 'cooling' | 'adaptive';
  memorySeconds: number;
  detectShifts: boolean;
}

export interface CleaningSettings {
  enabled: boolean;
  remove: readonly Exclude<ComponentLabel, 'brain'>[];
  mode: 'wiener' | 'zero';
  interpolate: boolean;
  repairPops: boolean;
  removeLines: boolean;
  suppressBursts: boolean;
}

/** The part of the settings that the pipeline reads; config/schema/processing.ts gives each one's meaning and default. */
export interface ProcessingSettings {
  blockMs: number;
  filters: FilterSettings;
  reference: ReferenceSetting;
  ica: IcaSettings;
  cleaning: CleaningSettings;
  features: {
    bandPower: BandPowerSettings;
    ssvep: SsvepSettings;
    epochs: EpochSettings;
    classifier: ClassifierSettings;
    training?: { bandsHz: Record<string, Band> };
  };
}

/**
 * The settings that shape the signal which a trained model sees, as JSON by key. Only the keys that a model's file has
 * are compared, so one that is added here raises no warning for an older file.
 */
export function processingOf({ filters, reference, cleaning }: ProcessingSettings): Record<string, string> {
  const shaping = {
    'filters.highPassHz': filters.highPassHz,
    'filters.highPassOrder': filters.highPassOrder,
    'filters.lowPassHz': filters.lowPassHz,
    reference,
    'cleaning.enabled': cleaning.enabled,
    'cleaning.mode': cleaning.mode,
    'cleaning.suppressBursts': cleaning.suppressBursts,
  };
  return Object.fromEntries(Object.entries(shaping).map(([key, value]) => [key, JSON.stringify(value)]));
}

/** The frequencies that the features are set to measure, which are therefore never taken for lines. */
export function measuredBands({ features }: ProcessingSettings, classifier: TrainedModel | undefined): Band[] {
  const { ssvep, bandPower, training } = features;
  const harmonics = ssvep.frequenciesHz.flatMap((hz) =>
    Array.from({ length: ssvep.harmonics }, (_, k) => (k + 1) * hz),
  );
  return [
    ...harmonics.map((hz): Band => [hz, hz]),
    ...Object.values(bandPower.bandsHz),
    ...Object.values(bandPower.chosen).map(({ peakHz }) => peakHz),
    ...Object.values(training?.bandsHz ?? {}),
    ...(classifier?.measures ?? []).map(({ bandHz }) => bandHz),
  ].filter((band) => band !== undefined);
}
