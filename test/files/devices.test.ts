import { describe, expect, it } from 'vitest';
import { lines, readText, wave } from './support.js';

const eeg = (i: number, channels: number) => Array.from({ length: channels }, (_, c) => wave(i, c));
const count = (kinds: string[], kind: string) => kinds.filter((each) => each === kind).length;

describe('OpenBCI GUI text', () => {
  const heading = (rateHz: number) => `%OpenBCI Raw EEG Data\n%\n%Sample Rate = ${rateHz}.0 Hz\n`;

  it('finds sixteen channels, their rail, and the gaps of a counter that goes up by two', async () => {
    const rows = lines(300, (i) => [(2 * (i < 200 ? i : i + 3)) % 256, ...eeg(i, 16), 0, 0, 1].join(', '));
    const { kinds, channels, gaps } = await readText(heading(125) + rows, {});
    expect([count(kinds, 'eeg'), count(kinds, 'motion'), channels[1].railUv]).toEqual([16, 3, 187_500]);
    expect(gaps).toEqual([[200, 3]]);
  });

  it("finds a Ganglion's four channels, and no gap where its counter wraps at 200", async () => {
    const rows = lines(700, (i) => [1 + (i % 200), ...eeg(i, 4), 0, 0, 1, '12:00:53.329'].join(', '));
    const { kinds, channels, gaps } = await readText(heading(200) + rows, {});
    expect([count(kinds, 'eeg'), channels[1].railUv, gaps]).toEqual([4, undefined, []]);
  });

  it('reads decimal commas between separating commas', async () => {
    const rows = lines(20, (i) => [i, ...eeg(i, 8)].join(', ').replaceAll('.', ','));
    expect((await readText(heading(250) + rows, {})).columns.map((column) => column[3])).toEqual([3, ...eeg(3, 8)]);
  });

  it('reads an accelerometer that is on every tenth row only', async () => {
    const rows = lines(40, (i) => [i, ...eeg(i, 8), ...(i % 10 === 1 ? [0.1, 0.2, 0.9] : [])]);
    const { columns, warnings } = await readText(heading(250) + rows, {});
    expect([columns[11].slice(0, 3), columns[11].length, warnings]).toEqual([[Number.NaN, 0.9, Number.NaN], 40, []]);
  });
});

describe("a Cyton's SD card", () => {
  const row = (counter: string, accel = '') => `${counter},7FFFFF,800001,FFFFFF${',000000'.repeat(5)}${accel}\n`;

  it('gives microvolts and g, counts gaps and pauses, and takes its rate from the footer', async () => {
    const first = `%START AT\n00000010\n${row('00', ',1F40,E0C0,0000')}${row('01')}${row('04')}`;
    const second = `%STOP AT\n00001000\n%START AT\n000013E8\n${row('00')}05,7FF`;
    const footer = `\n%SamplingFreq:\n001F4\n%Total time mS:\n00005F53\n%block, uS\n00000001,00000002\n\0\0\0`;
    const { columns, gaps, rateHz, warnings } = await readText(first + second + footer, {});
    const expected = [1, 187_500, -187_500, -0.0223517, 0, 0, 0, 0, 0, 1, -1, 0];
    expect(columns.map((column) => column[1])).toEqual(expected.map((value) => expect.closeTo(value, 6)));
    expect([rateHz, gaps.join(' ')]).toEqual([500, '2,2 3,500']);
    expect(warnings).toEqual([expect.stringContaining('cut short')]);
  });

  it('names a damaged line', async () => {
    await expect(readText(`${row('00')}01,7FFXFF\n${row('02')}`)).rejects.toThrow('line 2 is not a row of 8');
  });
});

describe('other devices', () => {
  const unicorn = (i: number) => [...eeg(i, 8), ...eeg(i, 6), 86.6, i < 30 ? i + 1 : i + 6, 1];

  it('Unicorn, with no header', async () => {
    const { kinds, rateHz, gaps } = await readText(lines(50, unicorn), {});
    expect([count(kinds, 'eeg'), count(kinds, 'motion'), rateHz, gaps]).toEqual([8, 6, 250, [[30, 5]]]);
  });

  it.each<[string, number, number, (i: number) => number[]]>([
    ['Cyton', 8, 250, (i) => [i, ...eeg(i, 11), 192, ...Array(9).fill(0)]],
    ['Ganglion', 4, 200, (i) => [i, ...eeg(i, 7), 0, 0, 0, 0, 0]],
    ['Unicorn', 8, 250, unicorn],
    ['Muse', 4, 256, (i) => [Math.floor(i / 12), ...eeg(i, 5)]],
  ])('BrainFlow with a %s', async (board, channels, hz, row) => {
    const table = lines(25, (i) => [...row(i), (1.7e9 + i / hz + 0.002 * (i % 2)).toFixed(6), 0].join('\t'));
    const { recording, kinds, rateHz } = await readText(table, {});
    expect([recording.format, count(kinds, 'eeg'), rateHz]).toEqual([`BrainFlow (${board})`, channels, hz]);
    expect(kinds.at(-1)).toBe('marker');
  });

  it('Mind Monitor, whose events have rows of their own', async () => {
    const time = (i: number) => `2025-07-01 14:56:05.${String(Math.round(i * 3.906)).padStart(3, '0')}`;
    const sample = (i: number) => `${time(i)},0.5,${eeg(i, 2)},80`;
    const table = [
      'TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,Battery,Elements\n',
      `${time(0)},,,,,/muse/event/connected\n`,
      lines(200, (i) => (i === 50 ? `${sample(i)}\n${time(i)},,,,,/muse/elements/blink` : sample(i))),
    ];
    const { kinds, rateHz, columns, markers } = await readText(table.join(''), {});
    expect([kinds, rateHz, columns[2].length]).toEqual([['other', 'other', 'eeg', 'eeg', 'other'], 256, 200]);
    expect(markers).toEqual([
      { sample: 0, text: '/muse/event/connected' },
      { sample: 50, text: '/muse/elements/blink' },
    ]);
  });
});
