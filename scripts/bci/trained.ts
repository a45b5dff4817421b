/** P300 and imagined movement, through the pipeline and `eegate train`'s defaults. `npx tsx scripts/bci/trained.ts` */
import { areaUnderCurve } from '../../runtime/features/training/rule.js';
import { type Recipe, train } from '../../runtime/features/training/train.js';
import type { TrialSet } from '../../runtime/features/training/trials.js';
import type { EpochMessage } from '../../runtime/types/messages.js';
import { Random } from '../../runtime/util/random.js';
import {
  deviation,
  HANDS,
  mean,
  ODDBALL,
  percent,
  printTable,
  relabelled,
  shuffled,
  through,
  trialsIn,
} from './support.js';

/** With few trials one split says little, so other splits are drawn too. */
const SHUFFLES = 10;

function figures(set: TrialSet, recipe: Recipe, figure: 'auc' | 'accuracy'): string[] {
  const random = new Random(1);
  const of = (trials: TrialSet['trials']) => train({ ...set, trials }, recipe).validation[figure] as number;
  const shown = (value: number) => (figure === 'auc' ? value.toFixed(3) : percent(value, 1));
  const repeats = Array.from({ length: SHUFFLES }, () => of(shuffled(set.trials, random)));
  const controls = Array.from({ length: SHUFFLES }, () => of(relabelled(set, random).trials));
  const svm = train(set, { ...recipe, classifier: 'svm' }).validation[figure] as number;
  return [
    shown(of(set.trials)),
    `${shown(mean(repeats))} ± ${shown(deviation(repeats))}`,
    shown(svm),
    shown(mean(controls)),
  ];
}

const STUDIES = [
  { name: 'P300, AUC', files: ODDBALL, markers: ['1', '2'], figure: 'auc' },
  { name: 'Left against right, accuracy', files: HANDS, markers: ['T1', 'T2'], figure: 'accuracy' },
] as const;

const rows = [];
for (const { name, files, markers, figure } of STUDIES) {
  for (const isCleaned of [true, false]) {
    const { set, recipe } = await trialsIn(files, [...markers], { flags: { 'cleaning.enabled': isCleaned } });
    rows.push([name, isCleaned ? 'on' : 'off', `${set.trials.length}`, ...figures(set, recipe, figure)]);
  }
}
printTable(
  'Five folds',
  ['Data', 'Cleaning', 'Trials', 'Folds in time', 'Shuffled folds', 'SVM', 'Shuffled labels'],
  rows,
);

/** On this headband the response to a target is negative at the ears. */
async function untrainedArea(enhance: boolean): Promise<string> {
  const epochs: EpochMessage[] = [];
  const flags = { 'features.epochs': { enabled: true, channels: ['TP9', 'TP10'], enhance } };
  for (const name of ODDBALL)
    await through(name, { flags }, { features: (message) => message.type === 'epoch' && epochs.push(message) });
  return areaUnderCurve(
    epochs.map(({ score }) => -score),
    epochs.map(({ marker }) => Number(marker.text) - 1),
  ).toFixed(3);
}
printTable(
  "The epochs' untrained score at TP9 and TP10, AUC",
  ['Plain', 'Enhanced'],
  [[await untrainedArea(false), await untrainedArea(true)]],
);
