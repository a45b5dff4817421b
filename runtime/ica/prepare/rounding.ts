import type { Signal } from '../../backend/backend.js';

/** Samples looked at in each channel. That many values do not all fall on a grid by chance. */
const PROBES = 32;
/** Steps per unit: nine decimals. */
const FINEST_GRID = 1e9;
const FLOAT32_STEP = 2 ** -23;
/** Well above float64's own step, since the values have been through a parser, a gain or a mean. */
const FLOAT64_STEP = 2 ** -40;

function isOnGrid(probes: Float64Array, stepsPerUnit: number, relativeError: number): boolean {
  for (const value of probes) {
    if (Math.abs(value - Math.round(value * stepsPerUnit) / stepsPerUnit) > relativeError * Math.abs(value))
      return false;
  }
  return true;
}

function channelRounding(probes: Float64Array): number {
  let largest = 0;
  let relativeStep = FLOAT32_STEP;
  for (const value of probes) {
    largest = Math.max(largest, Math.abs(value));
    if (Math.fround(value) !== value) relativeStep = FLOAT64_STEP;
  }
  const binaryVariance = (relativeStep * largest) ** 2 / 12;
  for (let stepsPerUnit = 10; stepsPerUnit <= FINEST_GRID && largest > 0; stepsPerUnit *= 10) {
    if (isOnGrid(probes, stepsPerUnit, relativeStep)) return binaryVariance + stepsPerUnit ** -2 / 12;
  }
  return binaryVariance;
}

/** The variance that each channel owes to having been stored as float32 or with few decimals. Filtering hides both. */
export function roundingVariances({ values, channels, samples }: Signal): number[] {
  const probes = new Float64Array(Math.min(PROBES, samples));
  return Array.from({ length: channels }, (_, channel) => {
    for (let i = 0; i < probes.length; i++) {
      probes[i] = values[Math.floor((i * samples) / probes.length) * channels + channel];
    }
    return channelRounding(probes);
  });
}
