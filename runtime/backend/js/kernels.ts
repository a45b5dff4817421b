import type { Kernels } from '../checked.js';
import { SpareBuffer } from '../spareBuffer.js';
import { invert, multiply, orthonormalise, symmetricEigen } from './dense.js';
import { covariance, MomentPass, transform, whitenInto } from './signal.js';

/** Plain JavaScript, which runs anywhere. */
export function jsKernels(): Kernels {
  const spare = new SpareBuffer();
  return {
    multiply,
    invert,
    symmetricEigen,
    orthonormalise,
    covariance,
    transform,
    whiten(signal, mean, whitening) {
      const whitened = whitenInto(spare.take(whitening.rows * signal.samples), signal, mean, whitening);
      const pass = new MomentPass(whitened, whitening.rows, signal.samples);
      return { moments: (weights, out) => pass.run(weights, out), dispose: () => spare.giveBack(whitened) };
    },
  };
}
