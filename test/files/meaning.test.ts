/** What a file's values, labels and times are taken to mean. */
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { adviceOnLabels } from '../../runtime/files/roles.js';
import { UsageError } from '../../runtime/util/errors.js';
import { eegate, scratchFolder } from '../support/cli.js';
import { fileWith, largestError, lines, readAll, readText, wave } from './support.js';

const RATE = { rateHz: 250 };

function table(labels: string, value = (i: number, c: number) => wave(i, c), rows = 300): string {
  return `${labels}\n${lines(rows, (i) => labels.split(',').map((_, c) => value(i, c)))}`;
}

async function eegOf(labels: string, options = {}) {
  const read = await readText(table(labels), { ...RATE, ...options });
  return read.labels.filter((_, c) => read.kinds[c] === 'eeg').join();
}

describe('units', () => {
  const nanovolts = table('C3,C4,Marker', (i, c) => (c < 2 ? 2e7 + 1000 * wave(i, c) : 3));

  it('values that no EEG has are an error, but eegate info shows them', async () => {
    await expect(readText(nanovolts)).rejects.toThrow(/"C3", "C4" are over 10 V.*nV or a converter's counts.*--unit/);
    const { status, stderr } = eegate('info', fileWith(nanovolts), '--rate', '250');
    expect([status, stderr]).toEqual([0, expect.stringContaining('over 10 V')]);
    await expect(readText(table('C3 (uV),C4 (uV)', (i, c) => wave(i, c) / 1e6))).rejects.toThrow('Give --unit V');
  });

  it.each(['nV', '0.001uV', '1e-9 V', '0.001'])('--unit %s scales the biosignals alone', async (unit) => {
    const { columns, warnings } = await readText(nanovolts, { ...RATE, unit });
    expect([columns[0][1], columns[2][1], warnings]).toEqual([expect.closeTo(20_000 + wave(1), 6), 3, []]);
  });

  it.each(['', '0', '-1uV', 'ohm', '1e999'])('--unit "%s" is refused', async (unit) => {
    await expect(readText(nanovolts, { ...RATE, unit })).rejects.toThrow(UsageError);
  });

  it.each([
    [1e-3, 'if it is in millivolts'],
    [1e3, 'the values are nV or counts'],
  ])('values %d times the usual draw a warning', async (scale, warning) => {
    const { warnings } = await readText(table('C3,C4', (i, c) => scale * wave(i, c)));
    expect(warnings).toEqual([expect.stringContaining(warning)]);
  });

  it('a run that leaves one channel as zeros says so, and one that leaves all of them fails', () => {
    const output = join(scratchFolder(), 'out.csv');
    const clean = (text: string, ...flags: string[]) => eegate('clean', fileWith(text), output, '--rate=250', ...flags);
    const all = clean(nanovolts, '--unit', 'uV');
    expect([all.status, existsSync(output)]).toEqual([1, false]);
    expect(all.stderr).toContain('"C3", "C4" had a signal, but came out as zeros');
    const one = clean(table('C3,C4,Pz,ECG', (i, c) => wave(i, c) + (c === 3 ? 5e7 : 0)));
    expect([one.status, one.stderr]).toEqual([0, expect.stringContaining('"ECG" had a signal')]);
    expect(clean(table('C3,C4,Pz'), '--set', 'reference=[Pz]').stderr).not.toContain('zeros');
  });
});

describe('what is EEG', () => {
  it.each([
    ['Fp1,Cz,O2,X1,DC03', 'Fp1,Cz,O2'],
    ['Fp1-F7,F7-T7,T8-P8-1,VNS', 'Fp1-F7,F7-T7,T8-P8-1'],
    ['AFF1h,FT11,CP 6,M1,POL T1,BIP1,EXG2', 'AFF1h,FT11,CP 6,M1,POL T1'],
    ['TP9,AF7,AF8,TP10,Right AUX', 'TP9,AF7,AF8,TP10,Right AUX'],
    ['A1,A2,A3,A4,A5,A6', 'A1,A2,A3,A4,A5,A6'],
    ['C9,C10,C11,C12', 'C9,C10,C11,C12'],
    ['Cz,left', 'Cz,left'],
  ])('of %s: %s', async (labels, eeg) => {
    expect(await eegOf(labels)).toBe(eeg);
  });

  it('is what the user says', async () => {
    expect(await eegOf('Fp1,Cz,O2,X1,X2', { eeg: ['X2'] })).toBe('Fp1,Cz,O2,X2');
    expect(await eegOf('Fp1,Cz,Aux', { eeg: ['Aux'] })).toBe('Fp1,Cz,Aux');
    expect(await eegOf('Fp1,Cz,O2,X1', { channels: ['Cz', 'O2', 'X1'] })).toBe('Cz,O2,X1');
    expect(await eegOf('Fp1,Cz,O2,X1', { channels: ['Fp1', 'Cz', 'O2', 'Pz'] })).toBe('Fp1,Cz,O2,Pz');
    await expect(eegOf('Fp1,Cz', { eeg: ['X9'] })).rejects.toThrow('lacks "X9" of --eeg');
  });

  it('another input keeps its own unit and values', async () => {
    const { channels, columns } = await readText(table('C3 (mV),C4 (mV),DC1 (mV)'));
    expect([channels[2], columns[2][0]]).toEqual([{ label: 'DC1 (mV)', kind: 'other', unit: 'mV' }, wave(0, 2)]);
    expect(columns[0][0]).toBeCloseTo(1000 * wave(0));
  });

  it('labels that name no site draw advice', () => {
    const input = fileWith(table('ch1,ch2'));
    for (const command of [
      ['info', input],
      ['clean', input, join(scratchFolder(), 'out.csv')],
    ]) {
      expect(eegate(...command, '--rate=250').stderr).toMatch(
        /no label names a 10-20 site, so eye.*--channels Fp1,Fp2/,
      );
    }
    expect([adviceOnLabels(['ch1', 'Cz']), adviceOnLabels(['Fp1-F7'])]).toEqual([
      undefined,
      expect.stringContaining('bipolar'),
    ]);
  });
});

describe('rate and losses', () => {
  const rows = (count: number, row: (i: number) => unknown[]) => lines(count, (i) => [...row(i), wave(i)]);

  it('a counter that is filled on some rows counts another sensor', async () => {
    const text = `time,MOT.Counter,Cz\n${rows(600, (i) => [i / 128, i % 4 === 0 ? (i / 4) % 32 : ''])}`;
    expect(await readText(text, {})).toMatchObject({ rateHz: 128, gaps: [] });
  });

  it('exact times show a loss that mere row numbers hide, and the two are said to disagree', async () => {
    const { gaps, warnings } = await readText(
      `index,time,Cz\n${rows(600, (i) => [i + 300, (i < 400 ? i : i + 9) / 250])}`,
      {},
    );
    expect([gaps, warnings]).toEqual([[[400, 9]], [expect.stringContaining('the times are believed')]]);
  });

  it('the times tell how often a counter went round in a gap', async () => {
    const at = (i: number) => (i < 700 ? i : i + 2 * 256 + 5);
    expect((await readText(`counter,time,Cz\n${rows(900, (i) => [at(i) % 256, at(i) / 250])}`, {})).gaps).toEqual([
      [700, 517],
    ]);
  });

  it("a known device's rate gives way only to times that show another setting", async () => {
    const muse = (hz: number) =>
      readText(
        `timestamps,TP9,AF7,AF8,TP10\n${rows(900, (i) => [(1.7e9 + i / hz).toFixed(6), wave(i, 1), wave(i, 2), wave(i, 3)])}`,
        {},
      );
    expect(await muse(255.2)).toMatchObject({ rateHz: 256, gaps: [], warnings: [expect.stringContaining('255.2')] });
    expect(await muse(220)).toMatchObject({ rateHz: 220, warnings: [expect.stringContaining('usual rate is 256')] });
  });

  it('a line above the table gives the unit', async () => {
    const { columns } = await readText(`# Units: mV\n${table('C3,C4', (i, c) => wave(i, c) / 1000)}`);
    expect(largestError(columns[0].slice(0, 2), [wave(0), wave(1)])).toBeLessThan(1e-9);
  });
});

describe('a format that is not read', () => {
  it.each([
    [
      'a_raw.fif',
      '\0\0\0d\0\0\0\x1f\0\0\0\x14',
      'FIF file.*mne.io.read_raw_fif\\("a_raw.fif"\\).export\\("a_raw.edf"\\)',
    ],
    ['a.EEG', 'EEG-1100C V01.00\0\0', 'Nihon Kohden.*read_raw_nihon'],
    ['a.cnt', 'RIFF\x01\x02\x03\x04CNT \0', 'ANT Neuro.*read_raw_ant'],
    ['a.cnt', 'Version 3.0\0\0\0', 'Neuroscan.*read_raw_cnt'],
    ['a.lay', '[FileInfo]\nFile=a.dat\n', 'Persyst'],
    ['a.fdt', '\x01\x02\x03\x04', 'give its .set file'],
    ['a.vmrk', 'Brain Vision Data Exchange Marker File, Version 1.0\n', 'give its .vhdr file'],
    ['a.xlsx', 'PK\x03\x04\x14\0', 'save it as CSV'],
  ])('is refused by name: %s', async (name, start, message) => {
    await expect(readAll(fileWith(Buffer.from(start, 'latin1'), name), RATE)).rejects.toThrow(new RegExp(message));
  });

  it('may be a folder', async () => {
    const folder = join(scratchFolder(), 'a.mff');
    mkdirSync(folder);
    await expect(readAll(folder)).rejects.toThrow('read_raw_egi("a.mff")');
  });

  it('is not a table that has its extension', async () => {
    expect((await readAll(fileWith(table('C3'), 'a.raw'), RATE)).columns[0]).toHaveLength(300);
  });
});
