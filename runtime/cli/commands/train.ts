import { statSync } from 'node:fs';
import { type Command, InvalidArgumentError } from 'commander';
import { UsageError } from '../../util/errors.js';
import { type InputOptions, openInput, withInputOptions } from '../options/input.js';
import { type SettingsOptions, settingsFrom, withSettingsOptions } from '../options/options.js';
import { warn } from '../terminal/progress.js';

const EXAMPLES = `
The keys under features.training say what is fitted. Accuracy is the mean over the classes.

Examples:
  eegate train run1.edf run2.edf --classes left=T1,right=T2 --out hands.json
  eegate train oddball.csv --classes other=1,target=2 --config configs/p300.yaml --out p300.json
  eegate features run3.edf --set features.classifier.modelPath=hands.json`;

interface TrainOptions extends InputOptions, SettingsOptions {
  classes?: Map<string, string>;
  out?: string;
  json?: boolean;
}

function parseClasses(text: string): Map<string, string> {
  const classes = new Map<string, string>();
  for (const item of text.split(',')) {
    const [name, ...rest] = item.split('=');
    const marker = (rest.length > 0 ? rest.join('=') : name).trim();
    if (!name.trim() || !marker) throw new InvalidArgumentError('It must be like T1,T2 or left=T1,right=T2.');
    if (classes.has(marker)) throw new InvalidArgumentError(`The marker ${marker} is there twice.`);
    classes.set(marker, name.trim());
  }
  return classes;
}

async function train(paths: string[], options: TrainOptions): Promise<void> {
  const settings = settingsFrom(options);
  const inputs = [];
  for (const path of paths) inputs.push(await openInput(path, options));
  const identities = paths.map((path) => statSync(path, { bigint: true })).map(({ dev, ino }) => `${dev} ${ino}`);
  if (new Set(identities).size < paths.length) {
    throw new UsageError('a recording is given twice, so the model would be tested on trials that it has seen');
  }
  const { trainOn } = await import('../train/run.js');
  const { beatsChance, describeReport } = await import('../train/report.js');
  const report = await trainOn(inputs, settings, options.classes, options.out);
  console.log(options.json ? JSON.stringify(report) : describeReport(report));
  if (!beatsChance(report)) warn('this is not clearly better than chance; record more trials, or check the markers');
}

export function registerTrain(program: Command): void {
  const command = program
    .command('train')
    .description('fit a classifier to marked recordings, and say how it does on unseen trials')
    .argument('<in...>', 'the recordings: EDF, BDF, OpenBCI text or CSV')
    .option('--classes <markers>', 'the markers to tell apart: T1,T2 or left=T1,right=T2 (default: all)', parseClasses)
    .option('--out <file>', 'save the model (default: only report)')
    .option('--json', 'print the report as JSON')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withInputOptions(command)).action(train);
}
