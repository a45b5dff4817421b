import { type Command, InvalidArgumentError } from 'commander';
import { counted, printable } from '../../files/wording.js';
import type { TrainingReport } from '../../offline/training/train.js';
import { type InputOptions, openInput, withInputOptions } from '../options/input.js';
import { jobFrom, type SettingsOptions, withSettingsOptions } from '../options/options.js';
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

const beatsChance = (report: TrainingReport) => report.accuracy - report.accuracyMargin > 1 / report.classes.length;

function describeReport(report: TrainingReport): string {
  const { classes, confusion, auc, selectionAccuracy, trialsLeftOut } = report;
  const percent = (share: number) => `${(100 * share).toFixed(1)} %`;
  const accuracy = `${percent(report.accuracy)} ± ${percent(report.accuracyMargin)}`;
  const rows: [string, string | false][] = [
    [
      'Model',
      `${report.method}: ${counted(report.measures, 'measure')}, ${report.seconds.join(' to ')} s from the marker`,
    ],
    ['Left out', trialsLeftOut > 0 && `${counted(trialsLeftOut, 'trial')} with samples missing`],
    ['Accuracy', `${accuracy} on unseen trials, in ${report.folds} folds; chance is ${percent(1 / classes.length)}`],
    ['AUC', auc?.toFixed(3) ?? false],
    [
      'Selection',
      selectionAccuracy !== null && `${percent(selectionAccuracy)} on the trials it chose by, which overstates`,
    ],
    ...classes.map((name, k): [string, string] => [
      k === 0 ? 'Recognised' : '',
      `${printable(name)}: ${confusion[k][k]} of ${report.trials[k]}`,
    ]),
  ];
  return rows.flatMap(([name, text]) => (text ? [`${name.padEnd(12)}${text}`] : [])).join('\n');
}

async function train(paths: string[], options: TrainOptions): Promise<void> {
  const job = await jobFrom(options);
  const inputs = [];
  for (const path of paths) inputs.push(await openInput(path, options));
  const { trainOn } = await import('../../offline/training/train.js');
  const report = await trainOn(inputs, job, options.classes, options.out);
  console.log(options.json ? JSON.stringify(report) : describeReport(report));
  if (!beatsChance(report)) warn('this is not clearly better than chance; record more trials, or check the markers');
}

export function registerTrain(program: Command): void {
  const command = program
    .command('train')
    .description('fit a classifier to marked recordings, and say how it does on unseen trials')
    .argument('<in...>', 'the recordings, in any format that eegate info reads')
    .option('--classes <markers>', 'the markers to tell apart: T1,T2 or left=T1,right=T2 (default: all)', parseClasses)
    .option('--out <file>', 'save the model (default: only report)')
    .option('--json', 'print the report as JSON')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withInputOptions(command)).action(train);
}
