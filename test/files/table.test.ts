import { describe, expect, it } from 'vitest';
import { openRecording } from '../../runtime/files/index.js';
import { UsageError } from '../../runtime/util/errors.js';
import { scratchFolder } from '../support/cli.js';
import { fileWith, lines, readText, wave } from './support.js';

const PLAIN = 'Fp1,Cz,Marker\n1.5,-1234.25,0\n2.5,4.125,1\n-3.5,6.75,0\n';
const VALUES = [
  [1.5, 2.5, -3.5],
  [-1234.25, 4.125, 6.75],
  [0, 1, 0],
];
const SEMICOLONS = PLAIN.replaceAll(',', ';').replaceAll('.', ',');

describe('an ordinary table', () => {
  it.each<[string, string | Buffer]>([
    ['as it is', PLAIN],
    ['with a byte-order mark', `\ufeff${PLAIN}`],
    ['in UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
    ['in big-endian UTF-16 with no mark', Buffer.from(PLAIN, 'utf16le').swap16()],
    ['with CRLF', PLAIN.replaceAll('\n', '\r\n')],
    ['with CR', PLAIN.replaceAll('\n', '\r')],
    ['with no last line end', PLAIN.trimEnd()],
    ['with blank lines', PLAIN.replaceAll('\n', '\n  \n\n')],
    ['with tabs', PLAIN.replaceAll(',', '\t')],
    ['with tabs and spaces', PLAIN.replaceAll(',', '\t ')],
    ['with spaces', PLAIN.replaceAll(',', '   ')],
    ['with semicolons and decimal commas', SEMICOLONS],
    ['with spaces and decimal commas', SEMICOLONS.replaceAll(';', ' ')],
    ['with points between thousands', SEMICOLONS.replace('1234', '1.234')],
    ['with commas between thousands', PLAIN.replace('-1234.25', '"-1,234.25"')],
    ['with every cell quoted', PLAIN.replace(/[^,\n]+/g, '"$&"')],
    ['with quoted decimal commas', PLAIN.replace(/(-?\d+)\.(\d+)/g, '"$1,$2"')],
    ['with trailing separators', `${PLAIN.replaceAll('\n', ',\n')},,,\n,,,\n`],
    ['with title rows', `sep=,\nMy report,,\nHeart rate,72,\n,,\n${PLAIN}`],
    ['with comments', `# by hand\n${PLAIN}% the end\n`],
    ["with numpy's commented header", `# ${PLAIN}`],
    ['with a row of dashes for units', PLAIN.replace('\n', '\n-,-,-\n')],
    ['with exponents and a typographic minus', PLAIN.replace('1.5', '1.500000000000000000e+00').replace('-3', '−3')],
    ['with zeros after a power cut', PLAIN + '\0'.repeat(300_000)],
  ])('reads %s', async (_, contents) => {
    expect(await readText(contents)).toMatchObject({ labels: ['Fp1', 'Cz', 'Marker'], columns: VALUES, warnings: [] });
  });

  it('reads Latin-1 labels, and warns of other code pages', async () => {
    const read = (label: string) => readText(Buffer.from(`${label},Cz\n1,2\n`, 'latin1'));
    expect(await read('Tête')).toMatchObject({ labels: ['Tête', 'Cz'], warnings: [] });
    expect((await read('\xcb\xee\xe1')).warnings).toEqual([expect.stringContaining('not UTF-8')]);
  });

  it('keeps the first row of a table with no header, even if its values are missing', async () => {
    const { labels, columns } = await readText('NaN,\n1.5,2\n3,4\n');
    expect(labels).toEqual(['ch1', 'ch2']);
    expect(columns[0]).toEqual([Number.NaN, 1.5, 3]);
  });

  it.each(['0,1,2', 'time,1,2'])('takes %s for a header', async (header) => {
    expect(await readText(`${header}\n0.1,2.5,3\n0.104,1,2\n`)).toMatchObject({
      labels: header.split(','),
      columns: [[0.1, 0.104], expect.anything(), [3, 2]],
    });
  });

  it('reads missing values as NaN, a whole row of them too', async () => {
    const { columns } = await readText('C3,C4\n1,\nnan,2\n,\n#N/A,inf\n5,6\n');
    expect(columns.map(String)).toEqual(['1,NaN,NaN,NaN,5', 'NaN,2,NaN,NaN,6']);
  });

  it.each(['7,', '7,8,1e', '7\n'])('leaves out the cut last line %j, with a warning', async (cut) => {
    expect(await readText(PLAIN.replace('Marker', 'O1') + cut)).toMatchObject({
      columns: VALUES,
      warnings: [expect.stringContaining('last line, 5, is cut short')],
    });
  });

  it('reads joined files, with a warning', async () => {
    const { columns, warnings } = await readText(PLAIN + PLAIN);
    expect(columns[0]).toEqual([...VALUES[0], ...VALUES[0]]);
    expect(warnings).toEqual([expect.stringContaining('line 5 repeats the header')]);
  });
});

describe('a bad file', () => {
  it.each<[string | Buffer, string]>([
    [PLAIN.replace('4.125', '4.1x'), 'line 3, column "Cz": "4.1x" is not a number'],
    [PLAIN.replace('1.5', '#DIV/0!'), 'line 2, column "Fp1": "#DIV/0!"'],
    [PLAIN.replace('2.5', '\x1b[2J'), '"\\u{1b}[2J"'],
    ['a1,b1\n1,(2.5)\n2,(3.5)\n', '"(2.5)" is not a number'],
    [PLAIN.replace('2.5,', ''), 'line 3 has 2 cells, where 3 are expected'],
    [PLAIN.replace('2.5', '2,5'), 'line 3 has 4 cells'],
    ['C3,C4\n1,5,2,5\n3,5,4,5\n', 'names 2 columns, but the rows below have 4 cells'],
    ['', 'the file is empty'],
    ['Fp1,Fp2\n', 'no rows of numbers'],
    [Buffer.from([0x1f, 0x8b, 8, 0]), 'gzip'],
    [Buffer.from([1, 2, 3, 4, 5, 6]), 'nor a table of text'],
    ['1.5,'.repeat(1e6), 'line 1 is over 131072 bytes'],
    [lines(2, () => Array(300).fill(1.5)), 'it has 300 channels, and the limit is 256'],
  ])('is refused with its cause (%#)', async (contents, message) => {
    await expect(readText(contents)).rejects.toThrow(message);
  });

  it('names a folder and a missing file for what they are', async () => {
    await expect(openRecording(scratchFolder())).rejects.toThrow('it is a folder');
    await expect(openRecording('absent.csv')).rejects.toThrow('absent.csv: no such file');
  });
});

describe('columns', () => {
  it.each([
    ['eeg', ['ch1', 'x3', 's0', 'P', 'T3', 'EEG 1', 'Right AUX', 'RAW_TP9', 'sample1', 'alpha']],
    ['marker', ['Marker0', 'class', 'label', 'Status', 'STI 014', 'eyeDetection', 'Trigger']],
    ['motion', ['Accelerometer X', 'accX', 'GYRO_Y', 'ax']],
    ['other', ['timestamps', 'TimeStamp', 'Time (s)', 'Counter', 'EEG.Counter', 'Battery', 'Alpha_TP9', 'CQ.AF3']],
    ['eog', ['hEOG', 'EOG V']],
  ])('are of kind %s by their labels', async (kind, labels) => {
    const { kinds, columns } = await readText(`${labels}\n${labels.map(() => 1.5)}\n`);
    expect(kinds).toEqual(labels.map(() => kind));
    expect(columns.flat()).toEqual(labels.map(() => 1.5));
  });

  it('are known by their contents where they have no name', async () => {
    const table = lines(40, (i) => [i, i / 200, wave(i), 0, wave(i, 1), Number(i === 9)]);
    expect(await readText(table, {})).toMatchObject({
      labels: ['counter', 'time', 'ch1', 'ch2', 'ch3', 'marker'],
      rateHz: 200,
      warnings: [expect.stringContaining('1 (counter), 2 (time), 6 (marker)')],
    });
  });

  it.each([',C3,C4', '"C3","C4"'])('know the row numbers of pandas and R: %s', async (header) => {
    const { kinds } = await readText(`${header}\n${lines(5, (i) => [i + 1, wave(i), wave(i, 1)])}`);
    expect(kinds).toEqual(['other', 'eeg', 'eeg']);
  });

  it('come in microvolts, with labels that say so', async () => {
    expect(await readText('Fp1 (mV),C3_V,O1 [µV],Battery (V)\n0.5,0.25,3,3.7\n')).toMatchObject({
      labels: ['Fp1 (uV)', 'C3_uV', 'O1 [µV]', 'Battery (V)'],
      columns: [[500], [250_000], [3], [3.7]],
    });
    expect((await readText('C3,C4\nmV,V\n0.5,0.25\n')).columns).toEqual([[500], [250_000]]);
  });

  it('are read as volts, with a warning, if nothing else could be so small', async () => {
    const { columns, warnings } = await readText(`Cz\n${lines(50, (i) => wave(i) / 1e6)}`);
    expect(columns[0][7]).toBeCloseTo(wave(7), 6);
    expect(warnings).toEqual([expect.stringContaining('read as volts')]);
  });

  it('of text give a marker wherever a text starts', async () => {
    const { markers } = await readText('Cz,event\n1,rest\n2,rest\n3,\n4,rest\n5,"left,\n""fast"""\n');
    expect(markers).toEqual([
      { sample: 0, text: 'rest' },
      { sample: 3, text: 'rest' },
      { sample: 4, text: 'left,\n"fast"' },
    ]);
  });
});

describe('--channels', () => {
  const read = (...channels: string[]) => readText('Fp1.,T3,P,Marker\n1,2,3,4\n', { rateHz: 250, channels });

  it('selects by site, in the order given', async () => {
    expect(await read('T7', 'fp1')).toMatchObject({ labels: ['T3', 'Fp1.'], columns: [[2], [1]] });
  });

  it('names the EEG columns, which take the kinds of their names', async () => {
    expect(await read('Fp1', 'T7', 'ECG')).toMatchObject({
      labels: ['Fp1', 'T7', 'ECG', 'Marker'],
      kinds: ['eeg', 'eeg', 'ecg', 'marker'],
      warnings: [],
    });
  });

  it('warns when naming moves a name to another column', async () => {
    expect((await read('T7', 'Fp1', 'Cz')).warnings).toEqual([expect.stringContaining('"Fp1." becomes "T7"')]);
  });

  it('says what is wrong with any other list', async () => {
    await expect(read('Fp1', 'Oz')).rejects.toThrow(/3 EEG columns, but it has 2 names and the file lacks "Oz"/);
    await expect(read('Oz')).rejects.toThrow(UsageError);
  });
});

describe('rate and gaps', () => {
  const timed = (header: string, time: (i: number) => unknown, rows = 600) =>
    `${header},Cz\n${lines(rows, (i) => [time(i), wave(i)])}`;

  it.each<[string, (i: number) => unknown, number]>([
    ['time', (i) => (i / 256).toFixed(3), 256],
    ['time', (i) => i / 499, 499],
    ['time', (i) => i * 4, 250],
    ['Time (ms)', (i) => i, 1000],
    ['timestamp', (i) => 1.7e12 + Math.floor(i / 4) * 32, 125],
    ['when', (i) => new Date(1.7e12 + i * 5).toISOString(), 200],
  ])('come from the column %s (%#)', async (header, time, rateHz) => {
    expect(await readText(timed(header, time), {})).toMatchObject({ rateHz, gaps: [], markers: [] });
  });

  it.each([PLAIN, timed('time', (i) => i)])('ask for --rate where the file does not say (%#)', async (table) => {
    await expect(readText(table, {})).rejects.toThrow(UsageError);
    await expect(readText(table, {})).rejects.toThrow('--rate');
  });

  it('refuse a --rate that contradicts the file, and warn of one that contradicts its times', async () => {
    await expect(readText(`# Sampling rate: 0.5 kHz\n${PLAIN}`)).rejects.toThrow('states 500 Hz');
    expect(await readText(timed('time', (i) => i / 100))).toMatchObject({
      rateHz: 250,
      gaps: [],
      warnings: [expect.stringContaining('its times show 100 Hz')],
    });
  });

  it('hold the rate to the limits', async () => {
    await expect(openRecording(fileWith(PLAIN), { rateHz: 1e6 })).rejects.toThrow(UsageError);
    await expect(readText(timed('time (s)', String), {})).rejects.toThrow('its rate is 1 Hz');
  });

  it('count what an even clock or a counter skips', async () => {
    const skipping = (i: number) => i + (i >= 300 ? 1 : 0) + (i >= 400 ? 70 : 0);
    const gaps = [
      [300, 1],
      [400, 70],
    ];
    const clocked = timed('time', (i) => skipping(i) / 250);
    expect(await readText(clocked, {})).toMatchObject({ rateHz: 250, gaps });
    expect((await readText(timed('index', skipping))).gaps).toEqual(gaps);
    expect((await readText(timed('counter', (i) => skipping(i) % 128))).gaps).toEqual(gaps);
  });

  it('take only a long pause in times of arrival for a gap', async () => {
    const arrival = (i: number) => Math.floor(i / 30) * 0.12 + (i >= 300 ? 4 : 0);
    const { gaps } = await readText(timed('time', arrival));
    expect(gaps).toEqual([[300, expect.closeTo(1000, -2)]]);
  });
});

describe('text as other keyboards type it', () => {
  it.each(['O1 （mV）', 'O1 (m V)', 'O1 [ｍＶ]'])('%s is in millivolts', async (label) => {
    expect((await readText(`${label}\n0.5\n-0.25\n`)).columns).toEqual([[500, -250]]);
  });

  it('warns of markers in a code page that it cannot know', async () => {
    const { warnings } = await readText(Buffer.from('Cz,label\n1.5,\xcb\xe5\xe2\n2.5,rest\n', 'latin1'));
    expect(warnings).toEqual([expect.stringContaining('not UTF-8')]);
  });

  it('takes both forms of an accent for one class', async () => {
    expect((await readText('Cz,label\n1.5,e\u0301\n2.5,\u00e9\n')).markers).toHaveLength(1);
  });
});

it('refuses a heading that would take minutes to make sense of', async () => {
  await expect(readText(`Cz,${'('.repeat(120_000)}\n1.5,2.5\n`)).rejects.toThrow('over the limit of 512 characters');
});
