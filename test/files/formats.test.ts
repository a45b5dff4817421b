/** BrainVision, EEGLAB and GDF. scripts/formats/main.ts compares them with MNE on files of other makers. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createSources } from '../../runtime/gateway/sources.js';
import {
  brainVisionFiles,
  eeglabBytes,
  eeglabHdf5Bytes,
  gdfBytes,
  testSignal,
  xdfBytes,
} from '../../scripts/formats/writers.js';
import { scratchFolder } from '../support/cli.js';
import { needProgram, needPython, needRecording } from '../support/requirements.js';
import { inMne, inSamples } from './oracles.js';
import { columnsOf, filesWith, fileWith, largestError, lines, readAll } from './support.js';

const signal = testSignal(12_000);
const columns = columnsOf(signal);
const fdt = new Uint8Array(signal.values.buffer);
const counts = (values: ArrayLike<number>) => Buffer.from(Int16Array.from(values, (value) => 4 * value).buffer);
const int16 = (orientation: string) =>
  `DataFormat=BINARY\nDataOrientation=${orientation}\n[Binary Infos]\nBinaryFormat=INT_16`;
const ascii = (orientation: string, more: string) =>
  `DataFormat=ASCII\nDataOrientation=${orientation}\n[ASCII Infos]\n${more}`;

it('each format reads to what was written, and to what MNE reads', async (context) => {
  const paths = [
    filesWith(brainVisionFiles(signal)),
    filesWith(brainVisionFiles(signal, counts(signal.values), int16('MULTIPLEXED'), '0.00025,mV')),
    filesWith(brainVisionFiles(signal, counts(columns.flat()), int16('VECTORIZED'), '250,nV')),
    fileWith(eeglabBytes(signal), 'in.set'),
    fileWith(eeglabBytes(signal, { isPacked: true }), 'in.set'),
    filesWith({ 'in.set': eeglabBytes(signal, { dataFile: 'in.fdt' }), 'in.fdt': fdt }),
    fileWith(gdfBytes(signal), 'in.gdf'),
  ];
  for (const [i, mne] of inMne(context, paths).entries()) {
    const own = await readAll(paths[i]);
    expect(own, paths[i]).toMatchObject({ labels: signal.labels, rateHz: mne.rateHz, gaps: [], warnings: [] });
    expect(largestError(own.columns.flat(), columns.flat())).toBeLessThan(1e-9);
    expect(largestError(own.columns.flat(), mne.columns.flat())).toBeLessThan(1e-5);
    const expected = inSamples(mne).filter(([, , text]) => text !== 'New Segment/');
    expect(own.markers).toEqual(expected.map(([sample, , text]) => ({ sample, text })));
    expect(own.markers.map(({ sample }) => sample)).toEqual([3, 11_998]);
  }
});

it('a replay source takes the options for its file', async () => {
  const file = fileWith(xdfBytes(testSignal(300, ['Fp1', 'Cz', 'X1'])), 'in.xdf');
  const log = { debug() {}, info() {}, warn() {}, error: expect.unreachable };
  const replay = (options: object) => createSources({ main: { driver: 'replay', file, ...options } }, log);
  const [{ source }] = await replay({ stream: 'cap', eeg: ['X1'], unit: 'uV' });
  expect(source.info.channels.map(({ kind }) => kind)).toEqual(['eeg', 'eeg', 'eeg']);
  await expect(replay({ stream: 'other' })).rejects.toThrow('no stream with samples is called');
  await expect(replay({ unit: 'ohm' })).rejects.toThrow('must be V, mV');
});

describe('BrainVision', () => {
  const files = brainVisionFiles(signal);

  it('reads text, by sample and by channel', async () => {
    const rows = `Fp1 Cz O2\r\n${lines(12_000, (t) => columns.map((column) => column[t]).join('  '))}`;
    const long = lines(3, (c) => `${signal.labels[c]} ${columns[c].join(' ').replaceAll('.', ',')}`);
    for (const [text, settings] of [
      [rows, ascii('MULTIPLEXED', 'SkipLines=1')],
      [long, ascii('VECTORIZED', 'DecimalSymbol=,\nSkipColumns=1')],
    ]) {
      expect((await readAll(filesWith(brainVisionFiles(signal, Buffer.from(text), settings)))).columns).toEqual(
        columns,
      );
    }
  });

  it('finds a pause by the times of its segments, and moves later markers on', async () => {
    const more = 'Mk4=New Segment,,501,1,0,20240201100005250000\nMk5=Comment,a\\1b,11,25,0\n';
    const { gaps, markers, recording } = await readAll(filesWith({ ...files, 'in.vmrk': files['in.vmrk'] + more }));
    expect([gaps, recording.startUnixSeconds]).toEqual([[[500, 750]], Date.UTC(2024, 1, 1, 10) / 1000 + 0.25]);
    expect(markers.slice(1)).toEqual([
      { sample: 10, text: 'Comment/a,b', durationSeconds: 0.1 },
      { sample: 1250, text: 'New Segment/' },
      { sample: 12_748, text: 'Stimulus/S 12' },
    ]);
  });

  it('reads files that were edited by hand', async () => {
    const edited = (text: string) =>
      `# A note\n${text.replace(/=(.*)/g, '="$1"').replace('New Segment', 'New\u00a0Segment')}`;
    const [{ recording, ...plain }, { recording: other, ...read }] = [
      await readAll(filesWith(files)),
      await readAll(filesWith({ ...files, 'in.vhdr': edited(files['in.vhdr']), 'in.vmrk': edited(files['in.vmrk']) })),
    ];
    expect([read, other.startUnixSeconds]).toEqual([plain, recording.startUnixSeconds]);
    expect((await readAll(filesWith({ ...files, 'in.vmrk': '' }))).warnings).toEqual([
      expect.stringContaining('is empty'),
    ]);
  });

  it('reads files that were renamed, or cut short', async () => {
    const renamed = { 'b.vhdr': files['in.vhdr'], 'B.EEG': files['in.eeg'].subarray(0, 12 * 100 + 5) };
    const { columns: read, warnings } = await readAll(filesWith(renamed));
    expect(read[2]).toEqual(columns[2].slice(0, 100));
    expect(warnings.join()).toMatch(/"B.EEG" in its own folder.*cut short.*marker file "in.vmrk" is not beside it/);
  });
});

describe('a header', () => {
  const headers = {
    'in.vhdr': (name: string) => brainVisionFiles(signal)['in.vhdr'].replace('in.eeg', name),
    'in.set': (name: string) => eeglabBytes(signal, { dataFile: name }),
  };

  it.each(Object.entries(headers))('never leads to a file outside its folder: %s', async (name, header) => {
    const outside = fileWith(fdt, 'other.fdt');
    const path = join(dirname(outside), 'inner', name);
    mkdirSync(dirname(path));
    for (const named of ['../other.fdt', '..\\other.fdt', outside]) {
      writeFileSync(path, header(named));
      await expect(readAll(path)).rejects.toThrow('outside its own folder');
    }
    writeFileSync(path, header('link.fdt'));
    symlinkSync(outside, join(dirname(path), 'link.fdt'));
    await expect(readAll(path)).rejects.toThrow("is a link to a file outside the header's folder");
    renameSync(outside, join(dirname(path), 'link.fdt'));
    expect((await readAll(path)).columns).toEqual(columns);
  });
});

describe('EEGLAB', () => {
  const SCIPY = `import numpy as np, scipy.io as io
def structures(rows, names): return np.array([tuple(row) for row in rows], dtype=[(name, object) for name in names])
eeg = dict(setname='x', nbchan=3, pnts=100, trials=1, srate=128.0, icaweights=np.eye(3), etc=dict(a=dict(b='c')),
    data=np.arange(300.0).reshape(3, 100) % 7,
    chanlocs=structures([['Cz', 'EEG'], ['Pz', []], ['vert', 'EOG']], ['labels', 'type']),
    event=structures([['boundary', 20.5, 64.0], [5, 31.0, 32.0], ['é', 41.2, []]], ['type', 'latency', 'duration']))
io.savemat(data[0], {'EEG': eeg}, appendmat=False)
io.savemat(data[1], eeg, appendmat=False, do_compression=True)
io.savemat(data[2], {**eeg, 'trials': 2, 'data': np.ones((3, 50, 2))}, appendmat=False)
io.savemat(data[3], {'x': np.ones((3, 50))}, appendmat=False)
io.savemat(data[4], {**eeg, 'data': np.zeros((3, 3000000))}, appendmat=False, do_compression=True)
result = None`;

  it("reads scipy's files, with types, boundaries and durations, and names those that it cannot", async (context) => {
    const folder = scratchFolder();
    const paths = ['whole', 'fields', 'epochs', 'plain', 'bomb'].map((name) => join(folder, `${name}.set`));
    needPython(context, 'scipy')(SCIPY, paths);
    for (const path of paths.slice(0, 2)) {
      expect(await readAll(path)).toMatchObject({
        kinds: ['eeg', 'eeg', 'eog'],
        columns: [0, 1, 2].map((c) => Array.from({ length: 100 }, (_, t) => (100 * c + t) % 7)),
        gaps: [[20, 64]],
        markers: [
          { sample: 84, text: 'boundary' },
          { sample: 94, text: '5', durationSeconds: 0.25 },
          { sample: 104, text: 'é' },
        ],
      });
    }
    await expect(readAll(paths[2])).rejects.toThrow('it holds 2 epochs');
    await expect(readAll(paths[3])).rejects.toThrow('no EEGLAB data set');
    await expect(readAll(paths[4], { channels: ['Cz'] })).rejects.toThrow('unpacks to over 100 times');
  });

  it('reads version 7.3', async () => {
    expect(await readAll(fileWith(await eeglabHdf5Bytes(signal), 'in.set'))).toMatchObject({ rateHz: 250, columns });
  });

  it('refuses a data file that is not its own', async () => {
    const set = eeglabBytes(testSignal(100), { dataFile: 'in.fdt' });
    await expect(readAll(filesWith({ 'in.set': set, 'in.fdt': fdt }))).rejects.toThrow('do not belong together');
  });
});

describe('GDF', () => {
  it("reads biosig's version 2 as the EDF file that it was made from", async (context) => {
    const [edf, gdf] = [needRecording(context, 'eeg/S001R04.edf'), join(scratchFolder(), 'out.gdf')];
    execFileSync(needProgram(context, 'save2gdf'), ['-f=GDF', edf, gdf], { stdio: 'pipe' });
    const options = { channels: ['Fp1', 'Oz'] };
    const [before, after] = [await readAll(edf, options), await readAll(gdf, options)];
    expect(largestError(after.columns.flat(), before.columns.flat())).toBeLessThan(1e-9);
    expect([after.rateHz, after.recording.startUnixSeconds]).toEqual([
      160,
      expect.closeTo(before.recording.startUnixSeconds as number, 2),
    ]);
    const key = ({ sample, text }: { sample: number; text: string }) => [sample, text];
    expect(after.markers.map(key)).toEqual(before.markers.map(key));
  });

  it('reads the whole records of a file that is cut short', async () => {
    const { columns: read, warnings } = await readAll(fileWith(gdfBytes(signal).subarray(0, 1024 + 12 * 50 + 3)));
    expect([read[1], warnings]).toEqual([columns[1].slice(0, 50), [expect.stringContaining('promises 12000 records')]]);
  });
});
