import { type Command, InvalidArgumentError } from 'commander';
import { counted } from '../../files/wording.js';
import { ALGORITHM_NAMES, type AlgorithmName } from '../../ica/choices.js';
import type { DecomposeOptions } from '../../ica/decompose.js';
import type { AlgorithmResult, Subject } from '../../offline/comparison.js';
import { type FitCommandOptions, MEMORY_NOTE, openForFit, withFitOptions } from '../options/fitOptions.js';
import { numberThat } from '../options/numbers.js';

const EXAMPLES = `
${MEMORY_NOTE}
On a dense cap the slow algorithms are cut short; raise --time-limit, or lower --components.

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

const DEFAULT_SECONDS = 50;
const parseSeconds = numberThat((seconds) => seconds >= 0, 'a number of seconds, or 0 for no limit');

const ALIKE = 0.9;
const HEADINGS = ['time (ms)', 'iterations', 'converged', 'MIR (bits/sample)', 'alike'];

function line(name: string, cells: string[]): string {
  return [name.padEnd(17), ...cells.map((cell, column) => cell.padStart(HEADINGS[column].length))].join('  ');
}

function formatHeading({ components, channels, samples, backend }: Subject): string {
  const size = `${counted(channels.length, 'channel')} and ${counted(samples, 'sample')}`;
  return `${counted(components, 'component')} from ${size}, on the ${backend} backend\n\n${line('algorithm', HEADINGS)}`;
}

function formatResult(result: AlgorithmResult): string {
  if ('error' in result) return line(result.algorithm, [result.error]);
  return line(result.algorithm, [
    result.fitMs.toFixed(result.fitMs < 100 ? 1 : 0),
    String(result.iterations),
    result.cutShort ? 'cut short' : result.converged ? 'yes' : 'no',
    result.mirBitsPerSample.toFixed(3),
    String(result.correlations.filter((correlation) => correlation >= ALIKE).length),
  ]);
}

function formatLegend(reference: AlgorithmName): string {
  return `
MIR    how much less information the components share than principal components do; more is better
alike  the components that correlate at ${ALIKE} or more with one of ${reference}'s`;
}

type Options = FitCommandOptions & DecomposeOptions & { algorithms?: AlgorithmName[]; timeLimit: number };

async function compare(input: string, options: Options): Promise<void> {
  const { Comparison } = await import('../../offline/comparison.js');
  const { job, read } = await openForFit(input, options);
  const comparison = new Comparison(await read(), job, options);
  const show = (text: string) => options.json || process.stdout.write(`${text}\n`);
  show(formatHeading(comparison.subject));
  const results: AlgorithmResult[] = [];
  const seconds = options.timeLimit || Number.POSITIVE_INFINITY;
  for (const result of comparison.run(options.algorithms ?? ALGORITHM_NAMES, seconds)) {
    show(formatResult(result));
    results.push(result);
  }
  const cut = results.filter((result) => 'cutShort' in result && result.cutShort).map(({ algorithm }) => algorithm);
  if (cut.length > 0)
    job.caller.note(`cut short to end within ${seconds} s: ${cut.join(', ')}; see --time-limit`, 'warn');
  if (options.json) process.stdout.write(`${JSON.stringify({ ...comparison.subject, results })}\n`);
  const reference = results.find((result) => !('error' in result));
  if (!reference) throw new Error('none of the algorithms gave a result');
  show(formatLegend(reference.algorithm));
}

export function registerCompare(program: Command): void {
  const command = program
    .command('compare')
    .description("run the ICA algorithms on a recording, and print each one's time, convergence and quality")
    .argument('<in>', 'the recording: EDF, BDF, XDF, BrainVision, EEGLAB, GDF or a table of text')
    .option('--algorithms <names>', 'only these, such as ogextinf,infomax (default: all)', parseAlgorithms)
    .option('--time-limit <seconds>', 'for all the algorithms together; 0 for none', parseSeconds, DEFAULT_SECONDS)
    .option('--json', 'print one JSON object')
    .addHelpText('after', EXAMPLES);
  withFitOptions(command).action(compare);
}
