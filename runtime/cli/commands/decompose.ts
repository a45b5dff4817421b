import { type Command, InvalidArgumentError, Option } from 'commander';
import { ALGORITHM_NAMES } from '../../ica/choices.js';
import type { OutputRequest } from '../componentFiles.js';
import type { DecomposeRequest } from '../decomposition.js';
import { type FitCommandOptions, MEMORY_NOTE, openForFit, wholeNumber, withFitOptions } from '../options/fitOptions.js';

const MAX_REPEATS = 1000;

const EXAMPLES = `
${MEMORY_NOTE}
The same file and options give the same components, so look at them first and then name those to remove.

Examples:
  eegate decompose session.edf
  eegate decompose session.edf --components 20 --json > model.json
  eegate decompose session.edf --algorithm infomax --sources components.edf
  eegate decompose session.edf --algorithm infomax --remove 0,3 --output corrected.edf
  eegate decompose mixture.csv --rate 250 --no-filter --algorithm sobi`;

function parseComponents(text: string, earlier: number[] = []): number[] {
  if (/^\s*\d+\s*(,\s*\d+\s*)*$/.test(text)) return [...new Set([...earlier, ...text.split(',').map(Number)])];
  throw new InvalidArgumentError('It must be component numbers with commas between them, such as 0,3.');
}

async function decompose(input: string, options: FitCommandOptions & DecomposeRequest & OutputRequest): Promise<void> {
  const { checkOutputs, writeOutputs } = await import('../componentFiles.js');
  const { decomposeEeg, formatReport } = await import('../decomposition.js');
  const { recording, backend, read } = await openForFit(input, options);
  await checkOutputs(recording, options);
  const eeg = await read();
  const report = decomposeEeg(eeg, backend, options);
  await writeOutputs({ recording, eeg, report, backend }, options);
  process.stdout.write(`${options.json ? JSON.stringify(report) : formatReport(report)}\n`);
}

export function registerDecompose(program: Command): void {
  const command = program
    .command('decompose')
    .description("run one batch ICA on a recording's EEG channels")
    .argument('<in>', 'the recording: EDF, BDF, OpenBCI text or CSV')
    .addOption(new Option('--algorithm <name>', 'the algorithm').choices(ALGORITHM_NAMES).default('ogextinf'))
    .option('--sources <file>', "write the components' time courses: .csv, .tsv, .edf or .bdf")
    .option('--remove <numbers>', 'the components to take out of --output: 0,3', parseComponents)
    .option('--output <file>', 'write the signal without the components of --remove')
    .option('--repeat <n>', 'fit this many times, and report the median time', wholeNumber(1, MAX_REPEATS), 1)
    .option('--json', 'print one JSON object, with the matrices')
    .addHelpText('after', EXAMPLES);
  withFitOptions(command).action(decompose);
}
