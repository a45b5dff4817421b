/** SOBI (Belouchrani, Abed-Meraim, Cardoso and Moulines, 1997): covariances at several lags, diagonalised together. */
import type { Backend, Signal } from '../../backend/backend.js';
import { type Matrix, zeros } from '../../linalg/matrix.js';
import { diagonaliseJointly, emptyStack, putInStack } from '../optimise/jointDiagonaliser.js';
import type { Problem, Solution } from '../solver.js';

/** Long enough for a cycle of the slow rhythms and the length of a blink. */
const LONGEST_LAG_SECONDS = 0.3;
const MIN_LONGEST_LAG = 10;
/** Neighbouring long lags say the same, so each lag is this much longer than the last. */
const LAG_RATIO = 1.15;
const CHUNK_SAMPLES = 256;

/** In samples: every short one, then ever fewer. None is over a third of the signal. */
export function lagsFor(rateHz: number, samples: number): number[] {
  const longest = Math.min(Math.max(MIN_LONGEST_LAG, LONGEST_LAG_SECONDS * rateHz), Math.max(1, samples / 3));
  const lags: number[] = [];
  for (let lag = 1; lag <= longest; lag = Math.max(lag + 1, Math.round(lag * LAG_RATIO))) lags.push(lag);
  return lags;
}

/** For each lag, the sum over t of y(t) y(t + lag)^T. */
function laggedProducts({ values, channels, samples }: Signal, lags: number[], backend: Backend): Matrix[] {
  const sums = lags.map(() => zeros(channels, channels));
  const chunk = new Float64Array((CHUNK_SAMPLES + lags[lags.length - 1]) * channels);
  for (let first = 0; first < samples; first += CHUNK_SAMPLES) {
    chunk.set(values.subarray(first * channels, first * channels + chunk.length));
    lags.forEach((lag, index) => {
      const rows = Math.min(CHUNK_SAMPLES, samples - lag - first);
      const from = (delay: number) => ({ rows, columns: channels, data: chunk.subarray(delay * channels) });
      if (rows > 0) backend.accumulate(sums[index], 1, from(0), from(lag), 1);
    });
  }
  return sums;
}

export function sobi(problem: Problem): Solution {
  const sources = problem.sources(problem.start);
  const lags = lagsFor(problem.rateHz, sources.samples);
  const stack = emptyStack(sources.channels, lags.length);
  laggedProducts(sources, lags, problem.backend).forEach((sum, index) => {
    putInStack(stack, index, sum, 1 / (sources.samples - lags[index]));
  });
  return diagonaliseJointly(stack, problem.start, problem);
}
