import type { Backend } from '../../backend/backend.js';
import { ramp } from '../../dsp/statistics.js';
import { product } from '../../linalg/dense.js';
import { fromRows, type Matrix } from '../../linalg/matrix.js';
import { dot, peakIndex } from '../../linalg/vectors.js';
import type { ComponentLabel } from '../../types/messages.js';
import { CRITERIA, type Evidence, holds, margin } from '../criteria.js';
import type { References } from '../evidence/references.js';
import type { Scalp } from '../evidence/scalp.js';
import type { CourseEvidence, CourseReader } from '../evidence/timeCourse.js';
import { type ArtifactLabel, EYE_LABELS, type EyeLabel, KINDS } from '../kinds.js';

export interface Verdict {
  label: ComponentLabel;
  /** 0.5 to 1. */
  confidence: number;
}

export interface Finding extends Verdict {
  evidence: CourseEvidence & Evidence;
  /** Whether it meets the rule of an artifact by itself. */
  isProven: boolean;
  /** The kinds of eye activity whose field its topography has. */
  eyeFields: EyeLabel[];
}

export interface Instruments {
  scalp: Scalp;
  reader: CourseReader;
  references: References;
}

/** Tuned: with more of its power above 20 Hz, and no line there, a component is not called brain. Nor is it removed. */
const NOISE_LIKE = { fastShare: 0.4, lineShare: CRITERIA.muscleComponent.lineShare.atMost };
/** Tuned: a component is a learnt artifact if it carries this share of it; less will do if it has the eyes' field too. */
const CARRIED_SHARE = { alone: 0.5, withField: 0.1 };
/** Tuned: what shows alpha is brain, even where it lies along an artifact that has been quiet. */
const ALPHA_SHARE = 0.4;

/** One half where a rule is only just met, and 1 where it is met twice over. */
const confidenceOf = (times: number) => ramp(times, 0, 2);

/** Says what a component is by itself, from its time series and its topography in microvolts for each unit of that. */
export function examine({ scalp, reader, references }: Instruments, course: Float32Array, map: Float64Array): Finding {
  const fieldOf = (label: ArtifactLabel) =>
    label === 'blink' || label === 'eye-movement' ? scalp.view(label, map)?.describe(map) : {};
  const own = { ...scalp.describe(map), ...reader.describe(course, Math.abs(map[peakIndex(map)])) };
  const shown = { ...own, ...fieldOf('blink'), ...references.describe(course) };
  const eyeFields = EYE_LABELS.filter((label) => {
    const field = fieldOf(label);
    return field && holds(KINDS[label].field ?? {}, field);
  });
  let doubt = 0;
  for (const label of Object.keys(KINDS) as ArtifactLabel[]) {
    const [rule, field] = [KINDS[label].component, fieldOf(label)];
    // A reference channel that the stream lacks proves nothing.
    const times = rule && field ? margin(rule, { eogCorrelation: 0, motionCorrelation: 0, ...shown, ...field }) : 0;
    if (times >= 1) return { label, confidence: confidenceOf(times), evidence: shown, isProven: true, eyeFields };
    doubt = Math.max(doubt, confidenceOf(times));
  }
  const isNoise = own.fastShare > NOISE_LIKE.fastShare && own.lineShare < NOISE_LIKE.lineShare;
  return { label: isNoise ? 'other' : 'brain', confidence: 1 - doubt, evidence: shown, isProven: false, eyeFields };
}

/** Names the components that carry the eyes or the heart, which are proven by their events and not by any component. */
export function nameCarriers(
  backend: Backend,
  findings: readonly Finding[],
  unmixing: Matrix,
  learnt: readonly { label: ArtifactLabel; map: Float64Array }[],
): Verdict[] {
  const patterns = learnt.map(({ map }) => product(backend, fromRows([map]), unmixing, 'abT').data);
  return findings.map(({ label, confidence, isProven, evidence, eyeFields }, row) => {
    if (isProven || evidence.alphaShare > ALPHA_SHARE) return { label, confidence };
    const margins = patterns.map((pattern, k) => {
      const hasField = eyeFields.some((field) => field === learnt[k].label);
      return pattern[row] ** 2 / dot(pattern, pattern) / CARRIED_SHARE[hasField ? 'withField' : 'alone'];
    });
    const best = peakIndex(margins);
    return margins[best] >= 1
      ? { label: learnt[best].label, confidence: confidenceOf(margins[best]) }
      : { label, confidence };
  });
}
