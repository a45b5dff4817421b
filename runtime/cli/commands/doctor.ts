import type { Command } from 'commander';
import type { Finding } from '../../diagnostics/finding.js';
import { printable } from '../../files/wording.js';
import { Lifetime } from '../lifetime.js';
import { type StreamOptions, streamSettingsFrom, withStreamOptions } from '../options/streamOptions.js';
import { log } from '../terminal/log.js';
import { painter } from '../terminal/terminal.js';

const EXAMPLES = `
It takes the options of "eegate run", and opens only the ports that they name. Stop the gateway
first, and have the wearer sit still. The exit status is 1 if something is wrong.

Examples:
  eegate doctor
  eegate doctor --driver cyton --port /dev/ttyUSB0
  eegate doctor --config configs/unicorn.yaml`;

const COLOURS = { ok: 'green', note: 'yellow', problem: 'red' } as const;
const SUBJECT_COLUMNS = 13;

function linesOf({ verdict, subject, text, advice }: Finding): string {
  const mark = painter(process.stdout)(COLOURS[verdict], verdict.padEnd(7));
  const line = `${mark}  ${printable(`${subject.padEnd(SUBJECT_COLUMNS)}  ${text}`)}`;
  return advice ? `${line}\n${' '.repeat(SUBJECT_COLUMNS + 11)}${printable(advice)}` : line;
}

async function doctor(options: StreamOptions, { signal }: Lifetime): Promise<void> {
  const { examine } = await import('../../diagnostics/examine.js');
  let problems = 0;
  for await (const found of examine(streamSettingsFrom(options), log, signal)) {
    if (signal.aborted) break;
    console.log(typeof found === 'string' ? `\n${printable(found)}` : linesOf(found));
    if (typeof found !== 'string' && found.verdict === 'problem') problems++;
  }
  if (signal.aborted) throw new Error('stopped before all was checked');
  console.log(`\n${problems || 'No'} problem${problems === 1 ? '' : 's'} found.`);
  if (problems > 0) process.exitCode = 1;
}

export function registerDoctor(program: Command): void {
  const command = program
    .command('doctor')
    .description('check the backend, the broker, the port and each electrode, and say what to do')
    .addHelpText('after', EXAMPLES);
  withStreamOptions(command).action((options: StreamOptions) => Lifetime.of((lifetime) => doctor(options, lifetime)));
}
