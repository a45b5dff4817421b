import { createRequire } from 'node:module';
import type * as TensorFlow from '@tensorflow/tfjs-core';
import type { Matrix } from '../linalg/matrix.js';
import type { Samples, SourceMoments } from './backend.js';
import type { Kernels } from './checked.js';
import { jsKernels } from './js/kernels.js';
import { MomentPass } from './js/moments.js';
import { whitenInto } from './js/signal.js';
import { SpareBuffer } from './spareBuffer.js';

export type Tf = typeof TensorFlow;

/** A shorter part does not repay the fixed cost of a dozen tensor operations. */
const LEAST_TENSOR_SAMPLES = 500;

/** Loads the optional package. Unlike `import`, `require` also searches NODE_PATH, so it may be installed elsewhere. */
export function loadTensorFlow(): Tf {
  const require = createRequire(import.meta.url);
  const path = require.resolve('@tensorflow/tfjs-node');
  // tfjs-node 4.22 calls two functions that Node 23 removed.
  const util: Record<string, unknown> = require('node:util');
  util.isNullOrUndefined ??= (value: unknown) => value === null || value === undefined;
  util.isArray ??= Array.isArray;
  // libtensorflow's start-up notes would land between the JSON log lines.
  process.env.TF_CPP_MIN_LOG_LEVEL ??= '2';
  const tf: Tf = require(path);
  if (tf.getBackend() !== 'tensorflow') throw new Error(`it runs on "${tf.getBackend()}", not on libtensorflow`);
  return tf;
}

/** Work on signals as tensor operations. TensorFlow.js has no float64, so the kernels that need it stay in JavaScript. */
export function tfjsKernels(tf: Tf): Kernels {
  const spare = new SpareBuffer();
  const tensor = (values: Samples, rows: number, columns: number) =>
    tf.tensor2d(new Float32Array(values.subarray(0, rows * columns)), [rows, columns]);
  const tensorOf = (matrix: Matrix) => tensor(matrix.data, matrix.rows, matrix.columns);
  const meanProducts = (a: TensorFlow.Tensor, b: TensorFlow.Tensor) =>
    tf.div(tf.matMul(a, b, true, false), a.shape[0]).dataSync();

  function moments(whitened: TensorFlow.Tensor2D, weights: Matrix, out: SourceMoments, slope = 0): void {
    const y = tf.matMul(whitened, tensorOf(weights), false, true);
    const tanh = tf.tanh(y);
    const means = (values: TensorFlow.Tensor) => tf.mean(values, 0).dataSync();
    out.tanhCross.data.set(meanProducts(slope === 0 ? tanh : tf.sub(tanh, tf.mul(y, slope)), y));
    out.tanhSquared.set(means(tf.square(tanh)));
    out.fourth.set(means(tf.square(tf.square(y))));
    out.logCosh.set(means(tf.sub(tf.abs(y), tf.log1p(tf.abs(tanh)))));
    out.squaresCross?.data.set(meanProducts(tf.square(tanh), tf.square(y)));
  }

  function unitMoments(whitened: TensorFlow.Tensor2D, weights: Float64Array, tanhCross: Float64Array): number {
    const tanh = tf.tanh(tf.matMul(whitened, tensor(weights, whitened.shape[1], 1)));
    tanhCross.set(meanProducts(tanh, whitened));
    return meanProducts(tanh, tanh)[0];
  }

  return {
    ...jsKernels(),
    transform(matrix, input, samples, output) {
      tf.tidy(() => {
        output.set(tf.matMul(tensor(input, samples, matrix.columns), tensorOf(matrix), false, true).dataSync());
      });
    },
    accumulate(target, keep, left, right, gain) {
      // Only the increment is float32: the target keeps its digits over millions of small updates.
      const product = tf.tidy(() => tf.matMul(tensorOf(left), tensorOf(right), true, false).dataSync());
      const { data } = target;
      for (let i = 0; i < product.length; i++) data[i] = (keep === 0 ? 0 : keep * data[i]) + gain * product[i];
    },
    whiten(signal, mean, whitening, hands) {
      const length = signal.samples * whitening.rows;
      const buffer = whitenInto(spare.take(length), signal, mean, whitening, hands);
      const whitened = tf.tensor2d(buffer.subarray(0, length), [signal.samples, whitening.rows]);
      const pass = new MomentPass(buffer, whitening.rows, signal.samples);
      return {
        moments(weights, out, part) {
          const { first, samples, slope } = part;
          const isWhole = samples === signal.samples;
          if (!isWhole && samples < LEAST_TENSOR_SAMPLES) pass.run(weights, out, part);
          else tf.tidy(() => moments(isWhole ? whitened : tf.slice(whitened, first, samples), weights, out, slope));
        },
        unitMoments: (weights, tanhCross) => tf.tidy(() => unitMoments(whitened, weights, tanhCross)),
        dispose() {
          whitened.dispose();
          spare.giveBack(buffer);
        },
      };
    },
  };
}
