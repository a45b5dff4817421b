import { gzipSync } from 'node:zlib';
import { type Excerpt, NO_POINT } from './data.js';

/** A difference of two points must fit in an int16 too. */
const LARGEST_POINT = 16_000;
/** Steps in a channel's usual magnitude: finer than a pixel, and coarse enough to compress. */
const RESOLUTION = 64;

/** A pair for each channel. */
export type TracePairs = [before: Float32Array, after: Float32Array][];

function stepFor(before: Float32Array, after: Float32Array): number {
  let [peak, sum, count] = [0, 0, 0];
  for (let i = 0; i < after.length; i++) {
    if (!Number.isFinite(after[i] + before[i])) continue;
    peak = Math.max(peak, Math.abs(before[i]), Math.abs(after[i]));
    sum += Math.abs(after[i]);
    count++;
  }
  return Number(Math.max(peak / LARGEST_POINT, sum / count / RESOLUTION || 0, 1e-6).toPrecision(3));
}

export function pack(lines: TracePairs): Pick<Excerpt, 'stepsUv' | 'packed'> {
  const stepsUv = lines.map(([before, after]) => stepFor(before, after));
  const bytes = Buffer.alloc(4 * lines.length * lines[0][0].length);
  let at = 0;
  lines.forEach(([before, after], channel) => {
    for (const value of [...after, ...before.map((value, i) => value - after[i])]) {
      at = bytes.writeInt16LE(Number.isFinite(value) ? Math.round(value / stepsUv[channel]) : NO_POINT, at);
    }
  });
  return { stepsUv, packed: gzipSync(bytes).toString('base64') };
}
