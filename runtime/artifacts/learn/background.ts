import type { Backend } from '../../backend/backend.js';
import { quantile } from '../../dsp/statistics.js';
import { product } from '../../linalg/dense.js';
import { addToDiagonal, copy, type Matrix, scale, scaleRow } from '../../linalg/matrix.js';

/** Tuned: up to this many times its quiet power, a signal is simply brain activity that varies. */
const QUIET_ACTIVITY = 4;
/** Physiology, with the default high-pass: after a slow event the power of the ringing falls to this share a frame. */
const RINGING = 0.75;
/** Tuned: this share of the frames is quiet even in a wearer who blinks every second. */
const QUIET_SHARE = 0.15;

/**
 * Tuned: noise of each electrode's own, as a share of the mean power, for each channel of the montage. No two blinks have
 * quite the same topography, and a filter would otherwise hang on differences that the next one does not repeat.
 */
const NOISE_PER_CHANNEL = 0.002;
/** Tuned: a covariance from so few frames gets twice that noise. */
const SETTLED_FRAMES = 50;

/** From the power in each frame, weights that leave out loud stretches and the ringing after them. */
export function quietWeights(power: Float64Array): Float64Array {
  let ringing = 0;
  const envelope = new Float64Array(power.length);
  for (let frame = 0; frame < power.length; frame++) {
    const next = power[Math.min(frame + 1, power.length - 1)];
    const around = (power[Math.max(frame - 1, 0)] + power[frame] + next) / 3;
    ringing = Math.max(RINGING * ringing, around, next);
    envelope[frame] = ringing;
  }
  const limit = QUIET_ACTIVITY * quantile(envelope, QUIET_SHARE);
  for (let frame = 0; frame < power.length; frame++) envelope[frame] = Math.min(1, (limit / envelope[frame]) ** 2 || 1);
  return envelope;
}

const sum = (values: Float64Array) => values.reduce((total, value) => total + value, 0);

/** Adds each electrode's own noise to a covariance from so many independent samples. */
export function withElectrodeNoise(covariance: Matrix, samples: number, included: Uint8Array): Matrix {
  const { rows: channels, data } = covariance;
  const meanPower = sum(Float64Array.from(included, (_, c) => data[c * (channels + 1)])) / channels;
  addToDiagonal(covariance, meanPower * channels * NOISE_PER_CHANNEL * (1 + SETTLED_FRAMES / samples) + Number.EPSILON);
  // An interpolated channel tells nothing new, and must not surprise when it comes back.
  for (let c = 0; c < channels; c++) if (!included[c]) data[c * (channels + 1)] += meanPower;
  return covariance;
}

/** The covariance of the quiet frames: what the brain usually does in the band of the eyes. */
export function backgroundOf(backend: Backend, frames: Matrix, weights: Float64Array, included: Uint8Array): Matrix {
  const weighted = copy(frames);
  for (let frame = 0; frame < frames.rows; frame++) scaleRow(weighted, frame, weights[frame]);
  const total = sum(weights);
  return withElectrodeNoise(scale(product(backend, weighted, frames, 'aTb'), 1 / total), total, included);
}
