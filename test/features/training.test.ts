import { describe, expect, it } from 'vitest';
import { scoresOf, softmax } from '../../runtime/features/classifier/model.js';
import { selectMeasures } from '../../runtime/features/training/genetic.js';
import { shrinkageLda } from '../../runtime/features/training/lda.js';
import {
  areaUnderCurve,
  balancedAccuracy,
  bestOf,
  fitRule,
  sharpnessOf,
} from '../../runtime/features/training/rule.js';
import { commonSpatialPatterns, xdawn } from '../../runtime/features/training/spatial.js';
import { linearSvm } from '../../runtime/features/training/svm.js';
import { type Recipe, train } from '../../runtime/features/training/train.js';
import { foldsOf, type TrialSet } from '../../runtime/features/training/trials.js';
import { cosine } from '../../runtime/linalg/vectors.js';
import { Random } from '../../runtime/util/random.js';
import { needPython } from '../support/requirements.js';
import { backend } from './simulation.js';

/** Correlated noise, with the classes apart in the columns that `shift` says. */
function table(labels: number[], columns: number, shift: (label: number, column: number) => number, seed = 1) {
  const random = new Random(seed);
  const rows = labels.map((label) => {
    const common = random.normal() / 2;
    return Float64Array.from({ length: columns }, (_, column) => common + random.normal() + shift(label, column));
  });
  return { rows, labels, classes: Math.max(...labels) + 1 };
}
const cycle = (length: number, pattern: number[]) => Array.from({ length }, (_, i) => pattern[i % pattern.length]);
const close = (values: number[], digits: number) => values.map((value) => expect.closeTo(value, digits));

describe('the rules', () => {
  it("agree with scikit-learn's shrinkage, SVM and scores", (context) => {
    const data = table(cycle(90, [0, 0, 1]), 12, (label, column) => (column < 3 ? label : 0));
    const values = data.rows.map((row) => Math.round(row[0]));
    const expected = needPython(context, 'sklearn')(
      `import numpy as np
from sklearn import covariance, metrics, svm
X, y, values = map(np.array, data)
means = np.array([X[y == k].mean(0) for k in (0, 1)])
weights = means @ np.linalg.inv(covariance.ledoit_wolf(X - means[y], assume_centered=True)[0])
machine = svm.LinearSVC(loss='hinge', dual=True, C=1 / 12, class_weight='balanced', tol=1e-8, max_iter=100000).fit(X, y)
result = dict(lda=weights[1], svm=np.append(machine.coef_, machine.intercept_),
    auc=metrics.roc_auc_score(y, values), accuracy=metrics.balanced_accuracy_score(y, values > 0))`,
      [data.rows.map((row) => [...row]), data.labels, values],
    );
    expect(shrinkageLda(data, backend).weights[1]).toEqual(close(expected.lda, 8));
    const { weights, biases } = linearSvm(data, backend);
    expect([...weights[1], biases[1]]).toEqual(close(expected.svm, 1.5));
    expect(areaUnderCurve(values, data.labels)).toBeCloseTo(expected.auc, 10);
    expect(
      balancedAccuracy(
        values.map((value) => Number(value > 0)),
        data.labels,
        2,
      ),
    ).toBeCloseTo(expected.accuracy, 10);
  });

  it.each([shrinkageLda, linearSvm])(
    'tell three classes apart, past a wild trial and a constant measure (%#)',
    (fit) => {
      const [known, unseen] = [1, 2].map((seed) =>
        table(cycle(90, [0, 1, 2]), 5, (label, column) => 4 * Number(label === column), seed),
      );
      known.rows[0].fill(1e6);
      for (const row of known.rows) row[4] = 7;
      const rule = fitRule(known, fit, backend);
      expect(
        balancedAccuracy(
          unseen.rows.map((row) => bestOf(scoresOf(rule, row))),
          unseen.labels,
          3,
        ),
      ).toBeGreaterThan(0.95);
    },
  );

  it('give probabilities that are as sure as the scores deserve', () => {
    const random = new Random(1);
    const labels = cycle(3000, [0, 0, 0, 1]);
    // Classes two deviations apart have log odds of 2x.
    const scores = labels.map((label) => [0, 10 * (2 * label - 1 + random.normal())]);
    expect(sharpnessOf(scores, labels, 2)).toBeCloseTo(0.2, 1.5);
    const useless = sharpnessOf(
      labels.map(() => [0, 10 * random.normal()]),
      labels,
      2,
    );
    expect(softmax([0, 10 * useless])[1]).toBeCloseTo(0.5, 1);
  });
});

it('folds test every trial once, in runs, and never train on it', () => {
  const labels = cycle(47, [0, 1, 0]);
  const folds = foldsOf(labels, 2, 5);
  for (const label of [0, 1]) {
    const own = (positions: number[]) => positions.filter((i) => labels[i] === label);
    expect(folds.flatMap(({ test }) => own(test))).toEqual(own([...labels.keys()]));
  }
  for (const { train, test } of folds) expect([...train, ...test].sort((a, b) => a - b)).toEqual([...labels.keys()]);
});

it('the genetic algorithm finds the telling measures, and copes with fewer than it is asked for', () => {
  const data = table(cycle(100, [0, 1]), 60, (label, column) => label * ({ 7: 2, 41: -2 }[column] ?? 0));
  expect(selectMeasures(data, 2, linearSvm, backend, new Random(1)).genes).toEqual([7, 41]);
  expect(
    selectMeasures(
      table(cycle(20, [0, 1]), 2, () => 0),
      3,
      linearSvm,
      backend,
      new Random(1),
    ).genes,
  ).toEqual([0, 1]);
});

/** Four sources in four channels; `first` gives the first source from its noise. Its filter is [1, -1, 0, 0]. */
function trials(count: number, first: (label: number, noise: number, t: number) => number, seed = 1): TrialSet {
  const random = new Random(seed);
  const one = (label: number) =>
    Array.from({ length: 100 }, (_, t) => {
      const [b, c, d] = [3 * random.laplace(), random.laplace(), random.laplace()];
      return [first(label, random.laplace(), t) + b, b, c + b, d - c];
    });
  const all = cycle(count, [0, 1]).map((label) => ({ label, values: Float32Array.from(one(label).flat()) }));
  return { backend, classes: ['a', 'b'], channels: ['1', '2', '3', '4'], rateHz: 100, seconds: [0, 1], trials: all };
}

describe('training', () => {
  const rhythm = trials(60, (label, noise) => (1 + label) * noise);
  const responses = [1, 2, 3, 4].map((seed) =>
    trials(100, (label, noise, t) => noise + label * Math.sin(t / 10), seed),
  );
  const [evoked] = responses;
  const power: Recipe = {
    bandsHz: [[8, 30]],
    stepSeconds: 1,
    spatial: 'auto',
    filters: 2,
    classifier: 'lda',
    folds: 5,
  };
  const amplitude = { ...power, bandsHz: undefined, stepSeconds: 0.1 };

  it('CSP and xDAWN find the filter of the source that differs', () => {
    for (const filter of [commonSpatialPatterns(rhythm, 1)[0], xdawn(evoked, 1)[0]]) {
      expect(Math.abs(cosine(filter, [1, -1, 0, 0]))).toBeGreaterThan(0.98);
    }
  });

  it.each(['auto', 'infomax', 'ogextinf'] as const)('with %s filters beats the channels', (spatial) => {
    const accuracy = (set: TrialSet, recipe: Recipe) => train(set, recipe).validation.accuracy;
    expect(accuracy(rhythm, { ...power, spatial: 'none' })).toBeLessThan(0.85);
    expect(accuracy(rhythm, { ...power, spatial, filters: 1 })).toBeGreaterThan(0.9);
    // Smoothed to its slow waves, the noise is nearly Gaussian, so how well ICA does varies from set to set.
    const total = responses.reduce((sum, set) => sum + accuracy(set, { ...amplitude, spatial, filters: 1 }), 0);
    expect(total / responses.length).toBeGreaterThan(0.9);
  });

  it('finds nothing in noise, where the selection by itself seems to', () => {
    const recipe = { ...amplitude, spatial: 'none', select: 3, folds: 2 } as const;
    const runs = [1, 2, 3, 4].map((seed) =>
      train(
        trials(24, (_, noise) => noise, seed),
        recipe,
      ),
    );
    const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;
    expect(mean(runs.map(({ fitness }) => fitness as number))).toBeGreaterThan(0.75);
    expect(Math.abs(mean(runs.map(({ validation }) => validation.accuracy)) - 0.5)).toBeLessThan(0.12);
  });
});
