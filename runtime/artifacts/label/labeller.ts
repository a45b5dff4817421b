import { peakIndex } from '../../linalg/vectors.js';
import { classify, type Evidence, type Verdict } from './classify.js';
import type { References } from './references.js';
import type { MapEvidence, Scalp } from './scalp.js';
import type { CourseReader } from './timeCourse.js';

export interface Finding extends Verdict {
  evidence: Evidence;
  /** The verdict rests on a single event. */
  isSeenOnce?: boolean;
}

/** Says what a source is, from its time course and its map in microvolts per unit of that course. */
export type Labeller = (course: Float32Array, map: Float64Array, events?: number) => Finding;

/** One event may be anything, and is over by the time it is learnt: it takes two to be judged. */
const LEAST_EVENTS = 2;
/** Unless it stands this far out, with the map of both eyes and of nothing else. */
export const PLAIN_CREST = 9;
const isBothEyes = ({ eyeContrast = 0, symmetry }: MapEvidence) => eyeContrast > 3 && symmetry > 0.8;

export function labeller(scalp: Scalp, reader: CourseReader, references: References): Labeller {
  return (course, map, events = LEAST_EVENTS) => {
    const scaleUv = Math.abs(map[peakIndex(map)]);
    const context = { ...scalp.describe(map), ...references.describe(course) };
    const judge = (count: number): Finding => {
      const evidence = { ...context, ...reader.describe(course, scaleUv, count) };
      return { ...classify(evidence), evidence };
    };
    const finding = judge(events);
    if (finding.label === 'blink' || !isBothEyes(context)) return finding;
    const first = judge(1);
    return first.label === 'blink' && first.evidence.crest >= PLAIN_CREST ? { ...first, isSeenOnce: true } : finding;
  };
}
