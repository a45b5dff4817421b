import type { Command } from 'commander';
import { type InputOptions, openInput, withInputOptions } from '../options/input.js';
import { jobFrom, type SettingsOptions, withSettingsOptions } from '../options/options.js';
import { warn } from '../terminal/progress.js';

const EXAMPLES = `
Examples:
  eegate features session.edf > features.jsonl
  eegate features flicker.edf --set 'features.ssvep.frequenciesHz=[13, 17, 21]'
  eegate features oddball.csv --config configs/p300.yaml
  eegate features raw.csv --rate 250 | head -n 1`;

/** Waits until the text has been taken, so that a slow reader slows the work and fills no memory. */
function print(text: string): Promise<void> {
  return new Promise((resolve, reject) => process.stdout.write(text, (error) => (error ? reject(error) : resolve())));
}

async function features(input: string, options: InputOptions & SettingsOptions): Promise<void> {
  const { runPipeline } = await import('../../offline/filePipeline.js');
  const job = await jobFrom(options);
  const recording = await openInput(input, options);
  const lines: string[] = [];
  let count = 0;
  const printLines = () => print(lines.splice(0).join(''));
  // A failed write is dealt with where it was made.
  process.stdout.on('error', () => {});
  try {
    await runPipeline(recording, job, {
      stage: 'extracting features',
      output: {
        features(message) {
          lines.push(`${JSON.stringify(message)}\n`);
          count++;
        },
      },
      before: printLines,
    });
    await printLines();
  } catch (error) {
    // The reader has all it wants, as `head` soon does.
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
  }
  if (count === 0)
    warn('there are no features: they are off, or the recording is too short, or it has none of their markers');
}

export function registerFeatures(program: Command): void {
  const command = program
    .command('features')
    .description("print a recording's features messages as JSON Lines")
    .argument('<in>', 'the recording: EDF, BDF, XDF, BrainVision, EEGLAB, GDF or a table of text')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withInputOptions(command)).action(features);
}
