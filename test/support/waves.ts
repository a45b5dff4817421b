/** Activity with a textbook field and shape, to add to a signal. */
import { type Position, positionOf } from '../../runtime/types/montage.js';
import { clean, filtered } from './cleaning.js';
import type { Trace } from './signals.js';

export type Field = (label: string) => number;
/** Microvolts, by the seconds since the wave began. */
export type Shape = (seconds: number) => number;

/** 1 at the site, and 37 % at a chord of `reach` on the unit sphere. Neighbouring 10-20 sites are about 0.65 apart. */
export const around =
  (site: string, reach: number): Field =>
  (label) => {
    const [a, b] = [site, label].map((name) => positionOf(name) as Position);
    return Math.exp(-((Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) / reach) ** 2));
  };

const rows: Record<string, number> = { Fp: 1, F: 0.3, T: 0.08, C: 0.1, P: 0.04, O: 0.02 };
export const BLINK: Field = (label) => rows[label.replace(/[\dz]+$/, '')];
const left: Record<string, number> = { Fp1: 0.5, F7: 1, F3: 0.35, T7: 0.3, C3: 0.12, P7: 0.08 };
export const GLANCE: Field = (label) =>
  left[label] ?? -(left[label.replace(/\d$/, (digit) => `${Number(digit) - 1}`)] ?? 0);

/** Half sines one after the other, each given by its height and its length in seconds. */
export const phases =
  (...parts: [uv: number, seconds: number][]): Shape =>
  (seconds) => {
    let start = 0;
    for (const [uv, length] of parts) {
      if (seconds >= start && seconds < start + length) return uv * Math.sin((Math.PI * (seconds - start)) / length);
      start += length;
    }
    return 0;
  };

export const every =
  (period: number, shape: Shape): Shape =>
  (seconds) =>
    shape(seconds % period);

export const SPIKE_WAVE = phases([-150, 0.06], [40, 0.05], [-80, 0.22]);

export const withWave = (signal: Trace, field: Field, shape: Shape, [from, to]: [number, number?]): Trace => {
  const weights = new Map(signal.labels.map((label) => [label, field(label)]));
  return signal.changed(
    '*',
    [from, to],
    (uv, t, label) => uv + (weights.get(label) ?? 0) * shape(t / signal.rateHz - from),
  );
};

/** How much of what `both` has over `plain` is still there after cleaning; 1 for all of it. */
export function keptShare(cleaned: Trace, both: Trace, plain: Trace, cleanedPlain = clean(plain).output): number {
  const [before, after] = [filtered(both).minus(filtered(plain)).values, cleaned.minus(cleanedPlain).values];
  return before.reduce((sum, uv, i) => sum + uv * after[i], 0) / before.reduce((sum, uv) => sum + uv * uv, 0);
}
