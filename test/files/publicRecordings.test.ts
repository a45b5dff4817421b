import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { needPython, needRecording } from '../support/requirements.js';
import { convert, largestError, readAll } from './support.js';

const EDF_FILES = [
  'eeg/S001R04.edf',
  'eeg/S088R10.edf',
  'eeg/Subject00_1.edf',
  'formats/BDFjl_MK2_speedmode0_CMS_not_in_range_battery_charged.bdf',
  'formats/EDFjl_bdf_test.bdf',
  'formats/edfio_short_psg.edf',
  'formats/mne_duplicate_channel_labels.edf',
  'formats/mne_test.bdf',
  'formats/mne_test_bdf_stim_channel.bdf',
  'formats/mne_test_edf_stim_channel.edf',
  'formats/mne_test_uneven_samp.edf',
  'formats/pyedflib_test_generator.bdf',
  'formats/pyedflib_test_generator_datarec_generator_0_5.bdf',
  'formats/pyedflib_test_subsecond.edf',
  'formats/pyedflib_test_utf8.edf',
  'formats/wfdb_test_generator_2.edf',
];

/** Every 97th sample of the signals that MNE did not have to resample, in microvolts where they are voltages. */
const MNE = `import mne
def read(path):
    raw = mne.io.read_raw(path, verbose='error')
    extras = raw._raw_extras[0]
    sizes, volts = extras['n_samps'][extras['sel']], extras['units']
    values = raw.get_data()[:, ::97]
    return dict(hz=raw.info['sfreq'], samples=int(raw.n_times),
        columns=[None if size != sizes.max() else row * (1 if unit == 1 and raw._orig_units[name] != 'V' else 1e6)
                 for row, size, unit, name in zip(values, sizes, volts, raw.ch_names)],
        notes=[[a['description'], a['onset'], a['duration']] for a in raw.annotations])
result = [read(path) for path in data]`;

const thinned = (column: number[]) => column.filter((_, i) => i % 97 === 0);

describe('EDF and BDF files', () => {
  it('read to the same values and annotations as in MNE, and so do their conversions', async (context) => {
    const originals = EDF_FILES.map((name) => needRecording(context, name));
    const paths = [...originals];
    for (const at of [0, 8, 14]) paths.push((await convert(originals[at], 'out.bdf')).path);
    const oracle = needPython(context, 'mne')(MNE, paths);
    for (const [i, path] of paths.entries()) {
      const { rateHz, columns, markers } = await readAll(path);
      const { hz, samples, notes, columns: expected } = oracle[i];
      expect([rateHz, columns[0].length, columns.length], path).toEqual([hz, samples, expected.length]);
      for (const [c, column] of columns.entries()) {
        if (expected[c]) expect(largestError(thinned(column), expected[c]), `${path} ${c}`).toBeLessThan(1e-6);
      }
      const read = markers.map(({ text, sample, durationSeconds = 0 }) => [text, sample / hz, durationSeconds]);
      const near = ([text, onset, seconds]: [string, number, number]) => [
        text,
        expect.closeTo(onset, 1.9),
        expect.closeTo(seconds, 6),
      ];
      expect(read, path).toEqual(notes.map(near));
    }
  });

  it('says of a hypnogram that it has only annotations', async (context) => {
    const path = needRecording(context, 'formats/edfio_SC4001EC-Hypnogram.edf');
    await expect(readAll(path)).rejects.toThrow('only annotations');
  });
});

describe('text files', () => {
  it.for<[string, { hz: number; eeg: [number, number]; rows: number; gaps?: number; give?: boolean }]>([
    ['eeg/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt', { hz: 250, eeg: [1, 8], rows: 22_490 }],
    ['eeg/OpenBCI-RAW-2016-06-16_13-19-54.txt', { hz: 250, eeg: [1, 8], rows: 25_649, gaps: 9 }],
    ['eeg/eeg-eye-state.csv', { hz: 128, eeg: [0, 14], rows: 14_980, give: true }],
    ['bci/muse_p300_2017-02-04-15_45_13.csv', { hz: 256, eeg: [1, 5], rows: 30_732 }],
    ['bci/muse_ssvep_2017-09-14-21.20.04.csv', { hz: 256, eeg: [1, 5], rows: 30_732 }],
    ['bci/ssvep_exoskeleton_s03.csv', { hz: 256, eeg: [0, 8], rows: 63_040, give: true }],
    ['formats/OpenBCI-GUI-2024-01-24_16-28-32.txt', { hz: 250, eeg: [1, 8], rows: 2841 }],
    ['formats/OpenBCI-sampleData-1-blinks-jawClench-alpha.txt', { hz: 250, eeg: [1, 8], rows: 1494 }],
    ['formats/OpenBCI_2016-02-13_Jordan_focus.txt', { hz: 250, eeg: [1, 8], rows: 30_646, gaps: 6 }],
    ['formats/OpenBCI_GUI-v5-blinks-jawClench-alpha.txt', { hz: 250, eeg: [1, 8], rows: 1495 }],
    ['formats/SDconverted-2014-10-22_17-39-29.txt', { hz: 250, eeg: [1, 8], rows: 3471 }],
    ['formats/daisy16_data_test2.csv', { hz: 125, eeg: [1, 16], rows: 2250, gaps: 6 }],
    ['formats/synthetic_board_test_data.csv', { hz: 250, eeg: [1, 16], rows: 2502 }],
  ])('%s reads to its own text', async ([name, { hz, eeg, rows, gaps = 0, give }], context) => {
    const path = needRecording(context, name);
    const result = await readAll(path, give ? { rateHz: hz } : {});
    const places = Array.from({ length: eeg[1] }, (_, i) => eeg[0] + i);
    expect(result.kinds.flatMap((kind, c) => (kind === 'eeg' ? [c] : []))).toEqual(places);
    expect([result.rateHz, result.columns[0].length, result.gaps.length]).toEqual([hz, rows, gaps]);
    const cells = readFileSync(path, 'utf8')
      .split('\n')
      .filter((line) => /^-?\d/.test(line) && !/^(0\.0,){23}/.test(line))
      .slice(0, rows)
      .map((line) => line.split(/[,\t]/));
    for (const [c, column] of result.columns.entries()) {
      const written = cells.map((row) => Number(row[c]));
      if (!cells[0][c].includes(':')) expect(largestError(column, written), result.labels[c]).toBe(0);
    }
  });

  it('an SD card file reads to its counts times the scale', async (context) => {
    const { columns, gaps } = await readAll(needRecording(context, 'formats/OBCI-01.TXT'));
    expect([columns[0].length, gaps]).toEqual([3282, []]);
    expect(columns[3][0]).toBeCloseTo((0xfb52dd - 2 ** 24) * 0.0223517, 1);
  });
});
