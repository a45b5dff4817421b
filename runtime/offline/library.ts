/** `eegate clean` and `eegate train` for programs. docs/api.md describes them. */
import { loadBackend } from '../backend/index.js';
import { loadSettings, type Settings } from '../config/load/load.js';
import { openRecording, type ReadOptions } from '../files/index.js';
import { UsageError } from '../util/errors.js';
import type { LogLevel } from '../util/logger.js';
import { sparingWearersModel } from '../wiring/savedModel.js';
import { type CleanResult, cleanRecording } from './clean.js';
import { type Job, SILENT } from './job.js';
import { type TrainingReport, trainOn } from './training/train.js';

export interface FileOptions extends Pick<ReadOptions, 'rateHz' | 'channels' | 'unit' | 'eeg' | 'stream'> {
  settings?: Settings;
  onNote?(message: string, level: LogLevel): void;
  /** `done` runs from 0 to 1 in each stage. */
  onProgress?(stage: string, done: number): void;
}

async function jobFor({ settings = loadSettings(), onNote, onProgress }: FileOptions): Promise<Job> {
  return {
    settings: sparingWearersModel(settings),
    backend: (await loadBackend(settings.compute.backend)).backend,
    caller: {
      ...SILENT,
      note: (message, level = 'info') => onNote?.(message, level),
      progress: (stage) => ({ update: (done) => onProgress?.(stage, done), end() {} }),
    },
  };
}

const open = (path: string, { rateHz, channels, unit, eeg, stream, onNote }: FileOptions) =>
  openRecording(path, { rateHz, channels, unit, eeg, stream, warn: (message) => onNote?.(message, 'warn') });

export async function cleanFile(
  input: string,
  output: string,
  options: FileOptions & { report?: string } = {},
): Promise<CleanResult> {
  return cleanRecording(await open(input, options), output, await jobFor(options), options.report);
}

/** `classes` gives the class of each marker text. */
export async function trainClassifier(
  inputs: readonly string[],
  options: FileOptions & { classes?: Record<string, string>; out?: string } = {},
): Promise<TrainingReport> {
  if (inputs.length === 0) throw new UsageError('there is no recording to train on');
  const recordings = await Promise.all(inputs.map((path) => open(path, options)));
  const classes = options.classes && new Map(Object.entries(options.classes));
  return trainOn(recordings, await jobFor(options), classes, options.out);
}
