/** The evidence that a brain could not have made an activity. docs/cleaning.md prints these tables. */

/** Where a number comes from. A tuned one was chosen on the development recordings. */
export type Basis = 'physiology' | 'paper' | 'tuned';

export interface Criterion {
  atLeast?: number;
  atMost?: number;
  basis: Basis;
  /** What is measured, and why it speaks against a brain. */
  reason: string;
}

/** Criteria by the name of their measure. All must hold. */
export type Rule = Record<string, Criterion>;

/** A measure is absent where the montage cannot give it, and is then not held against the artifact. */
export type Evidence = Partial<Record<string, number>>;

export const CRITERIA = {
  blinkField: {
    symmetry: { atLeast: 0.6, basis: 'physiology', reason: 'Both eyes blink together.' },
    frontalShare: {
      atMost: 0.5,
      basis: 'physiology',
      reason: 'F3, Fz and F4 get under half of what Fp gets. A frontal brain wave gives them more.',
    },
    farShare: {
      atMost: 0.16,
      basis: 'tuned',
      reason: 'From the central row back, the field of a blink is nearly flat.',
    },
  },
  eyeMovementField: {
    opposition: {
      atLeast: 0.8,
      basis: 'physiology',
      reason: 'Both corneas turn the same way, so the two temples move equally and oppositely.',
    },
    farShare: { atMost: 0.35, basis: 'tuned', reason: 'Little of it reaches the central row and beyond.' },
  },
  eyeWave: {
    peakUv: { atLeast: 40, basis: 'tuned', reason: 'It is large enough for its field to be measured.' },
    crest: {
      atLeast: 4,
      basis: 'tuned',
      reason: 'It rises out of a calm half second. A wave of a rhythm follows another as large.',
    },
    meanHz: { atMost: 5, basis: 'physiology', reason: 'Lids and eyes are too slow to make a spike.' },
  },
  plainEyeWave: {
    fieldMargin: {
      atLeast: 2,
      basis: 'tuned',
      reason: "Its `farShare` is half the limit or less, as no discharge's is.",
    },
    crest: { atLeast: 1.5, basis: 'tuned', reason: 'It may then come close behind another, as quick blinks do.' },
  },
  eyeCompany: {
    eyeShare: {
      atLeast: 0.5,
      basis: 'tuned',
      reason: 'Most large frontal waves around it pass as well. One that passes among many that fail is one of them.',
    },
  },
  eyeReference: {
    eogCorrelation: { atLeast: 0.65, basis: 'tuned', reason: 'The component follows an EOG channel.' },
  },
  muscleBurst: {
    fastUv: { atLeast: 5, basis: 'physiology', reason: 'A brain puts less than this on the scalp above 40 Hz.' },
    fastOverUsual: { atLeast: 2.5, basis: 'tuned', reason: 'It is a burst, and not the usual noise.' },
    fastShare: {
      atLeast: 0.15,
      basis: 'physiology',
      reason: 'Of the added power above 15 Hz, this share is above 40 Hz. The spectrum of a spike falls far faster.',
    },
  },
  muscleComponent: {
    fastShare: { atLeast: 0.55, basis: 'physiology', reason: 'Most of its power is above 20 Hz.' },
    lineShare: { atMost: 0.65, basis: 'physiology', reason: 'It is broadband, as a visual response is not.' },
    burstUv: { atLeast: 12, basis: 'tuned', reason: 'It is larger than beta activity.' },
  },
  pulse: {
    pulseRegularity: {
      atLeast: 0.55,
      basis: 'physiology',
      reason: 'Most intervals are within 15 % of the usual one. This finds the beats, and alone proves nothing.',
    },
  },
  heartbeat: {
    complexSeconds: {
      atMost: 0.12,
      basis: 'physiology',
      reason: 'A QRS complex is over within this time. A periodic discharge lasts longer.',
    },
    curvature: {
      atMost: 0.25,
      basis: 'physiology',
      reason: 'The heart is far away, so its field is a flat gradient. This share of the field departs from one.',
    },
    offset: {
      atMost: 0.9,
      basis: 'tuned',
      reason: 'This share of the field is the same everywhere. A discharge under the reference gives nothing else.',
    },
    peakUv: { atMost: 150, basis: 'physiology', reason: 'No heart puts more on the scalp.' },
    clarity: { atLeast: 5, basis: 'tuned', reason: 'Each beat stands out enough to be timed as it comes.' },
  },
  mains: {
    mainsShare: { atLeast: 0.55, basis: 'physiology', reason: 'Most of its power is within 3 Hz of 50 or 60 Hz.' },
  },
  motion: {
    motionCorrelation: { atLeast: 0.55, basis: 'tuned', reason: 'The component follows an accelerometer.' },
  },
  channelNoise: {
    neighbours: { atLeast: 3, basis: 'physiology', reason: 'The electrode has neighbours within 50 degrees.' },
    spread: {
      atMost: 0.1,
      basis: 'physiology',
      reason: 'No other electrode shows it. The skull spreads any source in the brain further than that.',
    },
    peakUv: { atLeast: 55, basis: 'tuned', reason: 'It is large enough for its field to be measured.' },
  },
  pop: {
    slopeUvPerMs: {
      atLeast: 15,
      basis: 'physiology',
      reason: 'It is a step. A spike of 300 uV takes 20 ms or more to rise.',
    },
    stepOverUsual: { atLeast: 5, basis: 'tuned', reason: 'It comes out of nothing, unlike a peak of muscle.' },
    leftInOthers: { atMost: 0.4, basis: 'tuned', reason: 'No other electrode shows it.' },
  },
  looseElectrode: {
    swingUv: { atLeast: 400, basis: 'physiology', reason: 'It is larger than a focal discharge.' },
    overNext: { atLeast: 5, basis: 'physiology', reason: 'Every other electrode has under a fifth of it.' },
  },
  tug: {
    swingUv: { atLeast: 1000, basis: 'physiology', reason: 'It is as large as the largest discharges.' },
    overSpared: {
      atLeast: 10,
      basis: 'physiology',
      reason: 'They reach the whole head, and this spares a quarter of it.',
    },
  },
  noisyElectrode: {
    rmsUv: { atLeast: 50, basis: 'tuned', reason: 'It is loud.' },
    overMedian: { atLeast: 5, basis: 'tuned', reason: 'It is much louder than the other electrodes.' },
    sharedCorrelation: { atMost: 0.7, basis: 'tuned', reason: 'No other loud electrode shares it.' },
    meanHz: { atLeast: 25, basis: 'physiology', reason: 'It is faster than a focal seizure.' },
  },
} as const satisfies Record<string, Rule>;

/** How many times over the weakest criterion is met; 1 or more when the rule holds. */
export function margin(rule: Rule, evidence: Evidence): number {
  let least = Number.POSITIVE_INFINITY;
  for (const name in rule) {
    const value = evidence[name];
    if (value === undefined) continue;
    const { atLeast, atMost } = rule[name];
    if (atLeast !== undefined) least = Math.min(least, value / atLeast);
    if (atMost !== undefined) least = Math.min(least, atMost / Math.max(value, 0));
  }
  // A measure that is not a number is no evidence.
  return least || 0;
}

export const holds = (rule: Rule, evidence: Evidence): boolean => margin(rule, evidence) >= 1;
