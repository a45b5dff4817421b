import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import type { Finding } from '../../diagnostics/finding.js';
import type { Examination } from '../../diagnostics/report.js';
import { printable } from '../../files/wording.js';
import { UsageError } from '../../util/errors.js';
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
  eegate doctor --config configs/unicorn.yaml
  eegate doctor --driver muse --report report.json`;

const COLOURS = { ok: 'green', note: 'yellow', problem: 'red' } as const;
const SUBJECT_COLUMNS = 13;

function linesOf({ verdict, subject, text, advice }: Finding): string {
  const mark = painter(process.stdout)(COLOURS[verdict], verdict.padEnd(7));
  const line = `${mark}  ${printable(`${subject.padEnd(SUBJECT_COLUMNS)}  ${text}`)}`;
  return advice ? `${line}\n${' '.repeat(SUBJECT_COLUMNS + 11)}${printable(advice)}` : line;
}

interface DoctorOptions extends StreamOptions {
  report?: string;
}

/** A report that replaced the settings or a recording, by a slip of the hand, would be a loss. */
function announceReport(path: string): void {
  if (existsSync(path)) throw new UsageError(`${path} exists, and is left as it is; give another name`);
  if (!existsSync(dirname(path))) throw new UsageError(`${path} cannot be written: its folder does not exist`);
  log.warn(
    `${path} will hold a few seconds of the wearer's EEG, and the device's name and serial number. ` +
      'Share it only if the wearer agrees. Ctrl-C stops without writing it.',
  );
}

async function doctor(options: DoctorOptions, { signal }: Lifetime): Promise<void> {
  const settings = streamSettingsFrom(options);
  if (options.report !== undefined) announceReport(options.report);
  const { examine } = await import('../../diagnostics/examine.js');
  const seen: Examination = { findings: [], traffic: new Map() };
  for await (const found of examine(settings, log, signal, seen.traffic)) {
    if (signal.aborted) break;
    console.log(typeof found === 'string' ? `\n${printable(found)}` : linesOf(found));
    seen.findings.push(found);
  }
  if (signal.aborted) throw new Error('stopped before all was checked');
  const problems = seen.findings.filter((found) => typeof found !== 'string' && found.verdict === 'problem').length;
  console.log(`\n${problems || 'No'} problem${problems === 1 ? '' : 's'} found.`);
  if (options.report !== undefined) {
    const { writeReport } = await import('../../diagnostics/report.js');
    await writeReport(options.report, settings, seen);
    console.log(`Wrote ${printable(options.report)}.`);
  }
  if (problems > 0) process.exitCode = 1;
}

export function registerDoctor(program: Command): void {
  const command = program
    .command('doctor')
    .description('check the backend, the broker, the port and each electrode, and say what to do')
    .option('--report <file>', 'save the findings, the settings and the raw bytes, which hold EEG, for a bug report')
    .addHelpText('after', EXAMPLES);
  withStreamOptions(command).action((options: DoctorOptions) => Lifetime.of((lifetime) => doctor(options, lifetime)));
}
