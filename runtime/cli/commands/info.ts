import type { Command } from 'commander';
import { adviceOnLabels } from '../../files/roles.js';
import { describeGaps, formatDuration, printable, rounded } from '../../files/wording.js';
import type { ChannelStatistics, Summary } from '../../offline/fileSummary.js';
import { isEeg } from '../../types/samples.js';
import { type InputOptions, openInput, withInputOptions } from '../options/input.js';
import { type SettingsOptions, settingsFrom, withSettingsOptions } from '../options/options.js';
import { terminal } from '../terminal/progress.js';

const EXAMPLES = `
Examples:
  eegate info session.edf
  eegate info raw.csv --rate 250 --json`;

function tabulate(rows: string[][]): string {
  const widths = rows[0].map((_, c) => Math.max(...rows.map((row) => row[c].length)));
  const lines = rows.map((row) => row.map((cell, c) => cell.padEnd(widths[c])).join('  '));
  return lines.map((line) => line.trimEnd()).join('\n');
}

function channelRow({ label, kind, unit, min, max, missing }: ChannelStatistics): string[] {
  const range = [min, max].map((value) => (Number.isFinite(value) ? String(Number(value.toFixed(3))) : ''));
  return [printable(label), kind, printable(unit), ...range, missing > 0 ? String(missing) : ''];
}

function formatSummary(summary: Summary): string {
  const facts = [
    ['Format', summary.format],
    ['Start', summary.start?.replace('T', ' ') ?? 'not stated'],
    ['Rate', `${rounded(summary.rateHz)} Hz`],
    ['Samples', `${summary.samples} (${formatDuration(summary.durationSeconds)})`],
    ['Gaps', summary.gaps > 0 ? describeGaps(summary) : 'none'],
    ['Text markers', summary.markers > 0 ? String(summary.markers) : 'none'],
  ];
  const header = ['Channel', 'Kind', 'Unit', 'Min', 'Max', 'Missing'];
  return `${tabulate(facts)}\n\n${tabulate([header, ...summary.channels.map(channelRow)])}`;
}

async function info(input: string, options: InputOptions & SettingsOptions & { json?: boolean }): Promise<void> {
  const { summarise } = await import('../../offline/fileSummary.js');
  // No setting bears on reading a file, but a mistake in them is still reported.
  settingsFrom(options);
  const summary = await summarise(await openInput(input, options, true), terminal);
  process.stdout.write(`${options.json ? JSON.stringify(summary) : formatSummary(summary)}\n`);
  const advice = adviceOnLabels(summary.channels.filter(isEeg).map(({ label }) => label));
  if (advice) terminal.note(advice);
}

export function registerInfo(program: Command): void {
  const command = program
    .command('info')
    .description('read a whole recording and show its format, rate, channels, gaps and markers')
    .argument('<in>', 'the recording: EDF, BDF, XDF, BrainVision, EEGLAB, GDF or a table of text')
    .option('--json', 'print one JSON object')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withInputOptions(command)).action(info);
}
