import { type Command, InvalidArgumentError } from 'commander';
import { ALGORITHM_NAMES, type AlgorithmName } from '../../ica/choices.js';
import type { DecomposeOptions } from '../../ica/decompose.js';
import { type FitCommandOptions, MEMORY_NOTE, openForFit, withFitOptions } from '../options/fitOptions.js';

const EXAMPLES = `
${MEMORY_NOTE}
On a dense cap the slow algorithms take minutes; --components shortens that.

Examples:
  eegate compare session.edf --components 20
  eegate compare session.edf --algorithms ogextinf,infomax,sobi --json`;

function parseAlgorithms(text: string): AlgorithmName[] {
  return [...new Set(text.split(',').map((name) => name.trim()))].map((name) => {
    const known = ALGORITHM_NAMES.find((candidate) => candidate === name);
    if (known) return known;
    throw new InvalidArgumentError(`It must be some of ${ALGORITHM_NAMES.join(', ')}, with commas between them.`);
  });
}

type Options = FitCommandOptions & DecomposeOptions & { algorithms?: AlgorithmName[] };

async function compare(input: string, options: Options): Promise<void> {
  const { Comparison, formatHeading, formatLegend, formatResult } = await import('../comparison.js');
  const { backend, read } = await openForFit(input, options);
  const comparison = new Comparison(await read(), backend, options);
  const show = (text: string) => options.json || process.stdout.write(`${text}\n`);
  show(formatHeading(comparison.subject));
  const results = (options.algorithms ?? ALGORITHM_NAMES).map((algorithm) => {
    const result = comparison.run(algorithm);
    show(formatResult(result));
    return result;
  });
  if (options.json) process.stdout.write(`${JSON.stringify({ ...comparison.subject, results })}\n`);
  const reference = results.find((result) => !('error' in result));
  if (!reference) throw new Error('none of the algorithms gave a result');
  show(formatLegend(reference.algorithm));
}

export function registerCompare(program: Command): void {
  const command = program
    .command('compare')
    .description("run the ICA algorithms on a recording, and print each one's time, convergence and quality")
    .argument('<in>', 'the recording: EDF, BDF, OpenBCI text or CSV')
    .option('--algorithms <names>', 'only these, such as ogextinf,infomax (default: all)', parseAlgorithms)
    .option('--json', 'print one JSON object')
    .addHelpText('after', EXAMPLES);
  withFitOptions(command).action(compare);
}
