/** Every kernel and several whole algorithms against numpy. It needs no test runner, so that it also runs under qemu. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { type Backend, handSamples, PART_GRAIN } from '../../runtime/backend/backend.js';
import { decompose } from '../../runtime/ica/decompose.js';
import { HANDS } from '../../runtime/ica/optimise/hands.js';
import { emptyMoments } from '../../runtime/ica/optimise/signs.js';
import { Orica } from '../../runtime/ica/orica/orica.js';
import {
  copy,
  fromRows,
  identity,
  type Matrix,
  toRows,
  transpose,
  triangleSize,
  zeros,
} from '../../runtime/linalg/matrix.js';
import { Random } from '../../runtime/util/random.js';
import { mixture, randomMatrix } from '../ica/simulation.js';

type Rows = number[][];

interface ParityCase {
  name: string;
  inputs: Record<string, Matrix>;
  /** Python statements that set `out` to a list of arrays, from the inputs by name and the module `equations`. */
  numpy: string;
  run(backend: Backend): (Matrix | Float64Array | Float32Array)[];
  /** Of the largest expected value; tfjs-node may have its own, where it works in float32. */
  tolerance: number;
  tfjsTolerance?: number;
}

const random = new Random(7);
const matrix = (rows: number, columns: number) => randomMatrix(rows, columns, random);
const rowsOf = ({ values, samples, channels }: ReturnType<typeof mixture>) => ({
  rows: samples,
  columns: channels,
  data: values,
});
/** Outputs start as NaN, so that a kernel that reads or skips any of them shows. */
const blank = (rows: number, columns: number) => ({
  rows,
  columns,
  data: new Float64Array(rows * columns).fill(Number.NaN),
});

function productCase([rows, inner, columns]: number[]): ParityCase {
  const [a, b, c] = [matrix(rows, inner), matrix(inner, columns), matrix(rows, columns)];
  return {
    name: `products, ${rows} x ${inner} x ${columns}`,
    inputs: { a, b, c },
    numpy: 'out = [a @ b] * 3 + [0.5 * c - 2 * a @ b]',
    run(backend) {
      const updated = copy(c);
      backend.accumulate(updated, 0.5, transpose(a), b, -2);
      return [
        backend.multiply(a, b, blank(rows, columns)),
        backend.multiply(transpose(a), b, blank(rows, columns), 'aTb'),
        backend.multiply(a, transpose(b), blank(rows, columns), 'abT'),
        updated,
      ];
    },
    tolerance: 1e-14,
    tfjsTolerance: 1e-6,
  };
}

function denseCase(size: number): ParityCase {
  const a = matrix(size, size);
  const symmetric = fromRows(toRows(a).map((row, i) => row.map((value, j) => value + a.data[j * size + i])));
  return {
    name: `inverse, eigenvectors and basis, ${size} x ${size}`,
    inputs: { a },
    numpy: `values, vectors = np.linalg.eigh(a + a.T); q, r = np.linalg.qr(a.T)
out = [np.linalg.inv(a), values[::-1], (vectors * vectors[0]).T[::-1], (q * np.sign(np.diag(r))).T]`,
    run(backend) {
      const [inverse, vectors, values] = [blank(size, size), blank(size, size), blank(1, size).data];
      assert(backend.invert(a, inverse));
      backend.symmetricEigen(symmetric, values, vectors);
      const signFree = fromRows(toRows(vectors).map((row) => row.map((value) => value * row[0])));
      return [inverse, values, signFree, backend.orthonormalise(copy(a))];
    },
    tolerance: 1e-11,
  };
}

function signalCase([channels, samples, rows]: number[]): ParityCase {
  const x = matrix(samples, channels);
  // Offsets, and values that float32 holds exactly.
  x.data = x.data.map((value, i) => Math.fround(value + 10 * (i % channels)));
  const m = matrix(rows, channels);
  return {
    name: `covariance and transform, ${channels} channels x ${samples} samples`,
    inputs: { x, m },
    numpy: 'c = x - x.mean(0); out = [x.T @ x / len(x), c.T @ c / len(x), x.mean(0), x @ m.T] * 2',
    run: (backend) =>
      [x.data, Float32Array.from(x.data)].flatMap((values) => {
        const signal = { values, channels, samples };
        const mean = blank(1, channels).data;
        const output = values instanceof Float32Array ? new Float32Array(samples * rows) : blank(samples, rows).data;
        backend.transform(m, values, samples, output);
        const raw = backend.covariance(signal, blank(channels, channels));
        return [raw, backend.covariance(signal, blank(channels, channels), mean), mean, output];
      }),
    tolerance: 1e-7,
    tfjsTolerance: 1e-6,
  };
}

function momentsCase([channels, samples, size]: number[]): ParityCase {
  const [x, mean, m, w] = [matrix(samples, channels), matrix(1, channels), matrix(size, channels), matrix(size, size)];
  m.data = m.data.map((value) => value / Math.sqrt(channels * size));
  // Far out on tanh's plateau.
  x.data[0] = 300;
  const first = PART_GRAIN * Math.floor(samples / (2 * PART_GRAIN));
  const parts = [
    { first: 0, samples: first || samples },
    { first, samples: samples - first },
  ];
  return {
    name: `the fused pass, ${size} of ${channels} channels x ${samples} samples`,
    inputs: { x, mean, m, w },
    numpy: `z = m @ (x - mean).T; y = w @ z; t = np.tanh(y)
out = [t @ y.T / len(x), (t * t).mean(1), (y ** 4).mean(1), (np.logaddexp(y, -y) - np.log(2)).mean(1)]
out += [t @ y.T / len(x), t ** 2 @ y.T ** 2 / len(x), z @ t[0] / len(x), (t[0] ** 2).mean()]
for part in slice(${first || samples}), slice(${first}, None): out.append(t[:, part] @ y[:, part].T / len(x[part]))
each = ${handSamples(samples, HANDS)}
for part in [slice(hand, each * ${HANDS}, ${HANDS}) for hand in range(${HANDS})] + [slice(each * ${HANDS}, None)]:
    if len(x[part]): out.append((t - 0.7 * y)[:, part] @ y[:, part].T / len(x[part]))`,
    run(backend) {
      const signal = backend.whiten({ values: x.data, channels, samples }, mean.data, m);
      const moments = emptyMoments(size);
      // The second pass must not see what the first left.
      for (const weights of [identity(size), w]) signal.moments(weights, moments);
      const more = { ...emptyMoments(size), squaresCross: blank(size, size) };
      signal.moments(w, more);
      const unitCross = blank(1, size).data;
      const unitSquared = Float64Array.of(signal.unitMoments(w.data, unitCross));
      const ofParts = parts.map((part) => {
        const out = emptyMoments(size);
        signal.moments(w, out, part);
        return out.tanhCross;
      });
      signal.dispose();
      const dealt = backend.whiten({ values: x.data, channels, samples }, mean.data, m, HANDS);
      const each = handSamples(samples, HANDS);
      for (let hand = 0; hand <= HANDS; hand++) {
        const part = { first: hand * each, samples: hand < HANDS ? each : samples - hand * each, slope: 0.7 };
        if (part.samples === 0) continue;
        const out = emptyMoments(size);
        dealt.moments(w, out, part);
        ofParts.push(out.tanhCross);
      }
      dealt.dispose();
      const { tanhCross, tanhSquared, fourth, logCosh } = moments;
      return [
        tanhCross,
        tanhSquared,
        fourth,
        logCosh,
        more.tanhCross,
        more.squaresCross,
        unitCross,
        unitSquared,
        ...ofParts,
      ];
    },
    tolerance: 5e-6,
    tfjsTolerance: 5e-5,
  };
}

function sweepCase([size, count]: number[]): ParityCase {
  const [stack, basis] = [matrix(triangleSize(size), count), matrix(size, size)];
  return {
    name: `a Jacobi sweep, ${count} matrices of ${size} x ${size}`,
    inputs: { stack, basis },
    numpy: `i, j = np.tril_indices(len(basis)); m = np.zeros((stack.shape[1], len(basis), len(basis)))
m[:, i, j] = m[:, j, i] = stack.T
m, turn, angles = equations.jacobi_sweep(m, 0.05)
out = [m[:, i, j].T, turn @ basis, angles]`,
    run(backend) {
      const turned = [copy(stack), copy(basis)];
      return [...turned, Float64Array.of(backend.jacobiSweep(turned[0], turned[1], 0.05))];
    },
    tolerance: 1e-10,
  };
}

function jadeCase(): ParityCase {
  const data = mixture(13, 5, 2100);
  return {
    name: 'three sweeps of jade',
    inputs: { x: rowsOf(data) },
    numpy: `x = (x - x.mean(0)).T; w = equations.whitening(x); m = equations.cumulant_matrices(w @ x)
for _ in range(3): m, turn, _ = equations.jacobi_sweep(m, 0); w = turn @ w
out = [w]`,
    run: (backend) => [decompose(data, backend, { algorithm: 'jade', maxIterations: 3, tolerance: 0 }).unmixing],
    tolerance: 1e-5,
  };
}

function publishedCase(rule: 'kurtosis' | 'stability', samples: number): ParityCase {
  const data = mixture(11, 7, samples);
  return {
    name: `25 iterations of ogextinf-plain, where ${samples} samples select the ${rule} rule`,
    inputs: { x: rowsOf(data) },
    numpy: `x = (x - x.mean(0)).T; m = equations.whitening(x); w = np.eye(len(x))
for _ in range(25): w, _ = equations.ogextinf_step(w, m @ x, '${rule}')
out = [w @ m, np.linalg.inv(w @ m)]`,
    run(backend) {
      const fit = decompose(data, backend, { algorithm: 'ogextinf-plain', maxIterations: 25, tolerance: 0 });
      return [fit.unmixing, fit.mixing];
    },
    tolerance: 1e-4,
  };
}

function oricaCase([channels, length]: number[]): ParityCase {
  const data = mixture(12, channels, 30 * length);
  const start = fromRows(
    toRows(identity(channels)).map((row) => row.map((value) => 0.2 * value + 0.01 * random.normal())),
  );
  return {
    name: `30 blocks of ORICA, ${channels} channels in blocks of ${length}`,
    inputs: { x: rowsOf(data), m: start },
    numpy: `state = m, np.eye(len(m)), None
for i, block in enumerate(np.split(x.T, 30, axis=1)):
    factors = 0.002 / (i * ${length} + np.arange(1, ${length} + 1)) ** 0.1
    state = equations.orica_block(*state, block, factors, [0, 2])
out = [state[1] @ state[0], np.linalg.inv(state[1] @ state[0]), np.linalg.norm(state[2])]`,
    run(backend) {
      const orica = new Orica(backend, { channels, forgetting: { profile: 'cooling', initial: 0.002, decay: 0.1 } });
      const [unmixing, mixing] = [zeros(channels, channels), zeros(channels, channels)];
      backend.invert(start, mixing);
      orica.seed(start, mixing, [true, false, true]);
      orica.forgettingFactor = 0.002;
      for (let i = 0; i < 30; i++)
        assert.equal(orica.learn(data.values.subarray(i * length * channels), length), 'learnt');
      orica.read(unmixing, mixing);
      return [unmixing, mixing, Float64Array.of(orica.nonStationarity)];
    },
    tolerance: 1e-10,
    tfjsTolerance: 1e-5,
  };
}

const sizes = (list: string) => list.split(' ').map((size) => size.split('x').map(Number));

/** The sizes fall on both sides of every vector width, tile, strip and batch of the native kernels. */
export const PARITY_CASES: ParityCase[] = [
  ...sizes('1x1x1 2x3x5 4x8x12 7x5x23 9x19x3 33x18x31 64x64x64').map(productCase),
  ...[1, 2, 3, 8, 19, 64].map(denseCase),
  ...sizes('1x2x1 3x5x7 8x24x8 19x101x5 64x49x64').map(signalCase),
  ...sizes('1x7x1 3x48x2 8x241x8 21x500x19 7x9300x6 64x270x64').map(momentsCase),
  ...sizes('1x1 2x3 5x8 12x37').map(sweepCase),
  jadeCase(),
  publishedCase('stability', 999),
  publishedCase('kurtosis', 1000),
  ...sizes('12x1 20x4 12x8 5x64').map(oricaCase),
];

/** Runs numpy once for all the cases. `python` takes code that turns `data` into `result`. */
export function numpyResults(python: (code: string, data: unknown) => Rows[], root: string): Rows[] {
  const cases = PARITY_CASES.map(({ inputs, numpy }) => ({
    numpy,
    inputs: Object.fromEntries(Object.entries(inputs).map(([name, value]) => [name, toRows(value)])),
  }));
  const code = `sys.path.insert(0, data['folder'])
import equations, numpy as np
result = []
for case in data['cases']:
    scope = {'np': np, 'equations': equations, **{name: np.array(rows, float) for name, rows in case['inputs'].items()}}
    exec(case['numpy'], scope)
    result.append([np.ravel(array) for array in scope['out']])`;
  return python(code, { folder: join(root, 'scripts', 'bench'), cases });
}

export function checkParity({ run, tolerance, tfjsTolerance }: ParityCase, backend: Backend, expected: Rows): void {
  const results = run(backend).map((result) => ('data' in result ? toRows(result).flat() : Array.from(result)));
  assert.deepEqual(
    results.map(({ length }) => length),
    expected.map(({ length }) => length),
  );
  const allowed = (backend.name === 'tfjs-node' && tfjsTolerance) || tolerance;
  results.forEach((result, index) => {
    const largest = Math.max(...expected[index].map(Math.abs));
    const error = Math.max(...result.map((value, i) => Math.abs(value - expected[index][i])));
    assert(error <= allowed * largest, `result ${index} is off by ${error / largest} of its size`);
  });
}
