import { spawnSync } from 'node:child_process';
import {
  appendFileSync,
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Batch } from '../../runtime/files/bids/dataSet.js';
import { watchForChange } from '../../runtime/offline/bids/rawFile.js';
import { testSignal, xdfBytes } from '../../scripts/formats/writers.js';
import { inMne, inSamples } from '../files/oracles.js';
import { edfBytes, fileWith, lines, readAll, stamp, wave } from '../files/support.js';
import { eegate, scratchFolder } from '../support/cli.js';
import { needProgram, ROOT } from '../support/requirements.js';

/** A gateway's recording of a Cyton, with a gap and events. */
const RECORDING = join(ROOT, 'test', 'released', 'recording.bdf');
const RUN = 'sub-01/eeg/sub-01_task-rest_run-01';
const DERIVED = `derivatives/eegate/${RUN}_desc-clean`;

function dataSet() {
  const root = join(scratchFolder(), 'study');
  const text = (path: string) => readFileSync(join(root, path), 'utf8');
  const files = () =>
    readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((path) => statSync(join(root, path)).isFile());
  return {
    root,
    text,
    add: (...args: string[]) => eegate('bids', root, '--subject', '01', '--task', 'rest', ...args),
    json: (path: string) => JSON.parse(text(path)),
    table(path: string) {
      const [names, ...rows] = text(path)
        .trimEnd()
        .split('\n')
        .map((line) => line.split('\t'));
      return rows.map((cells) => Object.fromEntries(names.map((name, c) => [name, cells[c]])));
    },
    contents: () => Object.fromEntries(files().map((path) => [path, readFileSync(join(root, path), 'latin1')])),
  };
}

/** Ten seconds with mains, a flat electrode, a gap, and labels and markers that are hard to store. */
function awkwardTable(): string {
  const eeg = (i: number, c: number) => wave(i * (1 + c / 7), c) / 4 + 30 * Math.sin((2 * Math.PI * 60 * i) / 250);
  const row = (i: number) => [
    i < 1500 ? i : i + 40,
    eeg(i, 0),
    eeg(i, 1),
    5,
    eeg(i, 3),
    eeg(i, 4),
    i === 900 ? 3 : 0,
    { 100: '=1+1', 200: 'é\tx' }[i],
  ];
  return fileWith(
    `# Sample rate: 250\nindex,C3,C4,Oz,ECG on the left wrist,ECG on the left ankle,Trigger,Event\n${lines(2500, row)}`,
  );
}

describe('eegate bids', () => {
  it('makes a data set that the validator accepts, and whose events MNE finds', async (context) => {
    const validator = needProgram(context, 'bids-validator');
    const { root, add, table } = dataSet();
    const recordings = scratchFolder();
    const replay = ['--driver', 'replay', '--port', awkwardTable(), '--set', 'streams.main.speed=20'];
    expect(
      eegate('run', ...replay, '--set', `recording.directory=${recordings}`, '--set', 'mqtt.embeddedPort=0').status,
    ).toBe(0);
    const others = [RECORDING, awkwardTable(), fileWith(xdfBytes(testSignal(1000)), 'in.xdf')];
    const { stdout } = add(...readdirSync(recordings).map((name) => join(recordings, name)), ...others);
    expect(add(RECORDING, '--subject', '02', '--session', 'a', '--raw-only').status).toBe(0);

    const { issues } = JSON.parse(
      spawnSync(validator, [root, '--json', '--ignoreSubjectConsistency'], { encoding: 'utf8' }).stdout,
    );
    expect(issues.errors).toEqual([]);
    expect(issues.warnings.map(({ key }: { key: string }) => key).sort()).toEqual(['NO_AUTHORS']);

    const paths = stdout.trimEnd().split('\n');
    expect(paths).toHaveLength(8);
    for (const [i, mne] of inMne(context, paths).entries()) {
      const beside = (suffix: string) => table(paths[i].slice(root.length).replace('eeg.bdf', suffix));
      const events = beside('events.tsv').map(({ sample, duration, trial_type }) => [
        Number(sample),
        Math.round(Number(duration) * mne.rateHz),
        trial_type.replace(/^'/, ''),
      ]);
      expect(events, paths[i]).toEqual(expect.arrayContaining(inSamples(mne)));
      expect(events.length).toBeGreaterThan(1);
      expect(beside('channels.tsv')).toHaveLength(mne.columns.length);
    }
    expect(table(`${RUN}_events.tsv`)).toContainEqual(
      expect.objectContaining({ sample: '900', trial_type: 'Trigger 3', kind: 'marker' }),
    );
  });

  it("copies a gateway's recording, keeps it private, and says only what it knows", () => {
    const { root, add, json, table } = dataSet();
    const input = fileWith(readFileSync(RECORDING), 'g_raw.bdf');
    chmodSync(input, 0o640);
    expect(add(input).stderr).toContain('--field EEGReference=');
    expect(readFileSync(join(root, `${RUN}_eeg.bdf`)).equals(readFileSync(RECORDING))).toBe(true);
    expect(statSync(join(root, `${DERIVED}_eeg.bdf`)).mode & 0o007).toBe(0);
    expect(json(`${RUN}_eeg.json`)).toMatchObject({
      TaskName: 'rest',
      SamplingFrequency: 250,
      EEGChannelCount: 8,
      EEGReference: 'n/a',
      SoftwareFilters: 'n/a',
    });
    expect(table('sub-01/sub-01_scans.tsv')).toEqual([
      { filename: 'eeg/sub-01_task-rest_run-01_eeg.bdf', acq_time: '2026-12-24T05:59:54.209Z' },
    ]);
    expect(new Set(table(`${RUN}_events.tsv`).map(({ kind }) => kind))).toEqual(new Set(['log', 'bad']));
  });

  it('gives the states of the channels, the mains that it found, and text as text', () => {
    const { add, json, table } = dataSet();
    add(
      awkwardTable(),
      '--field',
      'EEGReference=left ear',
      '--field',
      'HeadCircumference=56',
      '--set',
      'reference=average',
    );
    const channels = table(`${RUN}_channels.tsv`);
    expect(channels.map(({ name, type, status }) => `${name} ${type} ${status}`).slice(0, 7)).toEqual([
      'index MISC n/a',
      'C3 EEG good',
      'C4 EEG good',
      'Oz EEG bad',
      'ECG on the left ECG n/a',
      'ECG on the lef-2 ECG n/a',
      'Trigger TRIG n/a',
    ]);
    expect([channels[3].status_description, channels[5].description]).toEqual([
      'flat for 100 % of the time',
      'Recorded as ECG on the left ankle',
    ]);
    expect(table(`${RUN}_events.tsv`).map(({ onset, duration, trial_type }) => [onset, duration, trial_type])).toEqual([
      ['0.4', '0', "'=1+1"],
      ['0.8', '0', 'é x'],
      ['3.6', '0', 'Trigger 3'],
      ['6', '0.16', 'BAD_ACQ_SKIP'],
    ]);
    expect(json(`${RUN}_eeg.json`)).toMatchObject({
      PowerLineFrequency: 60,
      EEGReference: 'left ear',
      HeadCircumference: 56,
    });
    expect(json(`${DERIVED}_eeg.json`)).toMatchObject({
      EEGReference: 'average',
      Sources: [`bids:raw:${RUN}_eeg.bdf`],
    });
    expect(table('sub-01/sub-01_scans.tsv')[0].acq_time).toBe('n/a');
  });

  it("gives settings that make the derivative again from the data set's raw file", async () => {
    const { root, add, json } = dataSet();
    add(RECORDING, '--set', 'filters.lowPassHz=40', '--set', 'filters.mainsHz=60');
    const settings = fileWith(JSON.stringify(json(`${DERIVED}_eeg.json`).EegateSettings), 'settings.json');
    const again = join(scratchFolder(), 'again.bdf');
    eegate('clean', join(root, `${RUN}_eeg.bdf`), again, '--config', settings);
    expect((await readAll(again)).columns).toEqual((await readAll(join(root, `${DERIVED}_eeg.bdf`))).columns);
  });

  it("leaves a patient's name behind, and with --raw-only judges nothing", () => {
    const { add, contents, json, table } = dataSet();
    const edf = edfBytes({ signals: [{ label: 'Cz', samples: 100 }], annotations: [stamp(0)] });
    edf.write('0123 F X Family_Name', 8);
    expect(add(fileWith(edf, 'Family_Name.edf'), '--raw-only').status).toBe(0);
    expect(JSON.stringify(contents())).not.toMatch(/Family_Name|desc-/);
    expect([json(`${RUN}_eeg.json`).PowerLineFrequency, table(`${RUN}_channels.tsv`)[0].status]).toEqual([
      'n/a',
      'n/a',
    ]);
  });

  it('adds to a data set that people have edited, changes no file but by new rows, and adds nothing twice', () => {
    const { root, add, contents } = dataSet();
    add(RECORDING, '--raw-only');
    writeFileSync(join(root, 'participants.tsv'), 'age\tparticipant_id\r\n31\tsub-01');
    appendFileSync(join(root, 'dataset_description.json'), '\n');
    const before = contents();
    expect(add(RECORDING, awkwardTable()).stdout.match(/run-\S+/g)).toEqual([
      'run-01_desc-clean_eeg.bdf',
      'run-02_eeg.bdf',
      'run-02_desc-clean_eeg.bdf',
    ]);
    add(RECORDING, '--subject', 'sub-02', '--raw-only');
    const after = contents();
    expect(after).toMatchObject({
      ...before,
      'participants.tsv': 'age\tparticipant_id\r\n31\tsub-01\r\nn/a\tsub-02\r\n',
      'sub-01/sub-01_scans.tsv': `${before['sub-01/sub-01_scans.tsv']}eeg/sub-01_task-rest_run-02_eeg.bdf\tn/a\n`,
    });
    expect(add(RECORDING)).toMatchObject({
      status: 0,
      stdout: '',
      stderr: expect.stringContaining('already, as run 01'),
    });
    expect(contents()).toEqual(after);
  });

  it('refuses what does not fit, and leaves the data set as it was', () => {
    const { root, add, contents } = dataSet();
    add(RECORDING, '--raw-only');
    const [before, table] = [contents(), awkwardTable()];
    const cases: [string[], number, string][] = [
      [[table, '--run', '1'], 2, 'nothing is overwritten'],
      [[table, '--subject', '../x'], 2, 'BIDS allows only'],
      [[table, '--task', 'Rest'], 2, 'only in case'],
      [[table, '--session', '1'], 2, 'has no sessions'],
      [[table, '--field', 'SamplingFrequency=1'], 2, '--field has no'],
      [[fileWith(readFileSync(RECORDING), 'g_clean.bdf')], 2, 'needs its _raw file'],
      [[table, join(root, 'absent.bdf')], 1, 'no such file'],
      [[fileWith(`${readFileSync(table)}1,x,2,3,4,5,6,7\n`.repeat(2))], 1, 'is not a number'],
    ];
    for (const [args, status, message] of cases)
      expect(add(...args)).toMatchObject({ status, stderr: expect.stringContaining(message) });
    expect([contents(), readdirSync(root).filter((name) => name.startsWith('.'))]).toEqual([before, []]);
    expect(eegate('bids', table, RECORDING, '--subject=1', '--task=a').stderr).toContain(
      "the data set's folder comes first",
    );
  });
});

it('a batch that meets a file of the same name takes back what it has placed', () => {
  const root = scratchFolder();
  const batch = new Batch(root);
  for (const name of ['a', 'b']) batch.addText(join('sub', name), 'new');
  mkdirSync(join(root, 'sub'));
  writeFileSync(join(root, 'sub', 'b'), 'old');
  expect(() => batch.commit()).toThrow('file already exists');
  expect([existsSync(join(root, 'sub', 'a')), readFileSync(join(root, 'sub', 'b'), 'utf8')]).toEqual([false, 'old']);
});

it('a recording that is still being written is noticed', () => {
  const path = fileWith('one record');
  const check = watchForChange(path);
  check();
  appendFileSync(path, 'another');
  expect(check).toThrow('still being written');
});
