/** Shared by the scripts that measure the features. */

import { loadBackend } from '../../runtime/backend/index.js';
import { loadSettings } from '../../runtime/config/load/load.js';
import type { TrialSet } from '../../runtime/features/training/trials.js';
import { openRecording } from '../../runtime/files/index.js';
import { runPipeline } from '../../runtime/offline/filePipeline.js';
import { type Job, SILENT } from '../../runtime/offline/job.js';
import { survey } from '../../runtime/offline/training/survey.js';
import { trialsOf } from '../../runtime/offline/training/train.js';
import type { PipelineOutput } from '../../runtime/pipeline/pipeline.js';
import type { Random } from '../../runtime/util/random.js';
import { dataPath } from '../data.js';

export const HANDS = ['04', '08', '12'].map((run) => `eeg/S001R${run}.edf`);
export const ODDBALL = ['45_13', '47_49'].map((time) => `bci/muse_p300_2017-02-04-15_${time}.csv`);

export interface Run {
  flags: Record<string, unknown>;
  file?: string;
  rateHz?: number;
  channels?: string[];
}

export const open = (name: string, { rateHz, channels }: Partial<Run> = {}) =>
  openRecording(dataPath(name), { rateHz, channels });

async function jobOf(run: Run): Promise<Job> {
  const settings = loadSettings(run);
  return { settings, backend: (await loadBackend(settings.compute.backend)).backend, caller: SILENT };
}

export async function through(name: string, run: Run, output: Partial<PipelineOutput>): Promise<void> {
  await runPipeline(await open(name, run), await jobOf(run), { stage: name, output });
}

/** The trials, as `eegate train` takes them. */
export async function trialsIn(names: string[], markers: string[], run: Run) {
  const job = await jobOf(run);
  const inputs = await Promise.all(names.map((name) => open(name, run)));
  const plan = await survey(inputs, job, new Map(markers.map((text) => [text, text])));
  return { set: await trialsOf(plan, job), recipe: plan.recipe };
}

export function shuffled<T>(items: T[], random: Random): T[] {
  const keys = new Map(items.map((item) => [item, random.uniform()]));
  return items.toSorted((a, b) => (keys.get(a) as number) - (keys.get(b) as number));
}

/** The same trials with their labels dealt out anew: whatever is found in them is chance. */
export function relabelled(set: TrialSet, random: Random): TrialSet {
  const others = shuffled(set.trials, random);
  return { ...set, trials: set.trials.map((trial, i) => ({ ...trial, label: others[i].label })) };
}

export const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const deviation = (values: number[]) =>
  Math.sqrt(values.reduce((sum, value) => sum + (value - mean(values)) ** 2, 0) / (values.length - 1));
export const percent = (share: number, digits = 0) => `${(100 * share).toFixed(digits)} %`;

export function printTable(title: string, header: string[], rows: string[][]): void {
  const line = (cells: string[]) => `| ${cells.join(' | ')} |`;
  console.log([`\n${title}\n`, line(header), line(header.map(() => '---')), ...rows.map(line)].join('\n'));
}
