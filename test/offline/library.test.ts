import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { head, imagery, saved } from '../features/simulation.js';
import { fileWith } from '../files/support.js';
import { eegate, scratchFolder } from '../support/cli.js';
import { built } from '../support/gateway.js';

const { cleanFile, trainClassifier }: typeof import('../../runtime/index.js') = await built('index.js');

test('cleanFile writes what `eegate clean` writes, and tells only its caller', async () => {
  const folder = scratchFolder();
  const [ours, theirs, report] = ['ours.csv', 'theirs.csv', 'report.html'].map((name) => join(folder, name));
  const input = saved(await head({ seconds: 40 }), folder, 'in.csv');
  const notes: string[] = [];
  const steps: { done: number; handlers: number }[] = [];
  const handlers = process.listenerCount('SIGINT');
  const result = await cleanFile(input, ours, {
    rateHz: 250,
    report,
    onNote: (message) => notes.push(message),
    onProgress: (_, done) => steps.push({ done, handlers: process.listenerCount('SIGINT') }),
  });
  expect(eegate('clean', input, theirs, '--rate', '250').status).toBe(0);
  expect(readFileSync(ours).equals(readFileSync(theirs))).toBe(true);
  expect(readFileSync(report, 'utf8')).toContain('in.csv');
  expect(result).toMatchObject({ samples: 10_000, gaps: 0, lostSamples: 0 });
  for (const seconds of [result.removingSeconds, result.withoutModelSeconds])
    expect(seconds > 0 && seconds < 40).toBe(true);
  expect([notes.at(-1), steps.at(-1)]).toEqual([`wrote ${report}`, { done: 1, handlers }]);
});

test('cleanFile leaves nothing behind when it fails', async () => {
  const input = fileWith(`Cz\n${'1\n'.repeat(9000)}oops\n1\n`);
  await expect(cleanFile(input, join(dirname(input), 'out.edf'), { rateHz: 250 })).rejects.toThrow(
    '"oops" is not a number',
  );
  expect(readdirSync(dirname(input))).toEqual(['in.csv']);
});

test('trainClassifier gives the report and the model of `eegate train`', async () => {
  const folder = scratchFolder();
  const [ours, theirs] = ['ours.json', 'theirs.json'].map((name) => join(folder, name));
  const input = saved(imagery().session, folder, 'in.csv');
  const report = await trainClassifier([input], { rateHz: 250, classes: { 1: 'left', 2: 'right' }, out: ours });
  const { stdout } = eegate('train', input, '--rate', '250', '--classes', 'left=1,right=2', '--out', theirs, '--json');
  expect(report).toEqual(JSON.parse(stdout));
  expect(report.classes).toEqual(['left', 'right']);
  expect(readFileSync(ours, 'utf8')).toBe(readFileSync(theirs, 'utf8'));
  await expect(trainClassifier([input, input], { rateHz: 250 })).rejects.toThrow('given twice');
  await expect(trainClassifier([])).rejects.toThrow('no recording');
});
