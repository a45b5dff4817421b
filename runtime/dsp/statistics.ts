/** The value below which `share` of the values lie. Reorders them, and allocates nothing. */
export function quantileInPlace(values: Float32Array | Float64Array, share: number, count = values.length): number {
  const target = Math.round(share * Math.max(0, count - 1));
  let low = 0;
  let high = count - 1;
  // Hoare's selection.
  while (low < high) {
    const pivot = values[(low + high) >> 1];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const swapped = values[i];
      values[i++] = values[j];
      values[j--] = swapped;
    }
    if (target <= j) high = j;
    else if (target >= i) low = i;
    else break;
  }
  return values[target];
}

export function quantile(values: ArrayLike<number>, share: number): number {
  return quantileInPlace(new Float64Array(values), share);
}

/** The median of each value and those within `reach` places of it. */
export function runningMedian(values: Float64Array, reach: number): Float64Array {
  const [medians, near] = [new Float64Array(values.length), new Float64Array(2 * reach + 1)];
  for (let at = 0; at < values.length; at++) {
    let count = 0;
    for (let i = Math.max(0, at - reach); i <= at + reach && i < values.length; i++) near[count++] = values[i];
    medians[at] = quantileInPlace(near, 0.5, count);
  }
  return medians;
}

/** A soft threshold: 0 at `from`, 1 at `to`, straight between. `to` may be the smaller. */
export function ramp(value: number, from: number, to: number): number {
  return Math.max(0, Math.min(1, (value - from) / (to - from)));
}

export const median = (values: ArrayLike<number>): number => quantile(values, 0.5);
