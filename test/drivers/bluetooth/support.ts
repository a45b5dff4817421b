import type { Capture } from '../support.js';
import { recordingOf } from '../support.js';

export const MODELS = [
  { driver: 'muse', model: 'classic', name: 'Muse-1A2B', rateHz: 256 },
  // The same name as an older Muse S has.
  { driver: 'muse', model: 'athena', name: 'MuseS-3C4D', rateHz: 256 },
  { driver: 'ganglion', model: 'v2.0.1', name: 'Ganglion-5e6f', rateHz: 200 },
  { driver: 'ganglion', model: 'v3.0.2', name: 'Ganglion 1.3 (7a8b)', rateHz: 200 },
];

/** Neither fits a cycle of any device's counter a whole number of times. */
const RADIANS_PER_SAMPLE = [0.2, 0.37];
const UV = 30;

/** Two pairs of a sine and a cosine, so that each sample's phases tell its place. The first is 0, as the offsets are. */
export function circles(rateHz: number) {
  const value = (index: number, c: number) =>
    UV * Math.sin(RADIANS_PER_SAMPLE[c >> 1] * index + ((c & 1) * Math.PI) / 2);
  return recordingOf((index, c) => (index === 0 ? 0 : value(index, c)), {
    labels: ['TP9', 'AF7', 'AF8', 'TP10'],
    rateHz,
  });
}

/** How far, in uV, any of these samples of `circles` is from what belongs at its index. One place off is 6 uV. */
export function misfit([, ...samples]: Capture['samples']): number {
  const [first] = samples;
  const errors = samples.flatMap(({ index, values }) =>
    RADIANS_PER_SAMPLE.map((step, pair) => {
      const phase = Math.atan2(first.values[2 * pair], first.values[2 * pair + 1]) + step * (index - first.index);
      return Math.hypot(values[2 * pair] - UV * Math.sin(phase), values[2 * pair + 1] - UV * Math.cos(phase));
    }),
  );
  return errors.reduce((a, b) => Math.max(a, b));
}
