import type { Kernels } from '../checked.js';
import { SpareBuffer } from '../spareBuffer.js';
import { invert, multiply, orthonormalise, symmetricEigen } from './dense.js';
import { jacobiSweep } from './jacobi.js';
import { MomentPass } from './moments.js';
import { covariance, transform, whitenInto } from './signal.js';

/** Plain JavaScript, which runs anywhere. */
export function jsKernels(): Kernels {
  const spare = new SpareBuffer();
  return {
    multiply,
    invert,
    symmetricEigen,
    orthonormalise,
    jacobiSweep,
    covariance,
    transform,
    whiten(signal, mean, whitening, hands) {
      const whitened = whitenInto(spare.take(whitening.rows * signal.samples), signal, mean, whitening, hands);
      const pass = new MomentPass(whitened, whitening.rows, signal.samples);
      return {
        moments: (weights, out, part) => pass.run(weights, out, part),
        unitMoments: (weights, tanhCross) => pass.runUnit(weights, tanhCross),
        dispose: () => spare.giveBack(whitened),
      };
    },
  };
}
