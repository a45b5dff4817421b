import { expect, test, vi } from 'vitest';
import { createEmulatedSource } from '../../../drivers/registry.js';
import { openRecording } from '../../../runtime/files/index.js';
import type { Recording } from '../../../runtime/types/samples.js';
import { needPython, needRecording } from '../../support/requirements.js';
import { Capture, FakeClock, ramp, range, recordingOf, SITES } from '../support.js';

async function play(recording: Recording, seconds = 3) {
  const clock = new FakeClock();
  const source = createEmulatedSource({ driver: 'cyton', recording, clock });
  const capture = new Capture(12, clock);
  source.start(capture);
  await clock.run(seconds);
  await source.stop();
  expect(clock.timers.size).toBe(0);
  return { capture, channels: source.info.channels.slice(0, 8) };
}

const numbered = (labels: string[]) =>
  recordingOf((_, channel) => channel + 1, { labels, rateHz: 160, runs: [[0, 160]] });
const wired = ({ samples }: Capture) => samples[100].values.slice(0, 8).map(Math.round);

test('a recording is played in real time, with its gaps, and then ends', async () => {
  const runs = [
    [0, 200],
    [50, 250],
  ];
  const { capture } = await play(ramp({ runs }));
  expect(capture.firstValues).toEqual([...range(0, 200), ...range(250, 500)]);
  expect(capture.gaps).toEqual([{ lost: 50, estimate: false }]);
  expect(capture.stateNames).toEqual(['connecting', 'streaming', 'ended']);
  expect(capture.latest.at - capture.states[1].at).toBeCloseTo(2, 1);
});

test("the Cyton's sites are picked by label", async () => {
  const { capture, channels } = await play(
    numbered(['Cz..', 'O2..', 'O1..', 'T6', 'T5', 'C4..', 'C3..', 'FP2', 'Fp1.']),
  );
  expect(channels.map(({ label }) => label)).toEqual(SITES);
  expect(wired(capture)).toEqual([9, 8, 7, 6, 5, 4, 3, 2]);
  expect(capture.samples).toHaveLength(250);
});

test('otherwise the first EEG channels are played, and the inputs left over are not EEG', async () => {
  const { capture, channels } = await play(numbered(['TP9', 'ECG', 'AF7']));
  expect(channels.slice(0, 3).map(({ label, kind }) => `${label} ${kind}`)).toEqual([
    'TP9 eeg',
    'AF7 eeg',
    'Unused3 other',
  ]);
  expect(wired(capture)).toEqual([1, 3, 0, 0, 0, 0, 0, 0]);
});

test('values beyond the range, and missing ones, arrive railed', async () => {
  const { capture } = await play(
    recordingOf((_, channel) => [1e9, -Infinity, Number.NaN][channel] ?? 0),
    1,
  );
  expect(wired(capture).slice(0, 4)).toEqual([187_500, -187_500, 187_500, 0]);
});

test('a recording that cannot be read ends with the cause', async () => {
  const { capture } = await play(
    recordingOf(() => {
      throw new Error('disk on fire');
    }),
  );
  expect(capture.latest).toMatchObject({ state: 'ended', detail: expect.stringContaining('disk on fire') });
});

test('a 64-channel recording at 160 Hz arrives as MNE resamples it', async (context) => {
  const path = needRecording(context, 'eeg/S001R04.edf');
  const python = needPython(context, 'mne');
  const source = createEmulatedSource({ driver: 'cyton', recording: await openRecording(path), speed: 200 });
  const capture = new Capture(12);
  source.start(capture);
  await vi.waitUntil(() => capture.stateNames.includes('ended'), 60_000);
  await source.stop();
  const { samples, error } = python(
    `import mne, numpy as np
raw = mne.io.read_raw_edf(data['path'], preload=True, verbose=False).pick([s.ljust(4, '.') for s in data['sites']])
truth = raw.resample(250, verbose=False).get_data(units='uV')
low = lambda x: mne.filter.filter_data(x, 250, None, 45, verbose=False)[:, 500:-500]
result = dict(samples=truth.shape[1], error=np.std(low(np.array(data['got']).T - truth)) / np.std(low(truth)))`,
    { path, sites: SITES, got: capture.samples.map(({ values }) => values.slice(0, 8)) },
  );
  expect(capture.gaps).toEqual([]);
  expect(capture.samples).toHaveLength(samples);
  expect(error).toBeLessThan(0.002);
});
