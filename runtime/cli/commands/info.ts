import type { Command } from 'commander';
import { type InputOptions, openInput, withInputOptions } from '../options/input.js';
import { type SettingsOptions, settingsFrom, withSettingsOptions } from '../options/options.js';

const EXAMPLES = `
Examples:
  eegate info session.edf
  eegate info raw.csv --rate 250 --json`;

async function info(input: string, options: InputOptions & SettingsOptions & { json?: boolean }): Promise<void> {
  const { formatSummary, summarise } = await import('../fileSummary.js');
  // No setting bears on reading a file, but a mistake in them is still reported.
  settingsFrom(options);
  const summary = await summarise(await openInput(input, options));
  process.stdout.write(`${options.json ? JSON.stringify(summary) : formatSummary(summary)}\n`);
}

export function registerInfo(program: Command): void {
  const command = program
    .command('info')
    .description('read a whole recording and show its format, rate, channels, gaps and markers')
    .argument('<in>', 'the recording: EDF, BDF, OpenBCI text or CSV')
    .option('--json', 'print one JSON object')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withInputOptions(command)).action(info);
}
