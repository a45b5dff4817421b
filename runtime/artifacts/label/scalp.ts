import { quantile } from '../../dsp/statistics.js';
import { peakIndex } from '../../linalg/vectors.js';
import type { Position } from '../../types/montage.js';

/** One entry for each EEG channel; undefined where its label names no site. */
export type Positions = readonly (Position | undefined)[];

export interface MapEvidence {
  /** The second largest weight over the largest: near 0 when a single electrode carries the component. */
  spread: number;
  /** -1 when the largest weights of the two signs are equal (at the eyes: left against right), 1 for one sign. */
  symmetry: number;
  /** The field at the eyes over the field elsewhere. Absent when the montage cannot tell the two apart. */
  eyeContrast?: number;
}

/** Fp, AF, F7 and F8 lie this near an eye; so does Fz on a headset that has nothing nearer. */
const NEAR_EYE = 1.05;
/** The central sites and all behind them. */
const FAR_FROM_EYE = 1.2;

/** The chord to the nearer eye, which lies below Fp1 or Fp2 and a little to its side. */
function distanceToEye([x, y, z]: Position): number {
  return Math.hypot(Math.abs(x) - 0.38, y - 0.88, z + 0.28);
}

/** Reads what a scalp map says about its source. */
export class Scalp {
  private readonly front: number[] = [];
  private readonly back: number[] = [];

  constructor(private readonly positions: Positions) {
    const distances = positions.map((position) => (position ? distanceToEye(position) : Number.NaN));
    const nearest = Math.min(...distances.filter(Number.isFinite));
    if (nearest > FAR_FROM_EYE) return;
    // The first row of electrodes, however far back the headset has it.
    const frontLimit = Math.min(nearest + 0.38, Math.max(NEAR_EYE, nearest));
    distances.forEach((distance, channel) => {
      if (distance <= frontLimit) this.front.push(channel);
      else if (distance >= FAR_FROM_EYE) this.back.push(channel);
    });
  }

  describe(map: Float64Array): MapEvidence {
    const peak = peakIndex(map);
    const relative = map.map((weight) => weight / map[peak]);
    const spread = Math.max(0, ...relative.filter((_, channel) => channel !== peak).map(Math.abs));
    if (this.front.length === 0 || this.back.length === 0) {
      return { spread, symmetry: 1 + 2 * Math.min(0, ...relative) };
    }
    // Measured from the back of the head, a map is the same whichever electrode was the reference.
    const baseline = quantile(
      this.back.map((channel) => relative[channel]),
      0.5,
    );
    const field = (channels: number[]) => channels.map((channel) => relative[channel] - baseline);
    const largest = (values: number[]) => values[peakIndex(values)] ?? 0;
    const side = (sign: number) => largest(field(this.front.filter((c) => sign * (this.positions[c]?.[0] ?? 0) > 0.1)));
    const [left, right] = [side(-1), side(1)];
    return {
      spread,
      symmetry: (2 * left * right) / (left * left + right * right || 1),
      // A field common to all electrodes is the reference's own, so the baseline counts in part against the eyes.
      eyeContrast:
        Math.abs(largest(field(this.front))) /
        Math.max(Math.abs(largest(field(this.back))), Math.abs(baseline) / 4, 0.01),
    };
  }
}
