import { type Command, InvalidArgumentError, Option } from 'commander';
import { counted, printable } from '../../files/wording.js';
import { ALGORITHM_NAMES } from '../../ica/choices.js';
import type { OutputRequest } from '../../offline/componentFiles.js';
import type { DecomposeRequest, FitReport } from '../../offline/decomposition.js';
import { type FitCommandOptions, MEMORY_NOTE, openForFit, withFitOptions } from '../options/fitOptions.js';
import { wholeNumber } from '../options/numbers.js';

const MAX_REPEATS = 1000;
const SHOWN_CHANNELS = 3;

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

const DIPOLE_HEADING = 'dipole (mm right, front, up)  residual  ';

/** The dipole's columns of a line. A montage with too few sites has none. */
function dipoleCells(dipoles: FitReport['dipoles'], index: number): string {
  const dipole = dipoles[index];
  if (!dipole) return dipoles.some(Boolean) ? ' '.repeat(DIPOLE_HEADING.length) : '';
  const place = dipole.positionMm.map((mm) => String(Math.round(mm)).padStart(6)).join('');
  return `${place.padStart(27)}${(100 * dipole.residualVariance).toFixed(1).padStart(9)} %  `;
}

/** One line for each component, the strongest first. Sources have unit variance, so a map's power is its source's. */
function componentLines({ mixing, channels, subGaussian, dipoles }: FitReport): string[] {
  const components = subGaussian.map((isSub, index) => {
    const map = mixing.map((row, channel) => ({ label: printable(channels[channel]), uv: row[index] }));
    return { index, isSub, map, power: map.reduce((sum, { uv }) => sum + uv * uv, 0) };
  });
  const total = components.reduce((sum, { power }) => sum + power, 0);
  return components
    .sort((a, b) => b.power - a.power)
    .map(({ index, isSub, map, power }) => {
      const peaks = map.sort((a, b) => Math.abs(b.uv) - Math.abs(a.uv)).slice(0, SHOWN_CHANNELS);
      const share = `${((100 * power) / total).toFixed(1)} %`;
      const where = peaks.map(({ label, uv }) => `${label} ${Number(uv.toPrecision(3))}`).join(', ');
      const kind = isSub ? 'sub-Gaussian  ' : 'super-Gaussian';
      return `${String(index).padStart(9)}  ${share.padStart(8)}  ${kind}  ${dipoleCells(dipoles, index)}${where}`;
    });
}

function formatFit(report: FitReport): string {
  const size = `${counted(report.channels.length, 'channel')} and ${counted(report.samples, 'sample')}`;
  const outcome = `${report.converged ? 'converged' : 'did not converge'} in ${counted(report.iterations, 'iteration')}`;
  const dipoleHeading = report.dipoles.some(Boolean) ? DIPOLE_HEADING : '';
  return [
    `${counted(report.unmixing.length, 'component')} from ${size}`,
    `${report.algorithm} ${outcome}, ${report.fitMs.toFixed(1)} ms on the ${report.backend} backend`,
    '',
    `component  variance  kind            ${dipoleHeading}strongest at (uV rms, with polarity)`,
    ...componentLines(report),
  ].join('\n');
}

async function decompose(input: string, options: FitCommandOptions & DecomposeRequest & OutputRequest): Promise<void> {
  const { checkOutputs, writeOutputs } = await import('../../offline/componentFiles.js');
  const { decomposeEeg } = await import('../../offline/decomposition.js');
  const { recording, job, read } = await openForFit(input, options);
  await checkOutputs(recording, options);
  const eeg = await read();
  const report = decomposeEeg(eeg, job, options);
  await writeOutputs({ recording, eeg, report, ...job }, options);
  process.stdout.write(`${options.json ? JSON.stringify(report) : formatFit(report)}\n`);
}

export function registerDecompose(program: Command): void {
  const command = program
    .command('decompose')
    .description("run one batch ICA on a recording's EEG channels")
    .argument('<in>', 'the recording: EDF, BDF, XDF, BrainVision, EEGLAB, GDF or a table of text')
    .addOption(new Option('--algorithm <name>', 'the algorithm').choices(ALGORITHM_NAMES).default('ogextinf'))
    .option('--sources <file>', "write the components' time series: .csv, .tsv, .edf or .bdf")
    .option('--remove <numbers>', 'the components to take out of --output: 0,3', parseComponents)
    .option('--output <file>', 'write the signal without the components of --remove')
    .option('--repeat <n>', 'fit this many times, and report the median time', wholeNumber(1, MAX_REPEATS), 1)
    .option('--json', 'print one JSON object, with the matrices')
    .addHelpText('after', EXAMPLES);
  withFitOptions(command).action(decompose);
}
