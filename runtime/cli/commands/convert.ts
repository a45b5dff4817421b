import type { Command } from 'commander';
import { type InputOptions, openInput, withInputOptions } from '../options/input.js';
import { type SettingsOptions, settingsFrom, withSettingsOptions } from '../options/options.js';
import { terminal } from '../terminal/progress.js';

const EXAMPLES = `
Examples:
  eegate convert OpenBCI-RAW.txt session.bdf --channels Fp1,Fp2,C3,C4,P7,P8,O1,O2
  eegate convert session.edf session.csv`;

async function convert(input: string, output: string, options: InputOptions & SettingsOptions): Promise<void> {
  const { convertRecording, describeTotals } = await import('../../offline/filePass.js');
  // No setting bears on a conversion, but a mistake in them is still reported.
  settingsFrom(options);
  const recording = await openInput(input, options);
  const totals = await convertRecording(recording, output, terminal);
  terminal.note(`wrote ${output}: ${describeTotals(recording, totals)}`);
}

export function registerConvert(program: Command): void {
  const command = program
    .command('convert')
    .description("change a recording's format, with no processing")
    .argument('<in>', 'the recording: EDF, BDF, XDF, BrainVision, EEGLAB, GDF or a table of text')
    .argument('<out>', 'the file to write: .csv, .tsv, .edf or .bdf')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withInputOptions(command)).action(convert);
}
