import { existsSync } from 'node:fs';
import { dataPath } from '../data.js';
import { eegate, inWorkplace } from './live/programs.js';
import { NEEDS_RECORDINGS } from './recordings.js';
import { figure, type Table, verdict } from './section.js';

const MOST_SECONDS = 60;

/** The real `eegate compare`, by the clock, since that is what its time limit goes by. */
export async function compareTime(): Promise<Table> {
  const table = { title: '`eegate compare`, 64 channels, two minutes', header: ['Time', 'Cut short', 'Target'] };
  const path = dataPath('eeg/S001R04.edf');
  if (!existsSync(path)) return { ...table, rows: [], notes: [NEEDS_RECORDINGS] };
  return inWorkplace(async ({ own }) => {
    const startMs = performance.now();
    const run = own(eegate(['compare', path]));
    await run.finish();
    const seconds = (performance.now() - startMs) / 1000;
    const cut = /cut short to end within \S+ s: (.*);/.exec(run.log)?.[1] ?? 'none';
    return { ...table, rows: [[figure(seconds, 's'), cut, verdict(`${MOST_SECONDS} s`, seconds < MOST_SECONDS)]] };
  });
}
