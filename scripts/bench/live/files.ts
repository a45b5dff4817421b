/** The real `eegate clean`, start-up, reading and writing included. */

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { resample } from '../../../drivers/emulation/resample.js';
import { capLabels } from '../../../drivers/synthetic/cap.js';
import { syntheticHead } from '../../../drivers/synthetic/head.js';
import { createWriter, openRecording } from '../../../runtime/files/index.js';
import type { Recording } from '../../../runtime/types/samples.js';
import { dataPath } from '../../data.js';
import { figure, speedUpCells, type Table, verdict } from '../section.js';
import { eegate, inWorkplace, type Workplace } from './programs.js';

const LEAST_SPEED = 20;
const DENSE_SECONDS = 240;
const REAL_EEG = ['S001R04', 'S001R08'].map((name) => dataPath(`eeg/${name}.edf`));
const SHORT_SECONDS = 600;
/** What "ten times as long, in the same memory" leaves for noise. */
export const MAX_TIME_RATIO = 11;
export const MAX_GROWTH_MB = 5;

/** The kernel's totals for the whole process, which are gone once it has ended. Its `maxRSS` would begin at the parent's size. */
const REPORT_USAGE = `import { readFileSync } from 'node:fs';
  const peakKib = () => Number(/VmHWM:\\s*(\\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
  process.on('exit', () => console.error('usage', JSON.stringify({ ...process.resourceUsage(), maxRSS: peakKib() })))`;

function head(channels: number, rateHz: number, seconds: number): Recording {
  return syntheticHead({ labels: capLabels(channels), rateHz, seconds, muscle: true, heartbeat: true });
}

/** Two runs of one session, joined and resampled. */
async function realEeg(rateHz: number): Promise<Recording> {
  const runs = await Promise.all(REAL_EEG.map((path) => openRecording(path)));
  async function* chunks() {
    for (const run of runs) yield* run.chunks();
  }
  return resample({ info: runs[0].info, chunks }, rateHz);
}

export async function costOf(args: string[], { own }: Workplace) {
  const run = own(eegate(args, ['--import', `data:text/javascript,${encodeURIComponent(REPORT_USAGE)}`]));
  await run.finish();
  const usage: NodeJS.ResourceUsage = JSON.parse(run.log.slice(run.log.lastIndexOf('usage ') + 'usage '.length));
  return { cpuSeconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6, peakMb: (usage.maxRSS * 1024) / 1e6 };
}

function clean(recording: Recording) {
  return inWorkplace(async (place) => {
    const [input, output] = ['in.bdf', 'out.bdf'].map((name) => join(place.folder, name));
    const writer = await createWriter(input, recording.info);
    let samples = 0;
    for await (const chunk of recording.chunks()) {
      writer.write(chunk);
      samples += chunk.samples;
    }
    await writer.finish();
    const cost = await costOf(['clean', input, output, '--set', 'compute.backend=native'], place);
    return { seconds: samples / recording.info.rateHz, ...cost };
  });
}

export async function cleanSpeed(): Promise<Table> {
  const hasRealEeg = REAL_EEG.every(existsSync);
  const cases: [string, Recording][] = [['Synthetic head', head(64, 500, DENSE_SECONDS)]];
  if (hasRealEeg) cases.push(['PhysioNet EEG', await realEeg(500)]);
  const rows: string[][] = [];
  for (const [name, recording] of cases) {
    const { seconds, cpuSeconds, peakMb } = await clean(recording);
    const speed = speedUpCells(seconds / cpuSeconds, LEAST_SPEED);
    rows.push([name, figure(seconds, 's'), figure(cpuSeconds, 's'), figure(peakMb, 'MB'), ...speed]);
  }
  return {
    title: '`eegate clean`, 64 channels at 500 Hz, refits included',
    header: ['Signal', 'Length', 'Processor time', 'Peak', 'Times real time', 'Target'],
    rows,
    notes: hasRealEeg ? [] : ['A second row needs the PhysioNet recordings that docs/data.md lists.'],
  };
}

export async function longFile(): Promise<Table> {
  const short = await clean(head(16, 250, SHORT_SECONDS));
  const long = await clean(head(16, 250, 10 * SHORT_SECONDS));
  const [ratio, growthMb] = [long.cpuSeconds / short.cpuSeconds, long.peakMb - short.peakMb];
  const times = [figure(short.cpuSeconds, 's'), figure(long.cpuSeconds, 's'), figure(ratio, 'x')];
  const sizes = [short.peakMb, long.peakMb, growthMb].map((mb) => figure(mb, 'MB'));
  return {
    title: '`eegate clean` on a file ten times as long, 16 channels at 250 Hz',
    header: ['Cost', `${SHORT_SECONDS} s`, `${10 * SHORT_SECONDS} s`, 'Change', 'Target'],
    rows: [
      ['Processor time', ...times, verdict(`${MAX_TIME_RATIO} x`, ratio <= MAX_TIME_RATIO)],
      ['Peak resident', ...sizes, verdict(`${MAX_GROWTH_MB} MB`, growthMb < MAX_GROWTH_MB)],
    ],
  };
}
