/** Small files laid out as devices' programs write them. Each was once misread or refused. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, type TestContext } from 'vitest';
import { eegate, scratchFolder } from '../support/cli.js';
import { needRecording } from '../support/requirements.js';
import { inMne } from './oracles.js';
import { convert, largestError, readAll } from './support.js';

const INSIGHT = ['AF3', 'T7', 'Pz', 'T8', 'AF4'];
const pathOf = (context: TestContext, name: string) => needRecording(context, `faults/${name}`);

async function factsOf(context: TestContext, name: string, options = {}) {
  const { labels, kinds, rateHz, columns, gaps, warnings, recording } = await readAll(pathOf(context, name), options);
  return {
    eeg: labels.filter((_, c) => kinds[c] === 'eeg'),
    channels: labels.length,
    rateHz,
    samples: columns[0].length,
    gaps: gaps.length,
    lost: gaps.reduce((sum, [, lost]) => sum + lost, 0),
    start: recording.startUnixSeconds,
    warnings: warnings.join('\n'),
  };
}

async function cleaned(context: TestContext, name: string) {
  const [input, output] = [pathOf(context, name), join(scratchFolder(), 'out.csv')];
  expect(eegate('clean', input, output).status).toBe(0);
  const before = await readAll(input);
  return { before, after: await readAll(output, { rateHz: before.rateHz }) };
}

const rms = (values: number[]) => Math.hypot(...values) / Math.sqrt(values.length);

describe('a file from the field', () => {
  it.for<[string, object, object?]>([
    ['emotivpro.csv', { rateHz: 128, samples: 768, gaps: 0 }],
    ['emotivpro.csv', { rateHz: 128, samples: 768, gaps: 0, channels: 5 }, { channels: INSIGHT }],
    ['ganglion-lost-packets.csv', { rateHz: 200, samples: 1120, gaps: 4, lost: 80 }],
    ['daisy-poor-link.csv', { rateHz: 125, samples: 450, gaps: 166, lost: 166 }],
    ['muselsl-clock-fast.csv', { rateHz: 256, samples: 2560, gaps: 0, warnings: expect.stringContaining('256.387') }],
    [
      'dummy-channel.edf',
      { channels: 4, rateHz: 256, samples: 2560, warnings: expect.stringMatching(/left out.*"-", "-"/) },
    ],
    ['emotiv-v1.csv', { rateHz: 128, channels: 20, eeg: INSIGHT }],
    ['emotiv-2017-version.edf', { rateHz: 128, samples: 1920, channels: 6, eeg: INSIGHT }],
    ['dsi-streamer.csv', { eeg: ['P3', 'C3', 'F3', 'Fz'], start: Date.UTC(2024, 1, 1, 10) / 1000 }],
    ['empty-annotation-signal.edf', { rateHz: 256, samples: 2560, eeg: ['C3', 'C4'] }],
  ])('is read right: %s (%#)', async ([name, facts, options], context) => {
    expect(await factsOf(context, name, options)).toMatchObject(facts);
  });

  it.for([
    ['mindmonitor-1hz.csv', /one row a second \(0.99 Hz\).*recording interval to Constant/],
    ['brainvision.vhdr', /it is a BrainVision file/],
  ] as const)('is refused with its cause, with or without a rate: %s', async ([name, cause], context) => {
    for (const options of [{}, { rateHz: 256 }]) await expect(factsOf(context, name, options)).rejects.toThrow(cause);
  });

  it.for([
    ['emotivpro.csv', 5],
    ['emotivpro.edf', 5],
    ['aux-inputs.edf', 6],
  ] as const)('has its EEG cleaned and the rest left alone: %s', async ([name, eeg], context) => {
    const { before, after } = await cleaned(context, name);
    expect(before.kinds.filter((kind) => kind === 'eeg')).toHaveLength(eeg);
    for (const [c, kind] of before.kinds.entries()) {
      if (kind === 'eeg') expect(Math.abs(rms(after.columns[c].slice(256)) - 11)).toBeLessThan(3);
      else expect(after.columns[c], before.labels[c]).toEqual(before.columns[c]);
    }
  });

  it("is not marked bad for the empty cells of EmotivPRO's slower columns", async (context) => {
    const { markers } = await readAll((await convert(pathOf(context, 'emotivpro.csv'), 'out.edf')).path);
    expect(markers.map(({ text }) => text)).toEqual(['MarkerIndex 1', 'MarkerType 1', 'MarkerValueInt 7']);
  });

  it('is read in nanovolts, with the labels of its .info file: enobio.easy', async (context) => {
    const { before, after } = await cleaned(context, 'enobio.easy');
    expect(before.labels.slice(0, 8)).toEqual(['Fp1', 'Fp2', 'C3', 'C4', 'P7', 'P8', 'O1', 'O2']);
    expect(Math.abs(rms(before.columns[0]) - 17_800)).toBeLessThan(50);
    const levels = after.columns.slice(0, 8).map((column) => rms(column.slice(500)));
    expect(largestError(levels, Array(8).fill(11))).toBeLessThan(2);
  });

  it('is not cleaned to zeros: raw-counts.csv', (context) => {
    const [input, output] = [pathOf(context, 'raw-counts.csv'), join(scratchFolder(), 'out.csv')];
    const { status, stderr } = eegate('clean', input, output, '--rate', '250');
    expect([status, existsSync(output)]).toEqual([1, false]);
    expect(stderr).toMatch(/taken as µV.*over 10 V, so the unit is another.*--unit/);
  });

  it('has only its padding marked bad in MNE: long-then-short-gap.csv', async (context) => {
    const input = pathOf(context, 'long-then-short-gap.csv');
    const { path } = await convert(input, 'out.edf');
    expect(inMne(context, [path])[0].annotations).toEqual([
      [4, 0, 'EDGE boundary: 102400 samples left out'],
      [8, 5, 'BAD_ACQ_SKIP'],
    ]);
    expect((await readAll(path)).gaps).toEqual((await readAll(input)).gaps);
  });
});
