/** Summaries of a file's first rows. */

export function stepsOf(values: readonly number[], stride = 1): number[] {
  return values.slice(stride).map((value, i) => (value - values[i]) / stride);
}

export function median(values: readonly number[]): number {
  return Float64Array.from(values).sort()[values.length >> 1];
}

/** The most frequent value; of several, the largest. */
export function mode(values: readonly number[]): number | undefined {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0];
}

/** The share of the items that pass the test; NaN of none. */
export function shareOf<T>(items: readonly T[], test: (item: T) => boolean): number {
  return items.filter(test).length / items.length;
}

export function spread(values: readonly number[]): number {
  return Math.max(...values) - Math.min(...values);
}
