import type { RemovalModel } from '../../artifacts/learn/removalModel.js';
import type { Memory } from '../../artifacts/learn/survey.js';
import type { Matrix } from '../../linalg/matrix.js';
import type { ComponentLabel, Dipole } from '../../types/messages.js';

export interface Component {
  id: number;
  label: ComponentLabel;
  confidence: number;
  evidence: Record<string, number>;
  subGaussian: boolean;
  dipole: Dipole | null;
  /** Another label that the latest refits preferred, and how many of them in a row. */
  challenger?: { label: ComponentLabel; refits: number };
}

/** A separation and all that is known about it. Plain data, so that it can pass between threads. */
export interface Model extends Memory {
  /** components x EEG channels, giving unit variance; zero for a channel that is left out. */
  unmixing: Matrix;
  /** EEG channels x components, for every channel. */
  mixing: Matrix;
  components: Component[];
  /** Ids are never used twice in a run. */
  nextId: number;
  /** The time that the samples behind its components span. */
  learntSeconds: number;
  removal: RemovalModel;
}
