import { peakIndex } from '../dsp/statistics.js';
import { classify, type Evidence, type Verdict } from './classify.js';
import type { References } from './references.js';
import type { Scalp } from './scalp.js';
import type { CourseReader } from './timeCourse.js';

export interface Finding extends Verdict {
  evidence: Evidence;
}

/** Says what a source is, from its time course and its map in microvolts per unit of that course. */
export type Labeller = (course: Float32Array, map: Float64Array, events?: number) => Finding;

/** One event may be anything, and is over by the time it is learnt: it takes two to be judged. */
const LEAST_EVENTS = 2;

export function labeller(scalp: Scalp, reader: CourseReader, references: References): Labeller {
  return (course, map, events = LEAST_EVENTS) => {
    const scaleUv = Math.abs(map[peakIndex(map)]);
    const evidence = {
      ...scalp.describe(map),
      ...reader.describe(course, scaleUv, events),
      ...references.describe(course),
    };
    return { ...classify(evidence), evidence };
  };
}
