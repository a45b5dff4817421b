/** What a brain can make, and so what is never taken for a line. docs/filters.md gives the reasons at length. */
import { type LineWindow, LOBE_HZ } from './window.js';

/** Physiology: seizures, visual responses and the 40 Hz auditory response lie below this, and may be of any size. */
export const EEG_BAND_TOP_HZ = 45;
/** Physiology: above that band, a steady response to flicker or sound is at most a few microvolts on the scalp. */
export const LARGEST_RESPONSE_UV = 8;
/** Tuned: readings of one line differ by less than this from second to second. Muscle and seizures wander further. */
export const SAME_LINE_HZ = 0.2;

/** Harmonics that lie closer than this merge in the window, and so give no narrow peak. */
const CLOSEST_HARMONICS_HZ = 2 * LOBE_HZ;

export type Band = readonly [lowHz: number, highHz: number];

/**
 * Whether a peak is a harmonic of a rhythm in the EEG band, such as a stimulator's, whose shape must stay whole. It is
 * if, for some fundamental, half of the harmonics within the band are narrow peaks of at least half its size.
 */
export function isHarmonic(window: LineWindow, hz: number): boolean {
  const leastUv = window.amplitudeUv(hz) / 2;
  for (let order = Math.floor(hz / EEG_BAND_TOP_HZ) + 1; hz / order >= CLOSEST_HARMONICS_HZ; order++) {
    const fundamentalHz = hz / order;
    const inBand = Math.floor(EEG_BAND_TOP_HZ / fundamentalHz);
    let present = 0;
    for (let k = 1; k <= inBand; k++) {
      if (window.amplitudeUv(k * fundamentalHz) >= leastUv && window.isNarrow(k * fundamentalHz)) present++;
    }
    if (2 * present >= inBand) return true;
  }
  return false;
}
