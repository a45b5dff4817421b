import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readClassifier } from '../../runtime/files/classifierFile.js';
import { imagery, saved } from '../features/simulation.js';
import { CLI, eegate, scratchFolder } from '../support/cli.js';
import { needRecording, ROOT } from '../support/requirements.js';

const RATE = ['--rate', '250'];
const linesOf = (text: string) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

describe('eegate train', () => {
  it('saves a model that classifies a new recording, at another rate and with its channels in another order', () => {
    const folder = scratchFolder();
    const model = join(folder, 'hands.json');
    const trained = eegate(
      'train',
      saved(imagery().session, folder, 'a.csv'),
      ...RATE,
      '--classes',
      'left=1,right=2',
      '--out',
      model,
    );
    expect(trained.status, trained.stderr).toBe(0);
    expect(trained.stdout).toMatch(/band powers of CSP filters.*\nAccuracy +100.0 % ± [\d.]+ % on unseen trials/);

    const { session } = imagery({ labels: ['c4', 'Pz', 'Cz', 'C3'], rateHz: 200, seconds: 40, seed: 2 });
    writeFileSync(
      join(folder, 'live.yaml'),
      'features: {classifier: {modelPath: hands.json}, bandPower: {enabled: no}}',
    );
    const { stdout, stderr } = eegate(
      'features',
      saved(session, folder, 'b.csv'),
      '--rate',
      '200',
      '--config',
      join(folder, 'live.yaml'),
    );
    expect(stdout, stderr).not.toBe('');
    const trials = linesOf(stdout).filter(({ marker }) => marker);
    expect(trials.map(({ marker }) => marker)).toEqual(session.markers);
    for (const { marker, probabilities, ...rest } of trials) {
      const name = marker.text === '1' ? 'left' : 'right';
      expect(rest).toMatchObject({ type: 'class', class: name, sample: marker.sample + 699 });
      expect(probabilities[name]).toBeGreaterThan(0.8);
      expect(probabilities.left + probabilities.right).toBeCloseTo(1, 4);
    }
    expect(linesOf(stdout).length - trials.length).toBeGreaterThan(140);
  });

  it.each([
    [['--classes', '1,9'], 2, /no marker is "9"; they are "1", "2"/],
    [['--classes', 'a=1,a=2'], 2, /give 2 to 64 classes/],
    [['--set', 'features.training.folds=50'], 1, /the class "1" has \d+ usable trials, and 50 folds need 50/],
    [
      ['--set', 'features.training={measure: amplitude, seconds: [0, 4], stepSeconds: 0.004}'],
      2,
      /3000 measures a trial/,
    ],
    [['INPUT'], 2, /given twice/],
    [['--out', 'INPUT'], 1, /is no trained model, so it is left alone/],
  ])('refuses %j', (args, status, message) => {
    const folder = scratchFolder();
    const input = saved(imagery().session, folder, 'a.csv');
    const before = readFileSync(input);
    const out = join(folder, 'model.json');
    const run = eegate('train', input, ...RATE, '--out', out, ...args.map((arg) => arg.replace('INPUT', input)));
    expect([run.status, run.stdout, run.stderr]).toEqual([status, '', expect.stringMatching(message)]);
    expect([existsSync(out), readFileSync(input).equals(before)]).toEqual([false, true]);
  });
});

describe('a model file', () => {
  const text = readFileSync(join(ROOT, 'test', 'features', 'classifier-v1.json'), 'utf8');
  const read = (content: string | Buffer) => {
    const path = join(scratchFolder(), 'model.json');
    writeFileSync(path, content);
    return readClassifier(path);
  };

  it('of version 1 is read, also as Windows saves it', () => {
    expect(read(text)).toMatchObject({ classes: ['left', 'right'], channels: ['C3', 'Cz', 'C4'] });
    expect([read(`\ufeff${text}`), read(Buffer.from(`\ufeff${text}`, 'utf16le'))]).toEqual([read(text), read(text)]);
  });

  it.each([
    ['{}', /not a model from eegate train/],
    [text.slice(0, -40), /it is damaged/],
    [JSON.stringify({ ...JSON.parse(text), version: 2 }), /its version is 2/],
    [JSON.stringify({ ...JSON.parse(text), biases: [0] }), /one for every class/],
    [JSON.stringify({ ...JSON.parse(text), filters: [[1, 2, null]] }), /filters.0.2/],
    [JSON.stringify({ ...JSON.parse(text), seconds: [1, 2] }), /outside the trial/],
  ])('is refused when it is not sound (%#)', (content, message) => {
    expect(() => read(content)).toThrow(message);
  });
});

describe.concurrent('on public recordings', () => {
  async function output(...args: string[]) {
    const child = spawn(process.execPath, [CLI, ...args], { stdio: ['ignore', 'pipe', 'ignore'] });
    const [parts] = await Promise.all([child.stdout.toArray(), once(child, 'close')]);
    return linesOf(Buffer.concat(parts).toString());
  }

  it('SSVEP is right in 23 of 24 trials, with nothing set but the frequencies', async (context) => {
    const path = needRecording(context, 'bci/ssvep_exoskeleton_s03.csv');
    const all = await output('features', path, '--rate', '256', '--set', 'features.ssvep.frequenciesHz=[13, 17, 21]');
    const codes = readFileSync(path, 'utf8')
      .split('\n')
      .slice(1)
      .map((row) => Number(row.split(',')[8]));
    const trials = codes.flatMap((code, cue) =>
      code > 0 ? [{ code, ...all.findLast(({ type, sample }) => type === 'ssvep' && sample < cue + 4.5 * 256) }] : [],
    );
    expect(trials).toHaveLength(32);
    expect(trials.filter(({ code, hz }) => code === hz).length).toBeGreaterThanOrEqual(23);
    expect(trials.filter(({ code, decision }) => code === 1 && decision).length).toBeLessThanOrEqual(1);
  });

  it('the P300 has an AUC of 0.70', async (context) => {
    const paths = ['45_13', '47_49'].map((time) => needRecording(context, `bci/muse_p300_2017-02-04-15_${time}.csv`));
    const [{ auc, trials }] = await output('train', ...paths, '--json');
    expect(trials).toEqual([328, 60]);
    expect(auc).toBeGreaterThanOrEqual(0.7);
  });
});
