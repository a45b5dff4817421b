/** What the pipeline says about a stream. Each JSON message goes on the wire as it is typed here. */
import type { ChannelState, EventMessage, ReviewEvent } from './events.js';

export type { ChannelState, EventMessage, ReviewEvent };

/** Bits of a signal frame's flags. */
export const FLAG_SAMPLES_LOST = 1;
export const FLAG_NO_MODEL = 2;
export const FLAG_REMOVING = 4;

/** One block's results, sample after sample. The arrays are reused: copy what must outlive the call. */
export interface Block {
  /** Index of the first sample; lost samples are counted in it. */
  sample: number;
  samples: number;
  flags: number;
  /** Every input channel, as it came. */
  raw: Float64Array;
  /** Every input channel: EEG cleaned, other biosignals filtered, the rest as they came. */
  clean: Float64Array;
  /** `componentCount` values a sample, in the order of the latest model message. */
  components: Float32Array;
  /** 0 while there is no model. */
  componentCount: number;
}

export const COMPONENT_LABELS = [
  'brain',
  'blink',
  'eye-movement',
  'muscle',
  'heart',
  'mains',
  'channel-noise',
  'other',
] as const;
export type ComponentLabel = (typeof COMPONENT_LABELS)[number];

export const isArtifact = ({ label }: { label: ComponentLabel }): boolean => label !== 'brain' && label !== 'other';

/** The one current dipole that best explains a topography. */
export interface Dipole {
  /** From the centre of the head. */
  positionMm: readonly [right: number, front: number, up: number];
  /** The share of the topography's variance that it leaves unexplained, 0 to 1. */
  residualVariance: number;
}

export interface ComponentDescription {
  id: number;
  label: ComponentLabel;
  /** 0 to 1. */
  confidence: number;
  /** Whether the component's artifact is taken out of the clean signal. */
  removed: boolean;
  /** What the user has asked for, whatever the label. */
  override: 'remove' | 'keep' | null;
  evidence: Record<string, number>;
  /** Null with too few known sites. */
  dipole: Dipole | null;
}

export interface ModelMessage {
  type: 'model';
  /** The first sample that the model applies to. */
  sample: number;
  /** The EEG channels, in the order of the matrices. */
  channels: string[];
  frozen: boolean;
  components: ComponentDescription[];
  /** channels x components. */
  mixing: number[][];
  /** components x channels, whitening included. */
  unmixing: number[][];
}

/** Lost samples; a channel that is bad, even if it is estimated; an artifact that is still in the clean signal. */
export const FLAWS = ['gap', 'bad-channel', 'artifact'] as const;
export type Flaw = (typeof FLAWS)[number];

interface FeatureFields {
  /** The last sample of the window. */
  sample: number;
  /** What the window held. Empty when it is sound. */
  flaws: Flaw[];
}

export interface BandPowers {
  powerUv2: Record<string, number>;
  /** The change from the baseline, once there is one: negative is ERD, positive is ERS. */
  erdPercent?: Record<string, number>;
}

export interface BandPowerMessage extends FeatureFields {
  type: 'bandpower';
  windowSeconds: number;
  bandsHz: Record<string, readonly [number, number]>;
  /** Empty while there is no model. */
  components: ({ id: number; label: ComponentLabel } & BandPowers)[];
  channels?: ({ label: string } & BandPowers)[];
  /** By the user's name; null while nothing fits. `id` is null for what was separated from a single channel. */
  chosen?: Record<string, ({ id: number | null; match: number } & BandPowers) | null>;
  /** The last sample of the baseline, and what it held. */
  baseline?: { sample: number; flaws: Flaw[] };
}

export interface SsvepMessage extends FeatureFields {
  type: 'ssvep';
  windowSeconds: number;
  /** The best frequency, however weak. */
  hz: number;
  /** `hz` if its score reaches the threshold, and otherwise null: none is being looked at. */
  decision: number | null;
  threshold: number;
  /** A score is -log10 of the chance that noise gives as much. `harmonics` starts at the fundamental; null is unused. */
  scores: { hz: number; score: number; harmonics: (number | null)[] }[];
  /** The bipolar derivation that would show the responses so far best; `snr` is a ratio of powers. */
  pair: { signal: string; reference: string; snr: number } | null;
}

/** A stretch of some channels around a marker. */
interface Waveform {
  /** The time of the first value, from the marker. */
  startSeconds: number;
  rateHz: number;
  channels: { label: string; valuesUv: number[] }[];
  /** The mean amplitude in `features.epochs.scoreSeconds`, in microvolts. */
  score: number;
  /** The ids of the components that it was rebuilt from, if it was enhanced. */
  subspace?: number[];
}

export interface EpochMessage extends FeatureFields, Waveform {
  type: 'epoch';
  marker: { text: string; sample: number };
}

export interface AverageMessage extends FeatureFields, Waveform {
  type: 'average';
  /** The text of the markers. */
  class: string;
  epochs: number;
}

export interface ClassMessage extends FeatureFields {
  type: 'class';
  windowSeconds: number;
  /** The likeliest. */
  class: string;
  /** By class, for equal priors. */
  probabilities: Record<string, number>;
  /** Null for a sliding window. */
  marker: { text: string; sample: number } | null;
}

export type FeatureMessage = BandPowerMessage | SsvepMessage | EpochMessage | AverageMessage | ClassMessage;

export interface QualityMessage {
  type: 'quality';
  sample: number;
  /** `repaired`: some of the channel's output since the last message is an estimate. */
  channels: { label: string; state: ChannelState; rmsUv: number; repaired: boolean }[];
  /** Since the last message there was a burst of movement, which cannot be repaired. */
  movement: boolean;
  /** False if the model is frozen, or some of the signal since the last message was not fit to learn from. */
  learning: boolean;
  /** The non-stationarity index, and the level past which it means a shift; null until each is known. */
  nonStationarity: number | null;
  shiftThreshold: number | null;
}

/** Totals are since the pipeline was made. */
export type PipelineHealth = Partial<CleaningHealth> & {
  mainsHz: number | null;
  blocksWithMissingValues: number;
  markersMissed: number;
  /** These three are absent where no line is looked for. */
  lines?: number;
  linesFound?: number;
  linePeaksDropped?: number;
  montageLimited?: boolean;
};

export type RefitHealth = {
  refits: number;
  refitFailures: number;
  shifts: number;
  /** Of the last refit; null before the first. */
  refitMs: number | null;
  refitIterations: number | null;
  refitConverged: boolean | null;
  refitsSlowed: boolean;
  windowSeconds: number;
  /** The time that the samples behind the components span. */
  learntSeconds: number;
  frozen: boolean;
};

/** Absent while cleaning is off. */
type CleaningHealth = RefitHealth & {
  pops: number;
  jumps: number;
  movements: number;
  badChannels: number;
};

export const isReview = (event: EventMessage): event is ReviewEvent => event.type === 'review';

/** A review event comes no later than this after its `sample`. */
export const REVIEW_DELAY_SECONDS = 40;
