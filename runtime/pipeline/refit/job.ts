import type { ReferenceKind } from '../../artifacts/evidence/references.js';
import type { Positions } from '../../artifacts/evidence/scalp.js';
import type { Model } from '../cleaning/model.js';
import type { IcaSettings } from '../settings.js';
import type { ReservoirMemory } from './reservoir.js';
import type { RingMemory } from './ringBuffer.js';

/** What stays the same for every refit of a stream. */
export interface RefitSetup {
  /** The EEG channels. */
  eeg: RingMemory;
  /** The reference channels, written in step with the EEG. */
  references?: { ring: RingMemory; kinds: ReferenceKind[] };
  reservoir: ReservoirMemory;
  labels: string[];
  positions: Positions;
  rateHz: number;
  ica: IcaSettings;
}

export interface RefitJob {
  /** The window, as a range of the ring. */
  first: number;
  samples: number;
  /** How many samples the reservoir holds. */
  remembered: number;
  /** The time that they are drawn from. */
  rememberedSeconds: number;
  /** Whether to leave the components as the last refit found them, and learn only the artifacts. */
  keepsComponents: boolean;
  /** 1 for each channel that may be fitted. */
  included: Uint8Array;
  /** ORICA's present matrices, if it has any. */
  current?: Pick<Model, 'unmixing' | 'mixing'>;
  /** The matrices of a saved model, while it rests on more signal than this run has had. */
  restored?: Pick<Model, 'unmixing' | 'mixing'>;
  known: Pick<Model, 'components' | 'nextId' | 'eyeEvents' | 'heart'>;
}
