import { describe, expect, it } from 'vitest';
import { convert, edfBytes, fileWith, readAll, stamp } from './support.js';

const CZ = [{ label: 'Cz', samples: 100 }];
const THREE_RECORDS = [0, 1, 2].map(stamp);
const counting = (length: number) => Array.from({ length }, (_, i) => i);
const read = (bytes: Uint8Array, options = {}) => readAll(fileWith(bytes, 'named-wrongly.csv'), options);

describe.each([false, true])('scenario 24: a file whose recorder died (24 bits: %s)', (bdf) => {
  it.each([
    [-1, 0, 300, 'never finalised'],
    [1, 0, 300, 'promises 1 record;'],
    [9, 0, 300, 'promises 9 records'],
    [3, 7, 200, 'cut short'],
  ])('gives its whole records, with a count of %i and %i bytes cut', async (count, cut, samples, warning) => {
    const bytes = edfBytes({ signals: CZ, annotations: THREE_RECORDS, count, bdf });
    expect(await read(bytes.subarray(0, bytes.length - cut))).toMatchObject({
      columns: [counting(samples)],
      warnings: [expect.stringContaining(warning)],
    });
  });
});

describe('EDF+', () => {
  const discontinuous = edfBytes({
    signals: CZ,
    reserved: 'EDF+D',
    annotations: [`${stamp(0.25)}+4.25\x152\x14late\x14仰卧\x14\0`, stamp(1.25), `${stamp(3.75)}+0.5\x14early\x14\0`],
  });
  const expected = {
    columns: [counting(300)],
    gaps: [[200, 150]],
    markers: [
      { sample: 25, text: 'early' },
      { sample: 400, text: 'late', durationSeconds: 2 },
      { sample: 400, text: '仰卧', durationSeconds: 2 },
    ],
    warnings: [],
  };

  it('gives gaps, and annotations at their samples whichever record holds them', async () => {
    const result = await read(discontinuous);
    expect(result).toMatchObject(expected);
    expect(result.recording.startUnixSeconds).toBe(Date.UTC(2021, 2, 2, 10, 20, 30, 250) / 1000);
  });

  it.each(['out.edf', 'out.bdf', 'out.csv', 'out.tsv'])('keeps both through %s', async (name) => {
    const { path } = await convert(fileWith(discontinuous), name);
    expect(await readAll(path, { rateHz: 100 })).toMatchObject(expected);
  });

  it('refuses records that overlap or have no time', async () => {
    const file = (second: string) => edfBytes({ signals: CZ, reserved: 'EDF+D', annotations: [stamp(0), second] });
    await expect(read(file(stamp(0.5)))).rejects.toThrow('record 2 starts before');
    await expect(read(file(''))).rejects.toThrow('record 2 does not say when it starts');
  });

  it('names what is wrong with a header', async () => {
    const bytes = edfBytes({ signals: CZ, annotations: THREE_RECORDS });
    await expect(read(bytes.subarray(0, 300))).rejects.toThrow('ends inside its header');
    await expect(read(bytes, { rateHz: 250 })).rejects.toThrow('--rate 250 contradicts the file, which states 100 Hz');
    await expect(read(edfBytes({ signals: [], annotations: THREE_RECORDS }))).rejects.toThrow('only annotations');
    bytes.write('many', 256 + 2 * 216);
    await expect(read(bytes)).rejects.toThrow('the samples per record of "Cz" is "many"');
  });
});

describe('mixed rates and units', () => {
  const signals = [
    { label: 'C3', samples: 100 },
    { label: 'C4', unit: 'mV', samples: 100 },
    { label: 'ECG', samples: 400 },
    { label: 'EMG', samples: 50 },
    { label: 'probe', unit: 'degC', samples: 100 },
  ];
  const bytes = edfBytes({ signals, annotations: THREE_RECORDS });

  it("reads at the EEG's rate, holds slower signals, and says what it left out", async () => {
    const { rateHz, kinds, columns, warnings } = await read(bytes);
    expect([rateHz, kinds]).toEqual([100, ['eeg', 'eeg', 'other', 'other']]);
    expect(columns.map((column) => column[103])).toEqual([103, 103_000, 51, 103]);
    expect(warnings).toEqual([expect.stringContaining('left out: "ECG"'), expect.stringContaining('"EMG"')]);
  });

  it('reads any signal at its own rate when it is selected', async () => {
    const selected = await read(bytes, { channels: ['ECG'] });
    expect(selected).toMatchObject({ rateHz: 400, columns: [counting(1200)], warnings: [] });
  });
});
