/** The frequency of the sine that changes as much between samples, for one of `count` interleaved series. */
export function meanFrequencyHz(
  values: Float32Array | Float64Array,
  rateHz: number,
  series = 0,
  count = 1,
  samples = values.length,
): number {
  let energy = values[series] ** 2;
  let changes = 0;
  for (let at = series + count; at < samples * count; at += count) {
    energy += values[at] ** 2;
    changes += (values[at] - values[at - count]) ** 2;
  }
  return (rateHz / Math.PI) * Math.asin(Math.min(1, Math.sqrt(changes / energy) / 2));
}
