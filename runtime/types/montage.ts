import type { ChannelKind } from './samples.js';

/** A point on the unit sphere: x to the right ear, y to the nose, z to the vertex. */
export type Position = readonly [x: number, y: number, z: number];

const OLD_NAMES: Record<string, string> = {
  T1: 'FT9',
  T2: 'FT10',
  T3: 'T7',
  T4: 'T8',
  T5: 'P7',
  T6: 'P8',
  M1: 'TP9',
  M2: 'TP10',
  A1: 'T9',
  A2: 'T10',
};

/** Each 10-10 row's place along the midline, in steps of 10 % of the arc from the vertex towards the nose. */
const ROWS: Record<string, number> = { AF: 3, F: 2, FC: 1, FT: 1, C: 0, T: 0, CP: -1, TP: -1, P: -2, PO: -3 };
/** Rows that lie on a ring: its angle from the vertex, and the side of the head. */
const RINGS: Record<string, readonly [polarSteps: number, front: boolean]> = {
  FP: [4, true],
  N: [5, true],
  O: [4, false],
  I: [5, false],
};
/** Four steps reach the Fp-T-O ring, which is taken as the equator. */
const STEP_RAD = Math.PI / 8;
/** The ring is divided into twenty arcs. */
const RING_STEP_RAD = Math.PI / 10;

function onSphere(polarRad: number, azimuthRad: number): Position {
  return [Math.sin(polarRad) * Math.sin(azimuthRad), Math.sin(polarRad) * Math.cos(azimuthRad), Math.cos(polarRad)];
}

/** The straight distance between two points of the unit sphere. */
export const chord = (a: Position, b: Position): number => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);

const TYPE_PREFIX = /^(EEG|RAW)[\s._:-]*(?=\S)/;
/** Upper-casing turns both micro signs into the Greek capital mu. */
const UNIT_SUFFIX = /[\s_:([-]+[UMΜ]?V[)\]]?$/;
/** A neutral reference. Against one of these, or against the ears, a channel still stands for its own site. */
const REFERENCE_SUFFIX = /[\s._:(-]+(REF|LE|AVG?|AR|CAR|GND)\)?$/;
const EAR_SUFFIX = /[\s._:(-]+([AM]1[+/]?[AM]?2|[AM][12])\)?$/;
const EAR = /^[AM][12]$/;

/**
 * The site that a label names, in upper case: `EEG Fp1-Ref` and `fp1.` give `FP1`, `C3-A2` gives `C3`, and `T3`
 * gives `T7`. A bipolar label names no one site, and keeps both halves: `FP1-F7`, `A2-A1`.
 */
export function siteName(label: string): string {
  const bare = label.trim().toUpperCase().replace(TYPE_PREFIX, '').replace(/\.+$/, '');
  const derivation = bare.replace(UNIT_SUFFIX, '').replace(REFERENCE_SUFFIX, '');
  const active = derivation.replace(EAR_SUFFIX, '');
  const name = EAR.test(active) ? derivation : active;
  return Object.hasOwn(OLD_NAMES, name) ? OLD_NAMES[name] : name;
}

/** Where a 10-20 or 10-10 label lies on a spherical head; undefined for any other label. */
export function positionOf(label: string): Position | undefined {
  const [, row, column] = /^([A-Z]{1,2}?)(Z|10|[1-9])$/.exec(siteName(label)) ?? [];
  if (!row) return undefined;
  // Odd numbers are on the left. 1 and 2 are one step from the midline; 7 and 8 are on the ring.
  const steps = column === 'Z' ? 0 : Math.ceil(Number(column) / 2);
  const side = Number(column) % 2 === 1 ? -1 : 1;
  if (row in RINGS) {
    if (steps > 1 && !(row === 'O' && steps === 5)) return undefined;
    const [polarSteps, front] = RINGS[row];
    const turnRad = side * Math.min(steps, 1) * RING_STEP_RAD;
    return onSphere((steps === 5 ? 5 : polarSteps) * STEP_RAD, front ? turnRad : Math.PI - turnRad);
  }
  if (!(row in ROWS) || (row.includes('T') && steps < 4)) return undefined;
  const azimuthRad = side * (Math.PI / 2 - ROWS[row] * RING_STEP_RAD);
  if (steps >= 4) return onSphere(steps * STEP_RAD, azimuthRad);
  // Inside the ring, a row is the arc from its midline site to its ring site, cut into quarters.
  const middle = onSphere(ROWS[row] * STEP_RAD, 0);
  const edge = onSphere(Math.PI / 2, azimuthRad);
  const arcRad = Math.acos(middle[1] * edge[1]);
  const [a, b] = [1 - steps / 4, steps / 4].map((share) => Math.sin(share * arcRad) / Math.sin(arcRad));
  return [b * edge[0], a * middle[1] + b * edge[1], a * middle[2]];
}

/** The kind of biosignal that a label names, if it names one. */
export function biosignalKindOf(label: string): ChannelKind | undefined {
  const text = label.trim().toUpperCase();
  if (/EOG|^(LOC|ROC|E[12]-[AM][12])\b/.test(text)) return 'eog';
  if (/(^|[^A-Z])(ECG|EKG)/.test(text)) return 'ecg';
  if (/EMG|^CHIN(?![A-Z])/.test(text)) return 'emg';
  return /^(EEG|EXG)/.test(text) || siteName(label).split('-').every(positionOf) ? 'eeg' : undefined;
}
