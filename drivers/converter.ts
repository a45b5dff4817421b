/** Counts of the signed, most significant byte first, 24-bit converters that most amplifiers use. */

export const MAX_COUNT = 2 ** 23 - 1;

/** The byte after the three must exist; in every frame, it does. */
export function readCount(view: DataView, at: number): number {
  return view.getInt32(at) >> 8;
}

/** For emulators. The converter clips, and a missing value is sent as an electrode that has come off: railed. */
export function toCount(microvolts: number, uvPerCount: number, maxCount = MAX_COUNT): number {
  if (Number.isNaN(microvolts)) return maxCount;
  return Math.max(-maxCount - 1, Math.min(maxCount, Math.round(microvolts / uvPerCount)));
}

export function writeCounts(frame: Buffer, at: number, microvolts: Float64Array, uvPerCount: number): void {
  microvolts.forEach((value, channel) => {
    frame.writeIntBE(toCount(value, uvPerCount), at + 3 * channel, 3);
  });
}
