import { availableParallelism, cpus } from 'node:os';
import type { Command } from 'commander';
import type { Capacity } from '../../diagnostics/capacity.js';
import { counted } from '../../files/wording.js';
import { MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ } from '../../types/samples.js';
import { wholeNumber } from '../options/numbers.js';
import { backendFrom, type SettingsOptions, settingsFrom, withSettingsOptions } from '../options/options.js';
import { Progress } from '../terminal/progress.js';

const EXAMPLES = `
It cleans a synthetic head of 8, 16, 32 and more channels with your settings, until one is too
many. It opens no port and no broker. Stop the gateway first.

Examples:
  eegate bench
  eegate bench --rate 500 --max-channels 128
  eegate bench --set compute.backend=js --json`;

const FEWEST_CHANNELS = 8;
const HEADER = ['Channels', 'Blocks', 'Refits', 'One refit', 'Carried'];

interface BenchOptions extends SettingsOptions {
  rate: number;
  maxChannels: number;
  json?: boolean;
}

export function ladderUpTo(most: number): number[] {
  const counts: number[] = [];
  for (let count = FEWEST_CHANNELS; count < most; count *= 2) counts.push(count);
  return [...counts, most];
}

const lineOf = (cells: string[]) => cells.map((cell, i) => (i < cells.length - 1 ? cell.padStart(9) : cell)).join('  ');

function cellsOf({ channels, blockPercent, refitPercent, refitMs, carried }: Capacity): string[] {
  const shares = [blockPercent, refitPercent].map((percent) => `${percent.toFixed(1)} %`);
  return [String(channels), ...shares, refitMs === null ? '-' : `${Math.round(refitMs)} ms`, carried];
}

export function conclusion(trials: Capacity[], rateHz: number): string {
  const last = trials[trials.length - 1];
  const of = ({ channels }: Capacity) => `${counted(channels, 'channel')} at ${rateHz} Hz`;
  if (last.carried === 'yes') return `This machine carries ${of(last)}, the most that were tried.`;
  const most = trials.length > 1 ? `carries ${of(trials[trials.length - 2])}` : `is too slow for ${of(last)}`;
  const remedy =
    last.carried === 'no'
      ? 'try a lower rate or a lower ica.maxComponents'
      : 'the gateway refits less often, and holds up no sample';
  return `This machine ${most}. For ${last.channels}, ${remedy}.`;
}

async function bench(options: BenchOptions): Promise<void> {
  const { measureCapacity } = await import('../../diagnostics/capacity.js');
  const settings = settingsFrom(options);
  const backend = await backendFrom(settings);
  const { rate: rateHz, json } = options;
  const machine = { cpu: cpus()[0]?.model ?? 'unknown', arch: process.arch, cores: availableParallelism() };
  const print = json ? () => {} : console.log;
  print(`${machine.cpu} (${machine.arch}), cores: ${machine.cores}. The shares are of one core.\n\n${lineOf(HEADER)}`);
  const trials: Capacity[] = [];
  for (const channels of ladderUpTo(options.maxChannels)) {
    const bar = new Progress(`${channels} channels`);
    const trial = await measureCapacity({ channels, rateHz, settings, backend, progress: (done) => bar.update(done) });
    bar.end();
    trials.push(trial);
    print(lineOf(cellsOf(trial)));
    if (trial.carried !== 'yes') break;
  }
  const channelsCarried = trials.findLast(({ carried }) => carried === 'yes')?.channels ?? 0;
  const report = { ...machine, backend: backend.name, rateHz, channelsCarried, trials };
  console.log(json ? JSON.stringify(report) : `\n${conclusion(trials, rateHz)}`);
}

export function registerBench(program: Command): void {
  const command = program
    .command('bench')
    .description('measure this machine, and say how many channels it can carry')
    .option('--rate <hz>', 'the sampling rate', wholeNumber(MIN_RATE_HZ, MAX_RATE_HZ), 250)
    .option('--max-channels <n>', 'the most channels to try', wholeNumber(1, MAX_CHANNELS), 64)
    .option('--json', 'print one JSON object')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(command).action(bench);
}
