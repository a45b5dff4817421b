/**
 * A small rotation is an angle for each pair of sources. These functions work on vectors with one entry for each
 * pair i > j, row by row. They are kept small and call nothing, so that they are compiled within a process's first fit.
 */
import type { Matrix } from '../../linalg/matrix.js';

export function planeCount(sources: number): number {
  return (sources * (sources - 1)) / 2;
}

/** The slope of sum_i k_i E[log cosh y_i] in each plane, from E[tanh(y) y^T] and the signs k. */
export function planeGradients({ rows: size, data }: Matrix, signs: Float64Array, out: Float64Array): void {
  for (let i = 0, plane = 0; i < size; i++) {
    for (let j = 0; j < i; j++) out[plane++] = signs[i] * data[i * size + j] - signs[j] * data[j * size + i];
  }
}

/** For each plane, the sum of its two sources' values, but at least `least`. */
export function planeSums(perSource: Float64Array, least: number, out: Float64Array): void {
  for (let i = 0, plane = 0; i < perSource.length; i++) {
    for (let j = 0; j < i; j++) out[plane++] = Math.max(least, perSource[i] + perSource[j]);
  }
}

export function fillSkewSymmetric(angles: Float64Array, { rows: size, data }: Matrix): void {
  for (let i = 0, plane = 0; i < size; i++) {
    data[i * size + i] = 0;
    for (let j = 0; j < i; j++, plane++) {
      data[i * size + j] = angles[plane];
      data[j * size + i] = -angles[plane];
    }
  }
}
