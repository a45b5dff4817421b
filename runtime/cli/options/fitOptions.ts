/** The options that `decompose` and `compare` share. */

import { type Command, Option } from 'commander';
import { SWITCHING_RULES } from '../../ica/choices.js';
import { type InputOptions, openInput, withInputOptions } from './input.js';
import { numberThat, wholeNumber } from './numbers.js';
import { jobFrom, type SettingsOptions, withSettingsOptions } from './options.js';

export type FitCommandOptions = InputOptions & SettingsOptions & { filter: boolean; json?: boolean };

export const MEMORY_NOTE =
  "The recording's EEG channels are held in memory, up to 32 million values: 16 minutes of 64 channels at 500 Hz.";

const parseFraction = numberThat((share) => share >= 0 && share < 1, 'at least 0 and below 1');

export function withFitOptions(command: Command): Command {
  const switching = 'how sub-Gaussian sources are found (default: by the algorithm and the length)';
  command
    .option('--no-filter', 'leave out the high-pass and the mains notch')
    .option('--components <n>', 'keep at most this many principal components (default: the rank)', wholeNumber(1))
    .option('--min-variance-share <share>', 'drop principal components that explain less, such as 0.01', parseFraction)
    .option('--max-iterations <n>', 'the most passes or sweeps (default: 3000; orica 300)', wholeNumber(1))
    .option('--tolerance <change>', 'stop at this sum of squared weight changes (default: 1e-6)', parseFraction)
    .addOption(new Option('--switching <rule>', switching).choices(SWITCHING_RULES))
    .option('--seed <n>', 'for the algorithms that draw random numbers (default: 0)', wholeNumber(0));
  return withSettingsOptions(withInputOptions(command));
}

/** Opens the recording. `read` is apart, so that other mistakes can be reported before a long file is read. */
export async function openForFit(input: string, options: FitCommandOptions) {
  const { readEeg } = await import('../../offline/wholeEeg.js');
  const job = await jobFrom(options);
  const recording = await openInput(input, options);
  return {
    recording,
    job,
    read: () => readEeg(recording, options.filter ? job.settings.filters : undefined, job.caller),
  };
}
