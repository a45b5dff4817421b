import { linkSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createWriter, openRecording } from '../../runtime/files/index.js';
import { needPython } from '../support/requirements.js';
import { inBiosig, inMne, inSamples } from './oracles.js';
import { convert, fileWith, largestError, lines, readAll, wave } from './support.js';

const RATE = { rateHz: 250 };

describe('a table that is written', () => {
  it('rounds only biosignals, and keeps text and empty cells', async () => {
    const header = 'stamp,Cz,when,label\n';
    const input = `${header}1706088515.3350487,-1.23456789,12:00:53.329,"a,b"\n1706088515.3390486,,12:00:53.333,\n`;
    const { path } = await convert(fileWith(input), 'out.csv', RATE);
    expect(readFileSync(path, 'utf8')).toBe(input.replace('23456789', '2346').replace(',,', ',NaN,'));
  });

  it('keeps labels and markers from being run as formulas, and reads them back', async () => {
    const { path } = await convert(fileWith('=cmd|1,"a ""1""",event\n-1,2,@SUM(A1)\n'), 'out.csv', RATE);
    expect(readFileSync(path, 'utf8')).toBe(`'=cmd|1,"a ""1""",event\n-1,2,'@SUM(A1)\n`);
    expect(await readAll(path, RATE)).toMatchObject({
      labels: ['=cmd|1', 'a "1"', 'event'],
      markers: [{ text: '@SUM(A1)' }],
    });
  });
});

describe.each([
  ['out.edf', 16],
  ['out.bdf', 24],
])('%s', (name, bits) => {
  const index = (i: number) => (i < 500 ? i : i + 37);
  const row = (i: number) => [(1.7e9 + index(i) / 250).toFixed(3), 61_000 + wave(i), wave(i, 1), i === 700 ? 3 : 0];
  const table = `time,Fp1,O2,Marker\n${lines(1001, row)}`;

  it('opens in MNE, with values right to a step and times right across a gap', async (context) => {
    const { path, warnings } = await convert(fileWith(table), name);
    const code = `import mne
raw = mne.io.read_raw(data, verbose='error')
result = dict(labels=raw.ch_names, hz=raw.info['sfreq'], uv=raw.get_data(['Fp1', 'O2']) * 1e6,
  start=raw.info['meas_date'].timestamp(), notes=[[a['description'], a['onset'], a['duration']] for a in raw.annotations])`;
    const mne = needPython(context, 'mne')(code, path);
    expect([mne.labels, mne.hz, mne.start, warnings]).toEqual([['time', 'Fp1', 'O2', 'Marker'], 250, 1.7e9, []]);
    expect(mne.notes).toEqual([
      ['BAD_ACQ_SKIP', 2, expect.closeTo(37 / 250, 6)],
      ['3', expect.closeTo(737 / 250, 6), 0],
    ]);
    const { columns } = await readAll(fileWith(table));
    for (const c of [0, 1]) {
      expect(largestError(mne.uv[c].toSpliced(500, 37), columns[c + 1])).toBeLessThan(81 / 2 ** bits);
    }
  });

  it('opens in biosig, with markers on time though it starts in mid-second', async (context) => {
    const late = (i: number) => [(1.7e9 + 0.7 + index(i) / 250).toFixed(3), ...row(i).slice(1)];
    const { path } = await convert(fileWith(`time,Fp1,O2,Marker\n${lines(1001, late)}`), name);
    const [biosig, own] = [inBiosig(context, path), await readAll(path)];
    expect(inSamples(biosig)).toEqual([
      [500, 37, 'BAD_ACQ_SKIP'],
      [737, 0, '3'],
    ]);
    expect(largestError(biosig.columns[2].toSpliced(500, 37), own.columns[2])).toBeLessThan(1e-4);
    expect(own.recording.startUnixSeconds).toBeCloseTo(1.7e9 + 0.7, 5);
  });

  it('keeps Unix times and marker codes, also when converted twice', async () => {
    const original = await readAll(fileWith(table));
    const twice = await readAll((await convert((await convert(fileWith(table), name)).path, name)).path);
    expect(largestError(twice.columns[0], original.columns[0])).toBeLessThan(2e-4);
    expect(twice.columns[3]).toEqual(original.columns[3]);
    expect(twice).toMatchObject({ gaps: [[500, 37]], markers: [{ sample: 737, text: '3' }] });
  });

  it('cuts a long gap out', async () => {
    const input = fileWith(`index,Cz\n${lines(600, (i) => [i < 301 ? i : i + 1e6, wave(i)])}`);
    const { path, warnings } = await convert(input, name, RATE);
    const { gaps, columns, recording } = await readAll(path);
    expect([gaps, columns[1].length, recording.format.slice(3)]).toEqual([[[301, 1e6]], 600, '+']);
    expect(readFileSync(path).length).toBeLessThan(50_000);
    expect(warnings).toEqual([expect.stringContaining('EDGE boundary')]);
  });

  it('keeps markers on their samples after a long gap, for MNE and for eegate', async (context) => {
    const row = (i: number) => [
      wave(i),
      { 100: 'task', 300: 'samples lost: 1000000', 450: 'cue' }[i],
      i === 100 ? 4001 : '',
    ];
    const input = fileWith(`Cz,Annotations,Annotation durations (s)\n${lines(600, row)}`);
    const { path } = await convert(input, name, RATE);
    expect(inSamples(inMne(context, [path])[0])).toEqual([
      [100, 250, 'task'],
      [300, 0, 'EDGE boundary: 1000000 samples left out'],
      [450, 0, 'cue'],
    ]);
    expect((await readAll(path)).markers).toEqual((await readAll(input, RATE)).markers);
  });

  it('does not let many gaps or a long marker blow a small file up', async () => {
    const sparse = (i: number) => [i < 1000 ? i : 70_000 * (i - 999), wave(i), i === 5 ? 'x'.repeat(50_000) : ''];
    const { path, warnings } = await convert(fileWith(`index,Cz,label\n${lines(1100, sparse)}`), name, RATE);
    expect(readFileSync(path).length).toBeLessThan(2e6);
    expect((await readAll(path)).gaps).toHaveLength(100);
    expect(warnings).toEqual([expect.stringContaining('markers are cut'), expect.stringContaining('EDGE boundary')]);
  });

  it('marks missing values, and says what the format cannot hold', async () => {
    const input = fileWith('Cz,électrode de référence 1\n1.5,0.5\nNaN,2e7\nNaN,1\n4.5,1\n');
    const { path, warnings } = await convert(input, name, RATE);
    expect(await readAll(path)).toMatchObject({
      labels: ['Cz', 'electrode de ref'],
      columns: [[1.5, 1.5, 1.5, 4.5].map((value) => expect.closeTo(value, 3)), expect.anything()],
      markers: [{ sample: 1, text: 'BAD_missing_value', durationSeconds: 0.008 }],
    });
    expect(warnings.join()).toMatch(/labels are cut.*steps of.*missing values in 2 samples/);
  });
});

describe('an output', () => {
  it('never replaces its input, by any name', async () => {
    const input = fileWith('Cz\n1\n');
    const source = await openRecording(input, RATE);
    const [soft, hard] = ['soft.csv', 'hard.edf'].map((name) => join(dirname(input), name));
    symlinkSync(input, soft);
    linkSync(input, hard);
    for (const path of [input, soft, hard]) {
      await expect(createWriter(path, source.info, { source })).rejects.toThrow('the output is the input');
    }
  });

  it.each(['old.csv', 'old.bdf'])('leaves %s as it was until it is finished', async (name) => {
    const path = fileWith('earlier work', name);
    const writer = await createWriter(path, { rateHz: 250, channels: [{ label: 'Cz', kind: 'eeg', unit: 'uV' }] });
    writer.write({ values: new Float64Array(200_000), samples: 200_000, lostBefore: 0 });
    writer.abort();
    expect([readFileSync(path, 'utf8'), readdirSync(dirname(path))]).toEqual(['earlier work', [name]]);
  });

  it('needs a known extension and a folder that exists', async () => {
    const input = fileWith('Cz\n1\n');
    await expect(convert(input, 'out.xlsx', RATE)).rejects.toThrow('must end in .csv, .tsv, .edf, .bdf');
    await expect(convert(input, 'absent/out.csv', RATE)).rejects.toThrow(/cannot write .*out.csv: no such file/);
  });
});

it.for([
  [0, 'Status'],
  [20, 'STATUS'],
] as const)('biosig opens a BDF file with a Status channel and %i samples lost', async ([lost, label], context) => {
  const row = (i: number) => [i < 900 ? i : i + lost, wave(i), i % 100 === 50 ? 4 : 0];
  const { path } = await convert(fileWith(`index,Cz,Status\n${lines(1000, row)}`), 'out.bdf', RATE);
  expect(inSamples(inBiosig(context, path)).map(([sample]) => sample)).toContain(lost > 0 ? 900 : 850);
  const { labels, columns } = await readAll(path);
  expect([labels[2], columns[2].filter((code) => code === 4).length]).toEqual([label, 10]);
});
