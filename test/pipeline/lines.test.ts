import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadSettings } from '../../runtime/config/load/load.js';
import { createWriter, openRecording } from '../../runtime/files/index.js';
import { measuredBands } from '../../runtime/pipeline/settings.js';
import type { TrainedModel } from '../../runtime/types/trainedModel.js';
import { clean, gainDb } from '../support/cleaning.js';
import { eegate, scratchFolder } from '../support/cli.js';
import { needRecording } from '../support/requirements.js';
import { head, STILL_EYES, Trace } from '../support/signals.js';

const withLine = (eeg: Trace, hz: number, toSeconds?: number) =>
  eeg.changed('*', [0, toSeconds], (value, t) => value + 100 * Math.cos((2 * Math.PI * hz * t) / eeg.rateHz));
const linesOf = (input: Trace, ...set: string[]) => clean(input, { set }).events.filter(({ type }) => type === 'line');

const eeg = await head({ labels: ['Fp1', 'C3', 'C4', 'O1'], seconds: 20, ...STILL_EYES });

test('a line is announced when it is found and when it is gone, and is counted', () => {
  const { events, stats } = clean(withLine(eeg, 110, 10));
  expect(events.filter(({ type }) => type === 'line')).toMatchObject([
    { state: 'found', hz: 110, message: 'a steady line at 110 Hz is being taken out' },
    { state: 'gone', hz: 110, message: 'the line at 110 Hz is gone' },
  ]);
  expect(stats).toMatchObject({ lines: 0, linesFound: 1, linePeaksDropped: 0 });
});

test('it is taken out of the cleaned signal, however that is chunked', () => {
  const dirty = withLine(eeg, 125);
  const [first, second] = [[1000], [1, 7, 50]].map((chunks) => clean(dirty, { chunks }));
  expect(gainDb(first.output, dirty, eeg, 10)).toBeGreaterThan(30);
  expect([second.output.minus(first.output).peak, second.events]).toEqual([0, first.events]);
});

test('with no line, the setting changes nothing', () => {
  expect(clean(eeg).output.minus(clean(eeg, { set: ['cleaning.removeLines=false'] }).output).peak).toBe(0);
});

test.each([
  'cleaning.enabled=false',
  'cleaning.removeLines=false',
  'features.ssvep.frequenciesHz=[24]',
  'features.bandPower.bandsHz={fast: [65, 80]}',
  'features.bandPower.chosen={response: {peakHz: [71, 73]}}',
  'features.training.bandsHz={fast: [65, 80]}',
])('%s leaves a line at 72 Hz alone', (setting) => {
  const dirty = withLine(eeg.during(0, 8), 72);
  expect([linesOf(dirty).length, linesOf(dirty, setting).length]).toEqual([1, 0]);
});

test('`eegate clean` spares what the features name, though it measures none', async () => {
  const [input, output] = ['in.csv', 'out.csv'].map((name) => join(scratchFolder(), name));
  const { channels, rateHz, values, samples } = withLine(eeg.during(0, 8), 72);
  const writer = await createWriter(input, { channels, rateHz });
  writer.write({ values, samples, lostBefore: 0 });
  await writer.finish();
  const logOf = (...options: string[]) => eegate('clean', input, output, '--rate', '250', ...options).stderr;
  expect(logOf()).toContain('a steady line at 72 Hz');
  expect(logOf('--set', 'features.ssvep.frequenciesHz=[72]')).toMatch(/^(?!.*steady line).*wrote /s);
});

test("a trained model's bands are spared", () => {
  const model = { measures: [{ bandHz: [65, 80] }, {}] } as unknown as TrainedModel;
  expect(measuredBands(loadSettings({}), model)).toContainEqual([65, 80]);
});

describe('no line is found in', () => {
  test.for([
    'bci/ssvep_exoskeleton_s03.csv',
    'bci/muse_ssvep_2017-09-14-21.20.04.csv',
    'eeg/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt',
    'people/clinical-seizure-1.edf',
  ])('%s', async (name, context) => {
    const recording = await openRecording(needRecording(context, name), name.startsWith('bci') ? { rateHz: 256 } : {});
    const { stats } = clean(await Trace.of(recording), { set: ['ica.refitSeconds=3600'] });
    expect(stats.linesFound).toBe(0);
  });
});
