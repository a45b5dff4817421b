import { median } from '../../dsp/statistics.js';
import { type Matrix, rowOf } from '../../linalg/matrix.js';
import { addScaled, dot, peakIndex } from '../../linalg/vectors.js';
import { CRITERIA, type Evidence, holds, margin } from '../criteria.js';
import { meanFrequencyHz } from '../evidence/frequency.js';
import type { EyeView } from '../evidence/scalp.js';
import { type EyeLabel, KINDS } from '../kinds.js';

/** Physiology: seconds from the peak of a blink or a saccade, back to the calm before it and on to its end. */
const SPAN = { calm: -0.7, start: -0.2, end: 0.4 };
/** Physiology: the eyeball turns about this much later than the lid. */
const LAG_SECONDS = 0.08;
/** Tuned: a wave is judged together with those within this time that have at least this share of its energy. */
const COMPANY = { seconds: 5, share: 0.25 };
/** Tuned: a wave begins where it first reaches this share of its peak. */
const ONSET_SHARE = 0.4;

/** A large wave at the front of the head. */
export interface Wave {
  label: EyeLabel;
  frame: number;
  /** Its root mean square at each channel, positive at the eyes. */
  mapUv: Float64Array;
  /** The same for the part that lags behind. */
  lateMapUv: Float64Array;
  /** Whether it begins with the sign of its map. */
  isUpFirst: boolean;
  energy: number;
  evidence: Evidence;
  /** Whether it meets every criterion of an eye. */
  isEye: boolean;
  /** Whether its field falls so steeply that it is no sign of a discharge, whatever its shape. */
  isSteep: boolean;
}

/** The peak of each wave's first deflection, largest wave first. */
function findPeaks(lead: Float64Array, start: number, end: number): number[] {
  const left = lead.slice();
  const peaks: number[] = [];
  for (let peak = peakIndex(left); Math.abs(left[peak]) >= CRITERIA.eyeWave.peakUv.atLeast; peak = peakIndex(left)) {
    // After the high-pass, the swing back may be larger than the blink itself.
    const from = Math.max(0, peak - end);
    const before = left.slice(from, peak).map((value) => Math.max(0, -value / left[peak]));
    const first = before[peakIndex(before)] > 1 / 2 ? from + peakIndex(before) : peak;
    peaks.push(first);
    left.fill(0, Math.max(0, first + start), peak + end);
  }
  return peaks;
}

const meanSquare = (values: Float64Array) => dot(values, values) / values.length;

/** The root mean square, with its sign, of each channel's part that follows a course from the frame `first` on. */
function mapOf(course: Float64Array, frames: Matrix, first: number): Float64Array {
  const map = new Float64Array(frames.columns);
  const gain = 1 / (course.length * Math.sqrt(meanSquare(course)));
  for (let i = 0; i < course.length; i++) addScaled(map, gain * course[i], rowOf(frames, first + i));
  return map;
}

/** Finds the large waves in the frames of a window, and judges each by its field, its shape and its company. */
export function findWaves(frames: Matrix, frameRateHz: number, label: EyeLabel, view: EyeView): Wave[] {
  const [calm, start, end, lag] = [SPAN.calm, SPAN.start, SPAN.end, LAG_SECONDS].map((seconds) =>
    Math.round(seconds * frameRateHz),
  );
  const [lead, far] = [new Float64Array(frames.rows), new Float64Array(frames.rows)];
  for (let frame = 0; frame < frames.rows; frame++) {
    lead[frame] = view.lead(frames.data, frame * frames.columns);
    far[frame] = view.farPower(frames.data, frame * frames.columns);
  }
  const usualFar = median(far);

  const peaks = findPeaks(lead, start, end).filter((peak) => peak + calm >= 0 && peak + end <= frames.rows);
  const waves = peaks.map((frame): Wave => {
    const wave = lead.subarray(frame + start, frame + end);
    const power = meanSquare(wave);
    const isUpFirst =
      (lead.subarray(frame + calm, frame + 1).find((uv) => Math.abs(uv) > ONSET_SHARE * Math.abs(lead[frame])) ?? 0) >
      0;
    const late = lead.slice(frame + start - lag, frame + end - lag);
    addScaled(late, -dot(late, wave) / dot(wave, wave), wave);
    const [mapUv, lateMapUv] = [mapOf(wave, frames, frame + start), mapOf(late, frames, frame + start)];
    const field = view.describe(mapUv);
    // A discharge also moves the far electrodes out of step with the front, which its topography does not show.
    const farPower = far.subarray(frame + start, frame + end).reduce((sum, uv2) => sum + uv2) / wave.length;
    const evidence = {
      ...field,
      farShare: Math.max(field.farShare ?? 0, Math.sqrt(Math.max(0, farPower - 2 * usualFar) / power)),
      peakUv: Math.abs(lead[frame]),
      crest: Math.abs(lead[frame]) / Math.sqrt(meanSquare(lead.subarray(frame + calm, frame + start))),
      meanHz: meanFrequencyHz(wave, frameRateHz),
    };
    const rule = KINDS[label].field ?? {};
    const fieldMargin = margin(rule, { farShare: evidence.farShare });
    const isSteep = holds(CRITERIA.plainEyeWave, { fieldMargin });
    const isPlain = holds(CRITERIA.plainEyeWave, { fieldMargin, crest: evidence.crest });
    const isEye =
      holds(rule, evidence) && holds(CRITERIA.eyeWave, isPlain ? { ...evidence, crest: undefined } : evidence);
    return { label, frame, mapUv, lateMapUv, isUpFirst, energy: power, evidence, isEye, isSteep };
  });

  return waves.map((wave) => {
    const company = waves.filter(
      ({ frame, energy }) =>
        Math.abs(frame - wave.frame) <= COMPANY.seconds * frameRateHz && energy > COMPANY.share * wave.energy,
    );
    const evidence = { ...wave.evidence, eyeShare: eyeShareOf(company) };
    return { ...wave, evidence, isEye: wave.isEye && holds(CRITERIA.eyeCompany, evidence) };
  });
}

/** The share of the waves' energy that is in those of the eyes. */
export function eyeShareOf(waves: readonly Wave[]): number {
  const energyOf = (some: readonly Wave[]) => some.reduce((sum, { energy }) => sum + energy, 0);
  return energyOf(waves.filter(({ isEye, isSteep }) => isEye || isSteep)) / energyOf(waves);
}

/** The first frame of a window at which a wave has enough before it to be judged. */
export const judgedFrom = (frameRateHz: number) => -Math.round(SPAN.calm * frameRateHz);
