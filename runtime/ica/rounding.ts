import type { Signal } from '../backend/backend.js';

/** Samples looked at in each channel. That many values do not all fall on a grid by chance. */
const PROBES = 48;
const MAX_DECIMALS = 9;
const FLOAT32_STEP = 2 ** -23;
/** Well above float64's own step, since the values have been through a parser, a gain or a mean. */
const FLOAT64_STEP = 2 ** -40;

function channelRounding(probes: number[]): number {
  const relativeStep = probes.every((value) => Math.fround(value) === value) ? FLOAT32_STEP : FLOAT64_STEP;
  const binaryStep = relativeStep * probes.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
  for (let perUnit = 10; perUnit <= 10 ** MAX_DECIMALS && binaryStep > 0; perUnit *= 10) {
    const offGrid = (value: number) => Math.abs(value - Math.round(value * perUnit) / perUnit);
    if (probes.every((value) => offGrid(value) <= relativeStep * Math.abs(value))) {
      return (binaryStep ** 2 + perUnit ** -2) / 12;
    }
  }
  return binaryStep ** 2 / 12;
}

/** The variance that each channel owes to having been stored as float32 or with few decimals. Filtering hides both. */
export function roundingVariances({ values, channels, samples }: Signal): number[] {
  const probes: number[] = new Array(Math.min(PROBES, samples)).fill(0);
  return Array.from({ length: channels }, (_, channel) => {
    for (let i = 0; i < probes.length; i++) {
      probes[i] = values[Math.floor((i * samples) / probes.length) * channels + channel];
    }
    return channelRounding(probes);
  });
}
