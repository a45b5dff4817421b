import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadBackend } from '../../runtime/backend/index.js';
import { amariDistance } from '../../runtime/ica/metrics/measures.js';
import { fromRows, identity, toRows } from '../../runtime/linalg/matrix.js';
import { largestDifference, mixture, product } from '../ica/simulation.js';
import { eegate, scratchFolder } from '../support/cli.js';
import { needRecording } from '../support/requirements.js';

const { backend } = await loadBackend('js');
const data = mixture(1, 5, 4000);
const LABELS = ['Fp1', 'Fp2', 'Cz', 'O1', 'O2'];

function csv(edit: (sample: number[], index: number) => (number | string)[] = (sample) => sample): string {
  const path = join(scratchFolder(), 'mixture.csv');
  const rows = toRows({ rows: data.samples, columns: data.channels, data: data.values }).map(edit);
  writeFileSync(path, [LABELS, ...rows].map((row) => row.join(',')).join('\n'));
  return path;
}

function decompose(path: string, ...args: string[]) {
  const { status, stdout, stderr } = eegate('decompose', path, '--rate', '250', '--json', ...args);
  expect(status, stderr).toBe(0);
  return { ...JSON.parse(stdout), stderr };
}

const amari = ({ unmixing }) => amariDistance(product(backend, fromRows(unmixing), data.mixing));

test('prints a separation as one JSON object, by either algorithm', () => {
  const fast = decompose(csv(), '--no-filter', '--repeat', '3');
  const plain = decompose(csv(), '--no-filter', '--algorithm', 'ogextinf-plain', '--set', 'compute.backend=js');
  for (const report of [fast, plain]) {
    expect(report).toMatchObject({ channels: LABELS, samples: 4000, converged: true });
    expect(report.fitMs).toBeGreaterThan(0);
    expect(amari(report)).toBeLessThan(0.1);
    const both = product(backend, fromRows(report.unmixing), fromRows(report.mixing));
    expect(largestDifference(both, identity(5))).toBeLessThan(1e-9);
  }
  expect(plain).toMatchObject({ algorithm: 'ogextinf-plain', backend: 'js' });
  expect(fast.iterations).toBeLessThan(plain.iterations / 2);
});

test('filters out offsets and drift unless told not to', () => {
  const path = csv((sample, t) => sample.map((value, i) => value + 50_000 + 30 * Math.sin((t * (i + 1)) / 3000)));
  expect(amari(decompose(path))).toBeLessThan(0.15);
  expect(amari(decompose(path, '--no-filter'))).toBeGreaterThan(0.3);
});

test('sees through the filters that a rounded channel is made of others', () => {
  const report = decompose(
    csv((sample) => sample.with(0, (sample[1] + sample[2]) / 3).map((value) => value.toFixed(3))),
  );
  expect(report.unmixing).toHaveLength(4);
  expect(report.stderr).toContain('have rank 4');
});

test('leaves out samples with a missing value, and says so', () => {
  const report = decompose(csv((sample, t) => (t % 1000 === 500 ? sample.with(1, Number.NaN) : sample)));
  expect(report.samples).toBe(3996);
  expect(report.stderr).toContain('left out 4 samples');
  expect(amari(report)).toBeLessThan(0.15);
});

test('passes its limits on to the fit, and warns when it does not converge', () => {
  const report = decompose(csv(), '--components', '3', '--max-iterations', '2');
  expect(report).toMatchObject({ iterations: 2, converged: false });
  expect([report.unmixing.length, report.mixing.length, report.mixing[0].length]).toEqual([3, 5, 3]);
  expect(report.stderr).toContain('did not converge');
});

test('summarises a recording, with its blinks as the strongest component', (context) => {
  const path = needRecording(context, 'eeg/S001R04.edf');
  const lines = eegate('decompose', path, '--channels', 'Fp1,Fp2,C3,C4,P7,P8,O1,O2').stdout.split('\n');
  expect(lines[0]).toBe('8 components from 8 channels and 20000 samples');
  expect(lines[4]).toMatch(/% +super-Gaussian +Fp\d.*, Fp\d/);
});

function table(path: string) {
  const [header, ...rows] = readFileSync(path, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));
  return { header, rows, numbers: rows.map((row) => row.map((cell) => (cell === '' ? Number.NaN : Number(cell)))) };
}

test('writes the components, and the signal without some, row for row and with the other columns', () => {
  const folder = scratchFolder();
  const [input, sources, output] = ['in', 'sources', 'out'].map((name) => join(folder, `${name}.csv`));
  const samples = toRows({ rows: data.samples, columns: 5, data: data.values }).map((row) => row.map((uv) => uv + 70));
  const lines = samples.map((row, t) => [t === 9 ? 3 : 0, ...(t === 7 ? row.with(2, Number.NaN) : row)].join(','));
  writeFileSync(input, [['Marker', ...LABELS].join(','), ...lines].join('\n'));
  const files = ['--sources', sources, '--output', output, '--remove', '0,3'];
  const { unmixing, mixing, mean } = decompose(
    input,
    '--no-filter',
    '--components',
    '4',
    '--algorithm',
    'jade',
    ...files,
  );

  const [courses, corrected] = [table(sources), table(output)];
  expect(courses.header).toEqual(['IC0', 'IC1', 'IC2', 'IC3', 'Marker']);
  expect(corrected.header).toEqual(['Marker', ...LABELS]);
  expect([courses.rows.length, corrected.rows.length]).toEqual([4000, 4000]);
  expect([courses.numbers[7][0], corrected.numbers[7][1]]).toEqual([Number.NaN, Number.NaN]);
  expect([courses.numbers[9][4], corrected.numbers[9][0]]).toEqual([3, 3]);
  for (const t of [0, 8, 3999]) {
    const y = unmixing.map((row) => row.reduce((sum, weight, i) => sum + weight * (samples[t][i] - mean[i]), 0));
    for (const i of y.keys()) expect(courses.numbers[t][i]).toBeCloseTo(y[i], 5);
    // The fifth principal component is in no component, and stays.
    const left = samples[t].map((uv, i) => uv - mixing[i][0] * y[0] - mixing[i][3] * y[3]);
    for (const i of left.keys()) expect(corrected.numbers[t][i + 1]).toBeCloseTo(left[i], 2);
  }
});

test('writes nothing when a component to remove does not exist', () => {
  const [sources, output] = ['sources.csv', 'out.csv'].map((name) => join(scratchFolder(), name));
  const result = eegate('decompose', csv(), '--rate', '250', '--sources', sources, '--output', output, '--remove', '5');
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('has 5 components, counted from 0') });
  expect([sources, output].filter(existsSync)).toEqual([]);
});

test.for([
  [['--rate', '250', '--remove', '1'], '--remove needs --output'],
  [['--remove', '1;2'], 'such as 0,3'],
  [['--algorithm', 'pca'], 'ogextinf, ogextinf-plain'],
  [['--repeat', '0'], 'from 1 to 1000'],
  [['--components', '2.5'], 'whole number'],
] as const)('%j is bad usage', ([args, message]) => {
  expect(eegate('decompose', csv(), ...args)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test('a flat recording fails with its cause', () => {
  const result = eegate(
    'decompose',
    csv((sample) => sample.map(() => 12.5)),
    '--rate',
    '250',
  );
  expect(result).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('every channel is flat') });
});

test('shows a dipole for each component where there are enough sites', (context) => {
  const { stdout } = eegate('decompose', needRecording(context, 'people/imagery-S002-run4.edf'));
  expect(stdout).toContain('dipole (mm right, front, up)  residual');
  const blink = stdout.split('\n').find((line) => /% {2}Fp[12] \S+ Fp[12] /.test(line));
  const [right, front, up, residual] = blink.trim().split(/\s+/).slice(4).map(Number);
  expect([Math.abs(right) < 20, front > 40, up < 0, residual < 5]).toEqual([true, true, true, true]);
  expect(decompose(csv()).dipoles).toEqual(LABELS.map(() => null));
});
