import { significant } from '../../features/feature.js';
import type { Recipe, train } from '../../features/training/train.js';
import { counted, printable } from '../../files/wording.js';
import type { Survey } from './survey.js';

export type Report = ReturnType<typeof reportOf>;

/** Two-sided, 95 %. */
const NORMAL_QUANTILE = 1.96;

function methodOf({ bandsHz, spatial, classifier, select }: Recipe): string {
  const filters = { none: 'the channels', auto: bandsHz ? 'CSP filters' : 'xDAWN filters' }[spatial as string];
  const measures = `${bandsHz ? 'band powers' : 'amplitudes'} of ${filters ?? `${spatial} components`}`;
  return `${classifier === 'lda' ? 'shrinkage LDA' : 'linear SVM'} on ${measures}${select ? ', genetically selected' : ''}`;
}

/** With Agresti and Coull's adjustment for each class, so that a perfect run of a few trials still has a margin. */
function marginOf(confusion: number[][]): number {
  const variances = confusion.map((row, label) => {
    const count = row.reduce((sum, trials) => sum + trials, 0) + 4 / confusion.length;
    const share = (row[label] + 2 / confusion.length) / count;
    return (share * (1 - share)) / count;
  });
  return (NORMAL_QUANTILE * Math.sqrt(variances.reduce((sum, variance) => sum + variance, 0))) / confusion.length;
}

export function reportOf({ names, recordings, recipe, seconds }: Survey, trained: ReturnType<typeof train>) {
  const { accuracy, auc, confusion } = trained.validation;
  const counts = confusion.map((row) => row.reduce((sum, trials) => sum + trials, 0));
  const marked = recordings.reduce((sum, { markers }) => sum + markers.length, 0);
  return {
    method: methodOf(recipe),
    seconds,
    measures: trained.model.measures.length,
    classes: names,
    trials: counts,
    trialsLeftOut: counts.reduce((left, count) => left - count, marked),
    folds: recipe.folds,
    accuracy: significant(accuracy, 4),
    accuracyMargin: significant(marginOf(confusion), 2),
    auc: auc === null ? null : significant(auc, 4),
    confusion,
    selectionAccuracy: trained.fitness === undefined ? null : significant(trained.fitness, 4),
  };
}

export const beatsChance = (report: Report) => report.accuracy - report.accuracyMargin > 1 / report.classes.length;

export function describeReport(report: Report): string {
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
