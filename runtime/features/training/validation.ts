import { areaUnderCurve, balancedAccuracy, bestOf } from './rule.js';
import { countsOf, meanOf, pick, type Split } from './trials.js';

/** Of trials that neither the filters, the selection nor the rule had seen. */
export interface Validation {
  accuracy: number;
  /** The mean over the folds, for two classes. */
  auc: number | null;
  /** True class x guess. */
  confusion: number[][];
}

/** Two-sided, 95 %. */
const NORMAL_QUANTILE = 1.96;

/** With Agresti and Coull's adjustment for each class, so that a perfect run of a few trials still has a margin. */
export function marginOf(confusion: number[][]): number {
  const variances = confusion.map((row, label) => {
    const count = row.reduce((sum, trials) => sum + trials, 0) + 4 / confusion.length;
    const share = (row[label] + 2 / confusion.length) / count;
    return (share * (1 - share)) / count;
  });
  return (NORMAL_QUANTILE * Math.sqrt(variances.reduce((sum, variance) => sum + variance, 0))) / confusion.length;
}

export function validationOf(scores: number[][], labels: number[], classes: number, folds: Split[]): Validation {
  const guesses = scores.map(bestOf);
  const margins = scores.map(([first, second]) => second - first);
  const areas = classes === 2 ? folds.map(({ test }) => [areaUnderCurve(pick(margins, test), pick(labels, test))]) : [];
  return {
    accuracy: balancedAccuracy(guesses, labels, classes),
    auc: areas.length > 0 ? meanOf(areas)[0] : null,
    confusion: Array.from({ length: classes }, (_, label) =>
      countsOf(
        guesses.filter((_, i) => labels[i] === label),
        classes,
      ),
    ),
  };
}
