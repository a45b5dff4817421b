import { ramp } from '../../dsp/statistics.js';
import type { ComponentLabel } from '../../types/messages.js';
import type { MapEvidence } from './scalp.js';
import type { CourseEvidence } from './timeCourse.js';

/** The largest correlation with a reference channel of each kind that the stream has. */
export interface ReferenceEvidence {
  eogCorrelation?: number;
  ecgCorrelation?: number;
  motionCorrelation?: number;
}

export type Evidence = MapEvidence & CourseEvidence & ReferenceEvidence;

export interface Verdict {
  label: ComponentLabel;
  confidence: number;
}

// Every criterion is absolute, since z-scores across eight components cannot fire. A score is that of its weakest
// criterion, and counts from one half, which is the middle of each ramp.
const all = Math.min;
const any = Math.max;

function eyeScore(e: Evidence): number {
  const slow = ramp(e.slowShare, 0.5, 0.8);
  // The more events stand out from their background, the smaller they may be. Blinking without pause does not stand
  // out at all, but no brain wave is that large.
  const events = any(
    all(ramp(e.peakUv, 25, 45), ramp(e.crest, 6, 9)),
    all(ramp(e.peakUv, 40, 70), ramp(e.crest, 4, 7)),
    ramp(e.peakUv, 150, 250),
  );
  const frontal = e.eyeContrast === undefined ? ramp(e.spread, 0.05, 0.2) : ramp(e.eyeContrast, 1.1, 1.9);
  return all(slow, any(all(events, frontal), ramp(e.eogCorrelation ?? 0, 0.5, 0.8)));
}

function muscleScore(e: Evidence): number {
  return all(ramp(e.fastShare, 0.4, 0.7), ramp(e.lineShare, 0.8, 0.5), ramp(e.burstUv, 8, 16));
}

function heartScore(e: Evidence): number {
  const pulse = all(
    ramp(e.pulseRegularity, 0.5, 0.8),
    ramp(e.beatShare, 0.35, 0.55),
    ramp(e.crest, 2.5, 3.5),
    ramp(e.slowShare, 0.95, 0.8),
  );
  return any(pulse, ramp(e.ecgCorrelation ?? 0, 0.3, 0.6));
}

function channelNoiseScore(e: Evidence): number {
  return all(ramp(e.spread, 0.3, 0.1), ramp(e.alphaShare, 0.5, 0.3), ramp(e.peakUv, 40, 70), ramp(e.crest, 5, 9));
}

/** Power that falls with frequency or peaks at alpha, at an amplitude that a brain can make. */
function brainScore(e: Evidence): number {
  const spectrum = any(ramp(e.fastShare, 0.6, 0.2), ramp(e.lineShare, 0.5, 0.8));
  const steady = any(ramp(e.crest, 10, 5), ramp(e.alphaShare, 0.3, 0.6));
  return all(spectrum, steady, ramp(e.peakUv, 500, 200));
}

/** The first rule that holds decides, so the specific ones come first. */
export function classify(e: Evidence): Verdict {
  const scores: [ComponentLabel, number][] = [
    ['mains', ramp(e.mainsShare, 0.4, 0.7)],
    ['other', ramp(e.motionCorrelation ?? 0, 0.4, 0.7)],
    ['heart', heartScore(e)],
    [e.symmetry < -0.2 ? 'eye-movement' : 'blink', eyeScore(e)],
    ['muscle', muscleScore(e)],
    ['channel-noise', channelNoiseScore(e)],
  ];
  let doubt = 0;
  for (const [label, score] of scores) {
    if (score >= 0.5) return { label, confidence: score };
    doubt = Math.max(doubt, score);
  }
  const brain = brainScore(e);
  return { label: brain >= 0.5 ? 'brain' : 'other', confidence: Math.min(Math.max(brain, 1 - brain), 1 - doubt) };
}
