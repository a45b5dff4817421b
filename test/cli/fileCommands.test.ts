import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { Random } from '../../runtime/util/random.js';
import { fileWith, largestError, lines, readAll } from '../files/support.js';
import { CLI, eegate } from '../support/cli.js';

const HEADER = 'timestamp,Fp1,Fp2,O1,O2,note';

/** Noise on an electrode offset at 250 Hz, with 25 samples lost after 2 s and a note after 4 s. */
function recording(seconds: number): string {
  const random = new Random(1);
  const time = (i: number) => (1.7e9 + (i < 500 ? i : i + 25) / 250).toFixed(3);
  const eeg = () => Array.from({ length: 4 }, () => (5000 + 10 * random.laplace()).toFixed(2));
  return fileWith(`${HEADER}\n${lines(seconds * 250 + 3, (i) => [time(i), ...eeg(), i === 1000 ? 'go' : ''])}`);
}

const beside = (path: string, name: string) => join(dirname(path), name);

describe('eegate clean', () => {
  it('writes a filtered row for each row, and leaves the other columns alone', async () => {
    const input = recording(8);
    const output = beside(input, 'out.csv');
    const run = eegate('clean', input, output);
    expect([run.status, run.stdout], run.stderr).toEqual([0, '']);
    expect(run.stderr).toContain('2003 samples at 250 Hz (8.11 s), 1 marker, 25 samples lost in 1 gap');
    const [before, after] = [await readAll(input), await readAll(output)];
    expect(after).toMatchObject({ labels: HEADER.split(','), gaps: before.gaps, markers: before.markers });
    expect(after.columns[0]).toEqual(before.columns[0]);
    expect(largestError(after.columns[1], Array(2003).fill(0))).toBeLessThan(200);
  });

  it('keeps gaps and markers at their times in BDF+', async () => {
    const input = recording(5);
    expect(eegate('clean', input, beside(input, 'out.bdf'), '--set', 'cleaning.enabled=false').status).toBe(0);
    const { gaps, markers } = await readAll(beside(input, 'out.bdf'));
    expect([gaps, markers]).toEqual([[[500, 25]], [{ sample: 1025, text: 'go' }]]);
  });

  it.each([
    [2, 'give it with --rate', 'Cz\n1\n', ['out.csv']],
    [2, 'the output is the input', 'Cz\n1\n', ['in.csv', '--rate', '250']],
    [2, 'must be a number', 'Cz\n1\n', ['out.csv', '--rate', 'fast']],
    [1, 'no EEG channel', 'ECG\n1\n', ['out.csv', '--rate', '250']],
    [1, 'line 9002, column "Cz": "oops"', `Cz\n${'1\n'.repeat(9000)}oops\n1\n`, ['out.edf', '--rate', '250']],
  ])('exits with %i, says "%s" and leaves no file', (status, message, contents, [name, ...options]) => {
    const input = fileWith(contents);
    const run = eegate('clean', input, beside(input, name), ...options);
    expect([run.status, run.stderr]).toEqual([status, expect.stringContaining(message)]);
    expect([readdirSync(dirname(input)), readFileSync(input, 'utf8')]).toEqual([['in.csv'], contents]);
  });

  it.each(['SIGINT', 'SIGTERM'] as const)('leaves no file when %s stops it', async (signal) => {
    const input = fileWith(`C3,C4\n${'1,2\n4,3\n2,7\n'.repeat(3e6)}`);
    const child = spawn(process.execPath, [CLI, 'clean', input, beside(input, 'out.csv'), '--rate', '250']);
    const exited = once(child, 'exit');
    await vi.waitUntil(() => readdirSync(dirname(input)).length > 1, { timeout: 60_000, interval: 10 });
    child.kill(signal);
    expect([await exited, readdirSync(dirname(input))]).toEqual([[null, signal], ['in.csv']]);
  });
});

describe('eegate features', () => {
  it('prints one message a line, in order', () => {
    const run = eegate('features', recording(30));
    expect(run.status, run.stderr).toBe(0);
    const messages = run.stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    const samples = messages.filter(({ type }) => type === 'bandpower').map(({ sample }) => sample);
    expect(samples.length).toBeGreaterThan(20);
    expect(samples).toEqual(samples.toSorted((a, b) => a - b));
  });

  it('ends quietly when its reader does', async () => {
    const child = spawn(process.execPath, [CLI, 'features', recording(30), '--set', 'log.level=error']);
    child.stdout.destroy();
    const [stderr, exit] = await Promise.all([child.stderr.toArray(), once(child, 'exit')]);
    expect([stderr.join(''), exit]).toEqual(['', [0, null]]);
  });
});

describe('eegate convert and info', () => {
  it('select channels, and describe the result', () => {
    const input = recording(5);
    const output = beside(input, 'out.EDF');
    expect(eegate('convert', input, output, '--channels', 'o2, fp1').status).toBe(0);
    expect(JSON.parse(eegate('info', output, '--json').stdout)).toMatchObject({
      format: 'EDF+',
      start: '2023-11-14T22:13:20.000',
      rateHz: 250,
      samples: 1253,
      lostSamples: 25,
      channels: ['O2', 'Fp1'].map((label) => ({ label, kind: 'eeg', unit: 'uV', max: expect.closeTo(5070, -2) })),
    });
  });

  it('shows labels as text', () => {
    const { stdout } = eegate('info', fileWith('Cz,\x1b[2Jx1\n1,2\n3,\n'), '--rate', '250');
    expect(stdout).toMatch(/^\\u\{1b\}\[2Jx1 +eeg +uV +2 +2 +1$/m);
  });
});
