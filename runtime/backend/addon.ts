import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Samples } from './backend.js';
import type { Kernels } from './checked.js';
import { SpareBuffer } from './spareBuffer.js';

type Doubles = Float64Array;

/** The functions of native/addon.cc, for one instruction set. Sizes come first, then the arrays that they describe. */
export interface AddonFunctions {
  multiply(
    form: number,
    rows: number,
    inner: number,
    columns: number,
    a: Doubles,
    b: Doubles,
    out: Doubles,
    keep: number,
    gain: number,
  ): void;
  invert(size: number, matrix: Doubles, out: Doubles): boolean;
  symmetricEigen(size: number, matrix: Doubles, values: Doubles, vectors: Doubles): void;
  orthonormalise(rows: number, columns: number, matrix: Doubles): number;
  jacobiSweep(size: number, count: number, stack: Doubles, basis: Doubles, minAngleRad: number): number;
  covariance(channels: number, samples: number, signal: Samples, out: Doubles, mean: Doubles | undefined): void;
  transform(channels: number, samples: number, signal: Samples, rows: number, matrix: Doubles, out: Samples): void;
  whitenedLength(components: number, samples: number): number;
  whiten(
    channels: number,
    samples: number,
    signal: Samples,
    components: number,
    whitening: Doubles,
    mean: Doubles,
    hands: number,
    whitened: Float32Array,
  ): void;
  moments(
    components: number,
    samples: number,
    whitened: Float32Array,
    first: number,
    count: number,
    slope: number,
    weights: Doubles,
    tanhCross: Doubles,
    tanhSquared: Doubles,
    fourth: Doubles,
    logCosh: Doubles,
    squaresCross: Doubles | undefined,
  ): void;
  unitMoments(components: number, samples: number, whitened: Float32Array, weights: Doubles, out: Doubles): number;
  /** Runs nothing but independent float32 multiply-adds, and returns how many operations that was. */
  multiplyAddLoop(rounds: number): number;
}

/** The instruction sets that this CPU has, fastest first: any of `avx512`, `avx2` and `neon`, then `portable`. */
export type Addon = Record<string, AddonFunctions>;

/** An addon that was compiled on this host wins over the one that came with the package. */
function findAddon(): string {
  const platform = `${process.platform}-${process.arch}`;
  const places = ['runtime/backend/native/build/Release/eegate.node', `prebuilds/${platform}.node`];
  const path = places.map((place) => join(packageFolder(), place)).find(existsSync);
  if (path) return path;
  throw new Error(`the addon is not built for ${platform}; that needs g++, make and python3: see docs/install.md`);
}

/** This file runs from either runtime/ or dist/runtime/. */
function packageFolder(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, 'package.json')) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}

export function loadAddon(path = findAddon()): Addon {
  return createRequire(import.meta.url)(path);
}

const FORM_CODES = { ab: 0, aTb: 1, abT: 2 };

export function nativeKernels(addon: AddonFunctions): Kernels {
  const spare = new SpareBuffer();
  return {
    multiply(a, b, out, form, keep, gain) {
      const inner = form === 'aTb' ? a.rows : a.columns;
      addon.multiply(FORM_CODES[form], out.rows, inner, out.columns, a.data, b.data, out.data, keep, gain);
    },
    invert: (matrix, out) => addon.invert(matrix.rows, matrix.data, out.data),
    symmetricEigen: (matrix, values, vectors) => addon.symmetricEigen(matrix.rows, matrix.data, values, vectors.data),
    orthonormalise: (matrix) => addon.orthonormalise(matrix.rows, matrix.columns, matrix.data),
    jacobiSweep: (stack, basis, minAngleRad) =>
      addon.jacobiSweep(basis.rows, stack.columns, stack.data, basis.data, minAngleRad),
    covariance: (signal, out, mean) => addon.covariance(signal.channels, signal.samples, signal.values, out.data, mean),
    transform(matrix, input, samples, output) {
      addon.transform(matrix.columns, samples, input, matrix.rows, matrix.data, output);
    },
    whiten({ values, channels, samples }, mean, { rows, data }, hands) {
      const whitened = spare.take(addon.whitenedLength(rows, samples));
      addon.whiten(channels, samples, values, rows, data, mean, hands, whitened);
      return {
        moments(weights, { tanhCross, tanhSquared, fourth, logCosh, squaresCross }, part) {
          addon.moments(
            rows,
            samples,
            whitened,
            part.first,
            part.samples,
            part.slope ?? 0,
            weights.data,
            tanhCross.data,
            tanhSquared,
            fourth,
            logCosh,
            squaresCross?.data,
          );
        },
        unitMoments: (weights, tanhCross) => addon.unitMoments(rows, samples, whitened, weights, tanhCross),
        dispose: () => spare.giveBack(whitened),
      };
    },
  };
}
