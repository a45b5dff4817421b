/** The value below which `share` of the values lie. Reorders them, and allocates nothing. */
export function quantileInPlace(values: Float32Array | Float64Array, share: number, count = values.length): number {
  const target = Math.round(share * (count - 1));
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
  return quantileInPlace(Float64Array.from(values), share);
}

/** A soft threshold: 0 at `from`, 1 at `to`, straight between. `to` may be the smaller. */
export function ramp(value: number, from: number, to: number): number {
  return Math.max(0, Math.min(1, (value - from) / (to - from)));
}

export const median = (values: ArrayLike<number>): number => quantile(values, 0.5);
