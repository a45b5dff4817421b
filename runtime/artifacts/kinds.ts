import { MAINS_CANDIDATES_HZ } from '../dsp/mainsDetector.js';
import type { ComponentLabel } from '../types/messages.js';
import { CRITERIA, type Rule } from './criteria.js';

export type ArtifactLabel = Exclude<ComponentLabel, 'brain'>;
export const EYE_LABELS = ['blink', 'eye-movement'] as const;
export type EyeLabel = (typeof EYE_LABELS)[number];

/** All that the cleaning knows about one kind of artifact. */
export interface ArtifactKind {
  /** What a component must show, by itself, to be of this kind. */
  component?: Rule;
  /** For the eyes: what the topography of one event must show. */
  field?: Rule;
  /** Tuned: how many topographies it may have. */
  directions: number;
  /**
   * `events`: along its topography, in the blocks that give evidence of it. `always`: along its topography, within its
   * spectrum. `own`: by a remover that needs no topography from the components.
   */
  removal: 'events' | 'always' | 'own';
  /** Whether an event always begins with the same sign. */
  hasPolarity: boolean;
  /** Tuned: the time constant with which the power of an event dies away behind the high-pass. */
  fadeSeconds: number;
  /** The shape of its power spectrum. The corners are physiology. */
  spectrum(hz: number): number;
}

export const lowPass = (hz: number, cornerHz: number, order: number) => 1 / (1 + (hz / cornerHz) ** (2 * order));
const eyeSpectrum = (hz: number) => lowPass(hz, 4, 2);
const driftSpectrum = (hz: number) => lowPass(hz, 5, 1);
const plain = { directions: 1, hasPolarity: false, fadeSeconds: 0.4 };

/** The first kind whose rule a component meets names it, so the specific ones come first. */
export const KINDS: Record<ArtifactLabel, ArtifactKind> = {
  mains: {
    ...plain,
    component: CRITERIA.mains,
    removal: 'always',
    spectrum: (hz) => MAINS_CANDIDATES_HZ.reduce((sum, mainsHz) => sum + lowPass(hz - mainsHz, 1, 2), 0),
  },
  other: { ...plain, component: CRITERIA.motion, removal: 'always', spectrum: driftSpectrum },
  blink: {
    component: {
      ...CRITERIA.eyeReference,
      symmetry: CRITERIA.blinkField.symmetry,
      farShare: CRITERIA.blinkField.farShare,
    },
    field: CRITERIA.blinkField,
    directions: 3,
    removal: 'events',
    hasPolarity: true,
    fadeSeconds: 0.2,
    spectrum: eyeSpectrum,
  },
  'eye-movement': {
    ...plain,
    component: { ...CRITERIA.eyeReference, ...CRITERIA.eyeMovementField },
    field: CRITERIA.eyeMovementField,
    removal: 'events',
    spectrum: eyeSpectrum,
  },
  muscle: {
    ...plain,
    component: CRITERIA.muscleComponent,
    removal: 'own',
    spectrum: (hz) => 1 - lowPass(hz, 20, 3),
  },
  'channel-noise': { ...plain, component: CRITERIA.channelNoise, removal: 'events', spectrum: driftSpectrum },
  heart: { ...plain, removal: 'own', spectrum: driftSpectrum },
};
