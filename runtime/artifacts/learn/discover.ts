import type { Backend } from '../../backend/backend.js';
import { diagonaliseBoth, product } from '../../linalg/dense.js';
import { fromRows, rowOf, transpose } from '../../linalg/matrix.js';
import { dot } from '../../linalg/vectors.js';
import type { ComponentLabel } from '../../types/messages.js';
import { type Finding, type Labeller, PLAIN_CREST } from '../label/labeller.js';
import { type ComponentWindow, combine, quietWeights, type Unmixing } from './window.js';

/** One direction in which an artifact reaches the electrodes. */
export interface Artifact {
  label: ComponentLabel;
  /** A weight for every EEG channel, of unit length. */
  map: Float64Array;
  /** How much of the artifact the map was learnt from, in µV² s. */
  energy: number;
  /** Its power in its loudest stretches, over the quiet power. */
  strength: number;
  /** Seconds of signal since it was last seen in a window. */
  ageSeconds: number;
  /** Whether it was plain enough to be kept when it has left the window. */
  isLasting: boolean;
  isSeenOnce?: boolean;
}

/** A frame holds an artifact when a component is this many times its quiet power. */
const ACTIVE_ABOVE = 6;
/** A direction belongs to the artifact when it is this many times as strong in those frames as in the others. */
const LEAST_RATIO = 4;
/** A dipole has three directions; muscle is many sources. */
const MOST_DIRECTIONS: Partial<Record<ComponentLabel, number>> = { blink: 3, 'eye-movement': 2, muscle: 8 };

type Labelled = { label: ComponentLabel };
export const isEye = (label: ComponentLabel) => label === 'blink' || label === 'eye-movement';

/** Whether two labels may be of the same source. Blinks and eye movements shade into each other. */
export function akin(a: Labelled, b: Labelled): boolean {
  return a.label === b.label || (isEye(a.label) && isEye(b.label));
}

/** Eyes and muscles stay where they are, so a plain case of either is worth keeping for good. */
function isLasting({ label, confidence, evidence, isSeenOnce }: Finding): boolean {
  return label in MOST_DIRECTIONS && !isSeenOnce && confidence >= 0.8 && evidence.crest >= PLAIN_CREST;
}

function isOverwhelming({ label, evidence }: Finding): boolean {
  return label === 'muscle' ? evidence.burstUv > 40 : evidence.peakUv > 100 || (evidence.eogCorrelation ?? 0) > 0.5;
}

export function artifactOf(finding: Finding, mapUv: Float64Array, seconds: number): Artifact {
  const power = dot(mapUv, mapUv);
  const map = mapUv.map((weight) => weight / Math.sqrt(power));
  const { burstUv, peakUv, crest } = finding.evidence;
  const strength = ((crest * burstUv) / peakUv) ** 2 || 0;
  const { label, isSeenOnce } = finding;
  return { label, map, strength, energy: power * seconds, ageSeconds: 0, isLasting: isLasting(finding), isSeenOnce };
}

/**
 * The directions of one kind of artifact. ICA spreads a blink over several components, not all of which can be told
 * for what they are; but those that can say when the blinks were. What is stronger at those times than at all others
 * (a generalised eigenproblem) is the whole artifact. `maps` has a row for each component.
 */
export function discover(
  backend: Backend,
  window: ComponentWindow,
  separation: Unmixing,
  label: ComponentLabel,
  findings: readonly Finding[],
  describe: Labeller,
): Artifact[] {
  const members = [...findings.keys()].filter((row) => findings[row].label === label);
  if (members.length === 0) return [];
  const maps = transpose(separation.mixing);
  const seconds = window.samples / window.rateHz;
  const asSeparated = members.map((member) => artifactOf(findings[member], rowOf(maps, member), seconds));
  const most = MOST_DIRECTIONS[label];
  if (most === undefined) return asSeparated;
  // Without clear events, a component is taken as it is only if it is large all the time.
  const steady = asSeparated.filter((_, i) => isOverwhelming(findings[members[i]]));
  const activity = combine(
    members.map((member) => window.activity(window.course(member))),
    Math.max,
  );
  const active = activity.map((level) => Number(level > ACTIVE_ABOVE));
  const activeSeconds = window.secondsOf(active);
  if (activeSeconds === 0) return steady;

  const { ratios, filters, patterns } = diagonaliseBoth(
    backend,
    window.covariance(active),
    window.robustCovariance(quietWeights(activity, label !== 'muscle'), separation),
  );
  const strong = [
    ...ratios
      .subarray(0, most)
      .filter((ratio) => ratio > LEAST_RATIO)
      .keys(),
  ];
  if (strong.length === 0) return steady;
  const channelMaps = product(backend, patterns, maps);
  const found = window.project(fromRows(strong.map((row) => rowOf(filters, row)))).flatMap((course, row) => {
    // Whatever else happened to coincide with the artifact is turned away here.
    const map = rowOf(channelMaps, row);
    const seen = describe(course, map, row > 0 ? 1 : undefined);
    const fits = akin(seen, { label });
    return fits ? [artifactOf(seen, map, (ratios[row] - 1) * activeSeconds)] : [];
  });
  return found.length > 0 ? found : steady;
}
