/** `eegate info` on each binary format, at two lengths. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { capLabels } from '../../../drivers/synthetic/cap.js';
import {
  brainVisionFiles,
  eeglabBytes,
  eeglabHdf5Bytes,
  gdfBytes,
  type Signal,
  testSignal,
  xdfBytes,
} from '../../formats/writers.js';
import { figure, type Table, verdict } from '../section.js';
import { costOf, MAX_GROWTH_MB, MAX_TIME_RATIO } from './files.js';
import { inWorkplace } from './programs.js';

const [CHANNELS, RATE_HZ, SHORT_SECONDS] = [16, 500, 600];

/** The first is the one to open. */
type Files = Record<string, string | Uint8Array>;

const FORMATS: Record<string, (signal: Signal) => Files | Promise<Files>> = {
  XDF: (signal) => ({ 'in.xdf': xdfBytes(signal) }),
  'XDF, compressed': (signal) => ({ 'in.xdfz': gzipSync(xdfBytes(signal), { level: 1 }) }),
  BrainVision: (signal) => brainVisionFiles(signal),
  'EEGLAB with `.fdt`': (signal) => ({
    'in.set': eeglabBytes(signal, { dataFile: 'in.fdt' }),
    'in.fdt': new Uint8Array(signal.values.buffer),
  }),
  'EEGLAB, compressed': (signal) => ({ 'in.set': eeglabBytes(signal, { isPacked: true }) }),
  'EEGLAB, MAT 7.3': async (signal) => ({ 'in.set': await eeglabHdf5Bytes(signal) }),
  GDF: (signal) => ({ 'in.gdf': gdfBytes(signal) }),
};

function read(files: Files) {
  return inWorkplace((place) => {
    for (const [name, contents] of Object.entries(files)) writeFileSync(join(place.folder, name), contents);
    return costOf(['info', join(place.folder, Object.keys(files)[0])], place);
  });
}

export async function longFormats(): Promise<Table> {
  const signals = [1, 10].map((times) => testSignal(times * SHORT_SECONDS * RATE_HZ, capLabels(CHANNELS), RATE_HZ));
  const rows: string[][] = [];
  for (const [name, write] of Object.entries(FORMATS)) {
    const [short, long] = [await read(await write(signals[0])), await read(await write(signals[1]))];
    const isMet = long.cpuSeconds / short.cpuSeconds <= MAX_TIME_RATIO && long.peakMb - short.peakMb < MAX_GROWTH_MB;
    const costs = [short, long].map(({ cpuSeconds, peakMb }) => `${figure(cpuSeconds, 's')}, ${figure(peakMb, 'MB')}`);
    rows.push([name, ...costs, verdict(`${MAX_TIME_RATIO} x, ${MAX_GROWTH_MB} MB`, isMet)]);
  }
  return {
    title: `\`eegate info\` on a file ten times as long, ${CHANNELS} channels at ${RATE_HZ} Hz: processor time and peak memory`,
    header: ['Format', `${SHORT_SECONDS} s`, `${10 * SHORT_SECONDS} s`, 'Target'],
    rows,
  };
}
