/** Element-wise steps on whole vectors, in place. */

export function addScaled(target: Float64Array, factor: number, source: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
}

export function multiplyBy(target: Float64Array, factor: number): void {
  for (let i = 0; i < target.length; i++) target[i] *= factor;
}

export function divide(numerators: Float64Array, denominators: Float64Array, out: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = numerators[i] / denominators[i];
}

export function largestMagnitude(values: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}
