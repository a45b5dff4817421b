import { type Command, InvalidArgumentError, Option } from 'commander';
import { ALGORITHM_NAMES, SWITCHING_RULES } from '../../ica/choices.js';
import type { DecomposeRequest } from '../decomposition.js';
import { type InputOptions, openInput, withInputOptions } from '../input.js';
import { backendFrom, type SettingsOptions, settingsFrom, withSettingsOptions } from '../options.js';

const MAX_REPEATS = 1000;

const EXAMPLES = `
The recording's EEG channels are held in memory, up to 32 million values: 16 minutes of 64 channels at 500 Hz.

Examples:
  eegate decompose session.edf
  eegate decompose session.edf --components 20 --json > model.json
  eegate decompose mixture.csv --rate 250 --no-filter --algorithm ogextinf-plain`;

function numberThat(isValid: (value: number) => boolean, expected: string) {
  return (text: string) => {
    if (text.trim() !== '' && isValid(Number(text))) return Number(text);
    throw new InvalidArgumentError(`It must be ${expected}.`);
  };
}

const isCount = (value: number) => Number.isInteger(value) && value >= 1;
const parseCount = numberThat(isCount, 'a whole number of at least 1');
const parseRepeats = numberThat((n) => isCount(n) && n <= MAX_REPEATS, `a whole number from 1 to ${MAX_REPEATS}`);
const parseFraction = numberThat((value) => value >= 0 && value < 1, 'at least 0 and below 1');

type Options = InputOptions & SettingsOptions & DecomposeRequest & { filter: boolean; json?: boolean };

async function decompose(input: string, options: Options): Promise<void> {
  const { decomposeEeg, formatReport } = await import('../decomposition.js');
  const { readEeg } = await import('../wholeEeg.js');
  const settings = settingsFrom(options);
  const recording = await openInput(input, options);
  const backend = await backendFrom(settings);
  const eeg = await readEeg(recording, options.filter ? settings.filters : undefined);
  const report = decomposeEeg(eeg, backend, options);
  process.stdout.write(`${options.json ? JSON.stringify(report) : formatReport(report)}\n`);
}

export function registerDecompose(program: Command): void {
  const command = program
    .command('decompose')
    .description("run one batch ICA on a recording's EEG channels")
    .argument('<in>', 'the recording: EDF, BDF, OpenBCI text or CSV')
    .addOption(new Option('--algorithm <name>', 'the algorithm').choices(ALGORITHM_NAMES).default('ogextinf'))
    .option('--no-filter', 'leave out the high-pass and the mains notch')
    .option('--components <n>', 'keep at most this many principal components (default: the rank)', parseCount)
    .option('--min-variance-share <share>', 'drop principal components that explain less, such as 0.01', parseFraction)
    .option('--max-iterations <n>', 'the most passes over the data (default: 3000)', parseCount)
    .option('--tolerance <change>', 'stop at this sum of squared weight changes (default: 1e-6)', parseFraction)
    .addOption(
      new Option(
        '--switching <rule>',
        'how sub-Gaussian sources are found (default: kurtosis from 1000 samples on)',
      ).choices(SWITCHING_RULES),
    )
    .option('--repeat <n>', 'fit this many times, and report the median time', parseRepeats, 1)
    .option('--json', 'print one JSON object, with the matrices')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withInputOptions(command)).action(decompose);
}
