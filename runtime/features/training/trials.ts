import type { Backend } from '../../backend/backend.js';
import type { Range } from '../feature.js';

export interface Trial {
  /** The position of its class. */
  label: number;
  /** Sample-major. */
  values: Float32Array;
}

/** Equally long stretches of the clean signal, in the order of time. */
export interface TrialSet {
  backend: Backend;
  classes: string[];
  channels: string[];
  rateHz: number;
  /** From the marker. */
  seconds: Range;
  trials: Trial[];
}

/** One row of measures for each trial. */
export interface FeatureTable {
  rows: Float64Array[];
  labels: number[];
  classes: number;
}

export function pick<T>(items: readonly T[], positions: readonly number[]): T[] {
  return positions.map((position) => items[position]);
}

export function countsOf(labels: readonly number[], classes: number): number[] {
  const counts = new Array<number>(classes).fill(0);
  for (const label of labels) counts[label]++;
  return counts;
}

export function meanOf(rows: readonly ArrayLike<number>[]): Float64Array {
  const mean = new Float64Array(rows[0].length);
  for (const row of rows) for (let i = 0; i < mean.length; i++) mean[i] += row[i] / rows.length;
  return mean;
}

export interface Split {
  train: number[];
  test: number[];
}

/**
 * Each fold tests one unbroken run of every class's trials. Neighbours in time are alike, and may overlap, so shuffled
 * folds would flatter a model.
 */
export function foldsOf(labels: readonly number[], classes: number, folds: number): Split[] {
  const [counts, seen] = [countsOf(labels, classes), new Array<number>(classes).fill(0)];
  const foldOf = labels.map((label) => Math.floor((folds * seen[label]++) / counts[label]));
  const where = (test: (fold: number) => boolean) => [...labels.keys()].filter((i) => test(foldOf[i]));
  return Array.from({ length: folds }, (_, k) => ({ train: where((f) => f !== k), test: where((f) => f === k) }));
}
