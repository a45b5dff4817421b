import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ALGORITHM_NAMES } from '../../runtime/ica/choices.js';
import { toRows } from '../../runtime/linalg/matrix.js';
import { mixture } from '../ica/simulation.js';
import { eegate, scratchFolder } from '../support/cli.js';

function compare(channels: number, samples: number, ...args: string[]) {
  const path = join(scratchFolder(), 'mixture.csv');
  const labels = Array.from({ length: channels }, (_, i) => `E${i + 1}`);
  const rows = toRows({ rows: samples, columns: channels, data: mixture(1, channels, samples).values });
  writeFileSync(path, [labels, ...rows].map((row) => row.join(',')).join('\n'));
  return eegate('compare', path, '--rate', '250', '--no-filter', ...args);
}

test('runs every algorithm, and ranks those that suit the sources above those that do not', () => {
  const { status, stdout, stderr } = compare(4, 3000, '--json');
  expect(status, stderr).toBe(0);
  const { results, ...subject } = JSON.parse(stdout);
  expect(subject).toMatchObject({ components: 4, samples: 3000, rateHz: 250 });
  expect(results.map(({ algorithm }) => algorithm)).toEqual(ALGORITHM_NAMES);
  const of = (name: string) => results.find(({ algorithm }) => algorithm === name);
  expect(of('jade')).toMatchObject({ converged: true, correlations: Array(4).fill(expect.closeTo(1, 2)) });
  // The sources are white, and half of them are sub-Gaussian.
  for (const unsuited of ['sobi', 'infomax'])
    expect(of(unsuited).mirBitsPerSample).toBeLessThan(of('jade').mirBitsPerSample - 0.1);
});

test('shows a refusal in its row, and goes on', () => {
  const { status, stdout } = compare(41, 300, '--algorithms', 'jade,fastica', '--max-iterations', '2');
  expect(status).toBe(0);
  expect(stdout).toMatch(/^jade +jade separates at most 40 components, not 41/m);
  expect(stdout).toMatch(/^fastica +[\d.]+ +2 +no +-?[\d.]+ +41$/m);
  expect(stdout).toContain("one of fastica's");
});

test('names the algorithms that it cuts short, and still scores them', () => {
  const algorithms = ['ogextinf-plain', 'picard', 'sobi'];
  const run = (seconds: string) =>
    compare(6, 3000, '--algorithms', algorithms.join(), '--time-limit', seconds, '--json');
  const hurried = run('1e-9');
  expect(hurried.stderr).toContain(`cut short to end within 1e-9 s: ${algorithms.join(', ')}`);
  const cut = { cutShort: true, converged: false, iterations: 1, mirBitsPerSample: expect.any(Number) };
  expect(JSON.parse(hurried.stdout).results).toMatchObject([cut, cut, cut]);
  const patient = run('0');
  expect(patient.stderr).not.toContain('cut short');
  expect(JSON.parse(patient.stdout).results).toMatchObject(Array(3).fill({ cutShort: false, converged: true }));
});

test('fails when nothing could run, and lists the names when one is unknown', () => {
  expect(compare(41, 300, '--algorithms', 'icar').status).toBe(1);
  expect(compare(2, 10, '--algorithms', 'pca')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('com2, icar'),
  });
});
