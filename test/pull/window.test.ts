import { expect, test } from 'vitest';
import { CopyWindow } from '../../runtime/pull/window.js';

/** Copies over a link with one queue for 5 minutes. Gives the share of the link used, and the median wait, in the last 4. */
function copyOver(kbps: number, pathMs: number) {
  const window = new CopyWindow();
  window.answered(-pathMs, 0, 0);
  const flight: { askedMs: number; dueMs: number; bytes: number }[] = [];
  const waitsMs: number[] = [];
  let [nowMs, freeAtMs, inFlight, copied] = [0, 0, 0, 0];
  while (nowMs < 300_000) {
    while (inFlight < window.bytes) {
      const bytes = window.pieceBytes;
      if (nowMs > 60_000) waitsMs.push(Math.max(0, freeAtMs - nowMs));
      freeAtMs = Math.max(freeAtMs, nowMs) + (8 * bytes) / kbps;
      flight.push({ askedMs: nowMs, dueMs: freeAtMs + pathMs, bytes });
      inFlight += bytes;
    }
    const [{ askedMs, dueMs, bytes }] = flight.splice(0, 1);
    [nowMs, inFlight] = [dueMs, inFlight - bytes];
    if (nowMs > 60_000) copied += bytes;
    window.answered(askedMs, nowMs, bytes);
  }
  return { used: (8 * copied) / kbps / 240_000, waitMs: waitsMs.sort((a, b) => a - b)[waitsMs.length >> 1] };
}

test.each([
  [128, 100],
  [1000, 50],
  [1000, 1200],
  [10_000, 20],
])('at %i kbit/s and %i ms a copy fills the link, and keeps its queue short', (kbps, pathMs) => {
  const { used, waitMs } = copyOver(kbps, pathMs);
  expect(used).toBeGreaterThan(0.75);
  expect(waitMs).toBeLessThan(60 + 0.1 * pathMs);
});
