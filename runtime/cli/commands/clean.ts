import type { Command } from 'commander';
import { type InputOptions, openInput, withInputOptions } from '../options/input.js';
import { jobFrom, type SettingsOptions, withSettingsOptions } from '../options/options.js';

const EXAMPLES = `
Examples:
  eegate clean session.edf cleaned.edf
  eegate clean session.edf cleaned.edf --report session.html
  eegate clean raw.csv cleaned.csv --rate 250 --channels Fp1,Fp2,C3,C4,P7,P8,O1,O2
  eegate clean session.bdf filtered.bdf --set cleaning.enabled=false`;

interface CleanOptions extends InputOptions, SettingsOptions {
  report?: string;
}

async function clean(input: string, output: string, options: CleanOptions): Promise<void> {
  const { cleanRecording } = await import('../../offline/clean.js');
  const job = await jobFrom(options);
  await cleanRecording(await openInput(input, options), output, job, options.report);
}

export function registerClean(program: Command): void {
  const command = program
    .command('clean')
    .description('filter a recording and take its artifacts out, as the gateway does live')
    .argument('<in>', 'the recording: EDF, BDF, XDF, BrainVision, EEGLAB, GDF or a table of text')
    .argument('<out>', 'the file to write: .csv, .tsv, .edf or .bdf')
    .option('--report <file>', 'also write a page (.html) that shows what was removed, and when')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withInputOptions(command)).action(clean);
}
