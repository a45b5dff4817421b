/** What the pipeline says about a stream. Each JSON message goes on the wire as it is typed here. */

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

export interface BandPowerMessage {
  type: 'bandpower';
  /** The last sample of the window. */
  sample: number;
  windowSeconds: number;
  bandsHz: Record<string, readonly [number, number]>;
  components: { id: number; label: ComponentLabel; powerUv2: Record<string, number> }[];
}

export type FeatureMessage = BandPowerMessage;

export type ChannelState = 'good' | 'railed' | 'flat' | 'noisy' | 'bridged' | 'invalid';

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

/** Something that happened once. `message` is for people; further fields depend on `type`. */
export interface EventMessage {
  type: string;
  sample: number;
  message: string;
  [detail: string]: unknown;
}
