import type { Command } from 'commander';
import { type Block, FLAG_NO_MODEL, FLAG_REMOVING } from '../../types/messages.js';
import { type InputOptions, openInput, withInputOptions } from '../options/input.js';
import { type SettingsOptions, settingsFrom, withSettingsOptions } from '../options/options.js';
import { formatDuration, note } from '../terminal/progress.js';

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
  const { describeTotals, writeOutput } = await import('../filePass.js');
  const { runPipeline } = await import('../filePipeline.js');
  const settings = settingsFrom(options);
  const recording = await openInput(input, options);
  const path = options.report;
  const report =
    path === undefined
      ? undefined
      : await (await import('../report.js')).startReport(path, recording, output, settings);
  const samples = { next: 0, withoutModel: 0, removing: 0 };
  const totals = await writeOutput(output, recording, (writer) => {
    const write = (block: Block) => {
      writer.write({ values: block.clean, samples: block.samples, lostBefore: block.sample - samples.next });
      report?.collector.block(block);
      samples.next = block.sample + block.samples;
      if (block.flags & FLAG_NO_MODEL) samples.withoutModel += block.samples;
      if (block.flags & FLAG_REMOVING) samples.removing += block.samples;
    };
    return runPipeline(recording, settings, {
      label: 'cleaning',
      output: { ...report?.messages, block: write },
      before(chunk) {
        writer.annotate(chunk);
        for (const marker of chunk.markers ?? []) report?.collector.marker(marker);
      },
    });
  });
  const [filtered, cleaned] = [samples.withoutModel, samples.removing].map((count) =>
    formatDuration(count / recording.info.rateHz),
  );
  note(`wrote ${output}: ${describeTotals(recording, totals)}`);
  note(`artifacts were taken out of ${cleaned}; ${filtered} had no model and were only filtered`);
  report?.write();
}

export function registerClean(program: Command): void {
  const command = program
    .command('clean')
    .description('filter a recording and take its artifacts out, as the gateway does live')
    .argument('<in>', 'the recording: EDF, BDF, OpenBCI text or CSV')
    .argument('<out>', 'the file to write: .csv, .tsv, .edf or .bdf')
    .option('--report <file>', 'also write a page (.html) that shows what was removed, and when')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withInputOptions(command)).action(clean);
}
