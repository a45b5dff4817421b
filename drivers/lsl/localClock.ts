import { systemClock } from '../timing/clock.js';
import type { Lsl } from './library.js';

const READINGS = 5;

/** What to add to liblsl's local clock to get another. Of several readings, the least interrupted counts. */
export function offsetOf(lsl: Lsl, otherSeconds: () => number = systemClock.monotonicSeconds): number {
  let [offset, least] = [0, Infinity];
  for (let i = 0; i < READINGS; i++) {
    const [before, other, after] = [lsl.clockSeconds(), otherSeconds(), lsl.clockSeconds()];
    if (after - before < least) [offset, least] = [other - (before + after) / 2, after - before];
  }
  return offset;
}
