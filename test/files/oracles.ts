import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'vitest';
import { scratchFolder } from '../support/cli.js';
import { needProgram, needPython } from '../support/requirements.js';

export interface Opened {
  rateHz: number;
  /** In microvolts, for channels that are in them. */
  columns: number[][];
  annotations: [onsetSeconds: number, durationSeconds: number, text: string][];
}

const MNE = `
import mne
def opened(path):
    raw = mne.io.read_raw(path, preload=True, verbose="error")
    notes = [[a["onset"], a["duration"], a["description"]] for a in raw.annotations]
    header = {"rateHz": raw.info["sfreq"], "labels": raw.ch_names, "passbandHz": [raw.info["highpass"], raw.info["lowpass"]]}
    return {**header, "columns": raw.get_data() * 1e6, "annotations": notes}
result = [opened(path) for path in data]`;

/** All at once, since MNE takes a second to load. */
export function inMne(context: TestContext, paths: string[]): (Opened & { labels: string[]; passbandHz: number[] })[] {
  return needPython(context, 'mne')(MNE, paths);
}

/** biosig may print what lies in memory after the blank transducer of an annotation signal. */
const STRAY_BYTES = /"Transducer"\t: " {80}.*?",\n/gs;

/** biosig prints six digits of each value. */
export function inBiosig(context: TestContext, path: string): Opened {
  const run = (...args: string[]) =>
    execFileSync(needProgram(context, 'save2gdf'), args, { encoding: 'utf8', stdio: 'pipe' });
  const { Samplingrate: rateHz, EVENT: events = [] } = JSON.parse(run('-JSON', path).replace(STRAY_BYTES, ''));
  const table = join(scratchFolder(), 'biosig.csv');
  run('-CSV', path, table);
  const [, ...rows] = readFileSync(table, 'utf8').trim().split('\n');
  const cells = rows.map((row) => row.split(',').map(Number));
  return {
    rateHz,
    columns: cells[0].map((_, c) => cells.map((row) => row[c])),
    annotations: events.map(({ POS, DUR = 0, Description }: Record<string, unknown>) => [POS, DUR, Description]),
  };
}

/** The annotations as sample indices, which all readers must agree on. */
export function inSamples({ annotations, rateHz }: Opened) {
  return annotations
    .map(([onset, duration, text]) => [Math.round(onset * rateHz), Math.round(duration * rateHz), text] as const)
    .sort((a, b) => a[0] - b[0] || a[2].localeCompare(b[2]));
}
