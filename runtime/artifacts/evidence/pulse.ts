import { median, quantileInPlace } from '../../dsp/statistics.js';
import { dot } from '../../linalg/vectors.js';
import { CRITERIA, holds } from '../criteria.js';

/** Physiology: 180 and 40 beats a minute. */
const BEAT_SECONDS = { shortest: 1 / 3, longest: 1.5 };
/** Physiology: the rise and the length of a QRS complex, and the time from the P wave to its peak. */
const QRS_SECONDS = { rise: 0.024, length: 0.1, beforePeak: 0.2 };
/** Tuned: a peak is a beat when it is within these shares of the usual one's height. */
const BEAT_HEIGHT = [0.6, 2];
/** Tuned: fewer beats give no clear mean. */
export const LEAST_BEATS = 10;
/** Physiology: a resting heart's intervals are within this share of the usual one. */
const INTERVAL_TOLERANCE = 0.15;

export interface PulseEvidence {
  /** The share of the intervals between sharp peaks that continue a pulse of 40 to 180 a minute. */
  pulseRegularity: number;
  /** The share of the power of a typical beat that the average beat explains; 0 without a pulse. */
  beatShare: number;
}

/** The samples where the course bends most sharply, in the direction in which it does so the more. */
export function findBeats(course: Float32Array, rateHz: number): number[] {
  const lag = Math.max(1, Math.round(QRS_SECONDS.rise * rateHz));
  const stride = Math.max(1, lag >> 2);
  const end = course.length - lag;
  // Every span of the longest beat holds a beat, so the median of their extremes is the height of one.
  const span = Math.round(BEAT_SECONDS.longest * rateHz);
  const [highs, lows]: number[][] = [[], []];
  for (let start = lag; start + span <= end; start += span) {
    let high = 0;
    let low = 0;
    for (let t = start; t < start + span; t += stride) {
      const bend = 2 * course[t] - course[t - lag] - course[t + lag];
      if (bend > high) high = bend;
      else if (-bend > low) low = -bend;
    }
    highs.push(high);
    lows.push(low);
  }
  if (highs.length === 0) return [];
  const [high, low] = [median(highs), median(lows)];
  const scale = high >= low ? 1 / high : -1 / low;
  const beats: number[] = [];
  const heights: number[] = [];
  const crowded = new Set<number>();
  for (let t = lag; t < end; t += stride) {
    const height = scale * (2 * course[t] - course[t - lag] - course[t + lag]);
    if (!(height > BEAT_HEIGHT[0])) continue;
    const isSameBeat = beats.length > 0 && t - beats[beats.length - 1] < BEAT_SECONDS.shortest * rateHz;
    const index = isSameBeat ? beats.length - 1 : beats.length;
    if (isSameBeat && t - beats[index] > QRS_SECONDS.length * rateHz) crowded.add(index);
    if (isSameBeat && height <= heights[index]) continue;
    beats[index] = t;
    heights[index] = height;
  }
  // A heart rests between its beats. Where most have a rival, they are crests of a rhythm, such as a visual response.
  if (crowded.size > beats.length / 2) return [];
  return beats.filter((_, beat) => heights[beat] < BEAT_HEIGHT[1]);
}

/** Where the P wave of each beat begins. */
function beatStarts(beats: number[], rateHz: number): number[] {
  return beats.map((beat) => beat - Math.round(QRS_SECONDS.beforePeak * rateHz)).filter((start) => start >= 0);
}

/** Cuts the course into beats. Their median, sample by sample, is the heart's own part, unmoved by other artifacts. */
function cutBeats(course: Float32Array, beats: number[], lengthSamples: number, rateHz: number) {
  const pieces = beatStarts(beats, rateHz)
    .filter((start) => start + lengthSamples <= course.length)
    .map((start) => course.subarray(start, start + lengthSamples));
  const column = new Float32Array(pieces.length);
  const typical = new Float32Array(lengthSamples);
  for (let t = 0; t < lengthSamples; t++) {
    for (let i = 0; i < pieces.length; i++) column[i] = pieces[i][t];
    typical[t] = quantileInPlace(column, 0.5) ?? 0;
  }
  return { pieces, typical };
}

const intervalsOf = (beats: number[]) => beats.slice(1).map((beat, i) => beat - beats[i]);

/** In samples; 1 for fewer than two beats. */
export const usualInterval = (beats: number[]) => median(intervalsOf(beats)) ?? 1;

export function describePulse(course: Float32Array, rateHz: number): PulseEvidence {
  const beats = findBeats(course, rateHz);
  const [intervals, usual] = [intervalsOf(beats), usualInterval(beats)];
  if (beats.length < LEAST_BEATS || usual > BEAT_SECONDS.longest * rateHz) return { pulseRegularity: 0, beatShare: 0 };
  const regular = intervals.filter((interval) => Math.abs(interval / usual - 1) < INTERVAL_TOLERANCE);
  const pulseRegularity = regular.length / intervals.length;
  if (!holds(CRITERIA.pulse, { pulseRegularity })) return { pulseRegularity, beatShare: 0 };
  const { pieces, typical } = cutBeats(course, beats, usual, rateHz);
  const shares = pieces.map((piece) => (2 * dot(piece, typical) - dot(typical, typical)) / dot(piece, piece));
  return { pulseRegularity, beatShare: Math.max(0, median(shares)) };
}
