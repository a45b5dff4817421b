import { readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createAmplifier } from '../../drivers/registry.js';
import { openRecording } from '../../runtime/files/index.js';
import { cleanFile, loadSettings } from '../../runtime/index.js';
import { readEeg } from '../../runtime/offline/wholeEeg.js';
import { fileWith, largestError, lines, readAll } from '../files/support.js';
import { scratchFolder } from '../support/cli.js';
import { runningGateway } from '../support/gateway.js';
import { launch, record, until } from '../support/live.js';
import { needRecording } from '../support/requirements.js';

const settings = loadSettings({ overrides: ['cleaning.enabled=false', 'filters.mainsHz=50'] });
const tone = (frame: number) => (100 * Math.sin((2 * Math.PI * 20 * frame) / 250)).toFixed(3);

/** As BrainFlow writes a Daisy whose electrodes all get the same 20 Hz. Odd frames are the Cyton's. */
function brainFlowText(firstFrame: number, missingRow = -1): string {
  return lines(1000, (row) => {
    const frame = firstFrame + 2 * row;
    const halves = frame % 2 === 1 ? [frame, frame + 1] : [frame + 1, frame];
    const eeg = halves.flatMap((own) => Array(8).fill(row === missingRow ? 'NaN' : tone(own)));
    return [frame % 256, ...eeg, 0, 0, 0, 192, ...Array(9).fill(0), (1.7e9 + row / 125).toFixed(3), 0].join('\t');
  });
}

/** The largest difference between the first and the last EEG channel, in the last second. */
async function skewAfterCleaning(path: string, channels?: string[]): Promise<number> {
  const output = join(scratchFolder(), 'out.csv');
  await cleanFile(path, output, { settings, channels });
  const { columns, kinds } = await readAll(output, { rateHz: 125 });
  const eeg = columns.filter((_, c) => kinds[c] === 'eeg').map((column) => column.slice(-125));
  expect(Math.max(...eeg[0])).toBeGreaterThan(80);
  return largestError(eeg[0], eeg[eeg.length - 1]);
}

test.for([0, 1])("a BrainFlow file's halves are aligned, where a row begins with frame %i", async (firstFrame) => {
  const path = fileWith(brainFlowText(firstFrame));
  expect(await skewAfterCleaning(path)).toBeLessThan(2);
  expect(await skewAfterCleaning(path, ['EXG Channel 8', 'EXG Channel 7'])).toBeLessThan(2);
  const { values, samples } = await readEeg(await openRecording(path));
  const last = values.subarray(16 * (samples - 10), 16 * samples);
  expect(Math.max(...last.map((value, i) => Math.abs(value - last[i ^ 8])))).toBeLessThan(2);
});

test('a missing value does not outlast itself', async () => {
  expect(await skewAfterCleaning(fileWith(brainFlowText(0, 100)))).toBeLessThan(2);
});

test.for([
  ['BoardCytonSerialDaisy', true],
  ['BoardBrainFlowSynthetic', false],
] as const)("the OpenBCI GUI's file of a %s is aligned: %s", async ([board, isAligned]) => {
  const preamble = `%OpenBCI Raw EXG Data\n%Number of channels = 16\n%Sample Rate = 125 Hz\n%Board = OpenBCI_GUI$${board}\n`;
  expect((await skewAfterCleaning(fileWith(preamble + brainFlowText(0)))) < 2).toBe(isAligned);
});

test('a replayed file is aligned', async () => {
  const stream = { driver: 'replay', file: fileWith(brainFlowText(0)), loop: true };
  const seen = await record((await runningGateway({ 'streams.main': stream, 'cleaning.enabled': false })).url, 'g');
  const { values } = await until(() => seen.frames('main/clean').find(({ sample }) => sample > 60));
  expect(Math.max(...[0, 16, 32, 48].map((at) => Math.abs(values[at] - values[at + 8])))).toBeLessThan(2);
});

test("a gateway's raw recording of a Daisy is aligned, and its cleaned one is not aligned again", async () => {
  const labels = createAmplifier({ driver: 'cyton-daisy' })
    .info.channels.slice(0, 16)
    .map(({ label }) => label);
  const from = fileWith(`${labels}\n${lines(2500, (frame) => labels.map(() => tone(frame)))}`);
  const emulator = launch(['emulate', 'cyton-daisy', '--from', from, '--rate', '250', '--loop']);
  const [port] = await until(() => /tcp:\S+/.exec(emulator.output.stdout));
  const directory = scratchFolder();
  const { url, stop } = await runningGateway({
    'streams.main': { driver: 'cyton-daisy', port },
    'recording.directory': directory,
    'cleaning.enabled': false,
  });
  const seen = await record(url, 'g');
  await until(() => seen.frames('main/clean').some(({ sample }) => sample > 400));
  await stop();
  const [clean, raw] = readdirSync(directory)
    .sort()
    .map((name) => join(directory, name));
  expect(await skewAfterCleaning(raw)).toBeLessThan(2);
  expect(await skewAfterCleaning(raw, ['P4', 'Fp1'])).toBeLessThan(2);
  expect(
    await skewAfterCleaning(
      raw,
      labels.map((_, c) => `ch${c}`),
    ),
  ).toBeLessThan(2);
  expect(await skewAfterCleaning(clean)).toBeLessThan(2);
  renameSync(raw, join(directory, 'unknown.bdf'));
  expect(await skewAfterCleaning(join(directory, 'unknown.bdf'))).toBeGreaterThan(35);
});

test("alignment brings a real Daisy's halves closer together", async (context) => {
  const recording = await openRecording(needRecording(context, 'formats/daisy16_data_test2.csv'));
  const channels = recording.info.channels.map(({ half: _, ...channel }) => channel);
  const mismatch = async (info: typeof recording.info) => {
    const { values, samples } = await readEeg({ ...recording, info });
    // Steps, since the electrodes' offsets differ.
    const step = (i: number) => values[i] - values[i - 16];
    return Array.from({ length: samples - 1 }, (_, t) => Math.abs(step(16 * t + 16) - step(16 * t + 24))).reduce(
      (a, b) => a + b,
    );
  };
  expect(await mismatch(recording.info)).toBeLessThan(0.7 * (await mismatch({ ...recording.info, channels })));
});
