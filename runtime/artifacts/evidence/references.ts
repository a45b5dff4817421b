import { butterworth, Cascade } from '../../dsp/biquad.js';
import { cosine } from '../../linalg/vectors.js';
import type { ChannelKind } from '../../types/samples.js';

/** The largest correlation with a reference channel of each kind that the stream has. */
type ReferenceEvidence = Partial<Record<`${ReferenceKind}Correlation`, number>>;

export type ReferenceKind = Extract<ChannelKind, 'eog' | 'ecg' | 'motion'>;

export function isReferenceKind(kind: ChannelKind): kind is ReferenceKind {
  return kind === 'eog' || kind === 'ecg' || kind === 'motion';
}

/** Physiology: the band in which each kind of artifact, and little else, is shared with its reference. */
const SLOW_HZ = [1, 6];
const BANDS_HZ = { eog: SLOW_HZ, ecg: [8, 24], motion: SLOW_HZ };
/** Physiology: an accelerometer's path to the electrodes has a phase of its own, so a quarter cycle either way is tried. */
const MOTION_LAGS_SECONDS = [-2, -1, 0, 1, 2].map((step) => step * 0.06);

/** Compares components with the stream's EOG, ECG and accelerometer channels over one window. */
export class References {
  /** The first live ECG channel, if there is one. */
  readonly ecg: Float32Array | undefined;
  private readonly banded = new Map<ReferenceKind, Float64Array[]>();

  constructor(
    channels: readonly { kind: ReferenceKind; course: Float32Array }[],
    private readonly rateHz: number,
  ) {
    for (const { kind, course } of channels) {
      // An accelerometer that is switched off reads zero throughout.
      if (course.every((value) => value === course[0])) continue;
      if (kind === 'ecg') this.ecg ??= course;
      this.banded.set(kind, [...(this.banded.get(kind) ?? []), this.bandPass(course, kind)]);
    }
  }

  describe(course: Float32Array): ReferenceEvidence {
    const evidence: ReferenceEvidence = {};
    for (const [kind, references] of this.banded) {
      const own = this.bandPass(course, kind);
      const lags = kind === 'motion' ? MOTION_LAGS_SECONDS.map((seconds) => Math.round(seconds * this.rateHz)) : [0];
      const correlations = references.flatMap((reference) =>
        lags.map((lag) => {
          const [early, late] = lag < 0 ? [own, reference] : [reference, own];
          return Math.abs(cosine(late.subarray(Math.abs(lag)), early));
        }),
      );
      evidence[`${kind}Correlation`] = Math.max(...correlations);
    }
    return evidence;
  }

  private bandPass(course: Float32Array, kind: ReferenceKind): Float64Array {
    const [lowHz, highHz] = BANDS_HZ[kind];
    const sections = [...butterworth('high', 2, lowHz, this.rateHz), ...butterworth('low', 2, highHz, this.rateHz)];
    const filter = new Cascade(sections, 1);
    const banded = new Float64Array(course.length);
    for (let t = 0; t < course.length; t++) {
      banded[t] = course[t] - course[0];
      filter.step(banded, t);
    }
    return banded;
  }
}
