/** Fits a linear rule to a table, and says how good scores are. */
import type { Backend } from '../../backend/backend.js';
import { quantile } from '../../dsp/statistics.js';
import { dot } from '../../linalg/vectors.js';
import type { LinearRule } from '../../types/trainedModel.js';
import { softmax } from '../classifier/model.js';
import type { Range } from '../feature.js';
import type { Fit } from './lda.js';
import { countsOf, type FeatureTable } from './trials.js';

/** Tukey's outer fences, in interquartile ranges: one blink must outweigh neither a fit nor a decision. */
const FENCE = 3;

export interface FeatureScaling {
  limits: Range[];
  means: number[];
  deviations: number[];
}

export function scalingOf({ rows }: FeatureTable): FeatureScaling {
  const columns = Array.from(rows[0], (_, j) => {
    const values = rows.map((row) => row[j]);
    const [low, high] = [quantile(values, 0.25), quantile(values, 0.75)];
    const limit: Range = [low - FENCE * (high - low), high + FENCE * (high - low)];
    const held = values.map((value) => Math.max(limit[0], Math.min(limit[1], value)));
    const mean = held.reduce((sum, value) => sum + value, 0) / held.length;
    const deviation = Math.sqrt(held.reduce((sum, value) => sum + (value - mean) ** 2, 0) / held.length);
    return { limit, mean, deviation: high > low ? deviation : Number.POSITIVE_INFINITY };
  });
  return {
    limits: columns.map(({ limit }) => limit),
    means: columns.map(({ mean }) => mean),
    deviations: columns.map(({ deviation }) => deviation),
  };
}

export function standardised(table: FeatureTable, { limits, means, deviations }: FeatureScaling): FeatureTable {
  const scaled = (value: number, j: number) =>
    (Math.max(limits[j][0], Math.min(limits[j][1], value)) - means[j]) / deviations[j];
  return { ...table, rows: table.rows.map((row) => row.map(scaled)) };
}

/** The fit sees standardised measures; the rule takes them as they are. */
export function fitRule(table: FeatureTable, fit: Fit, backend: Backend): LinearRule {
  const scaling = scalingOf(table);
  const fitted = fit(standardised(table, scaling), backend);
  const weights = fitted.weights.map((row) => row.map((weight, j) => weight / scaling.deviations[j]));
  return {
    limits: scaling.limits,
    weights,
    biases: fitted.biases.map((bias, k) => bias - dot(weights[k], scaling.means)),
  };
}

export function bestOf(scores: readonly number[]): number {
  return scores.indexOf(Math.max(...scores));
}

/** The mean over the classes of the share that is recognised: plain accuracy, where they are equally common. */
export function balancedAccuracy(guesses: readonly number[], labels: readonly number[], classes: number): number {
  const counts = countsOf(labels, classes);
  return labels.reduce((sum, label, i) => sum + Number(guesses[i] === label) / counts[label], 0) / classes;
}

/** The chance that a trial of class 1 has a higher value than one of class 0. Ties count half. */
export function areaUnderCurve(values: readonly number[], labels: readonly number[]): number {
  const [lows, highs] = [0, 1].map((label) => values.filter((_, i) => labels[i] === label));
  let wins = 0;
  for (const high of highs) for (const low of lows) wins += (1 + Math.sign(high - low)) / 2;
  return wins / (lows.length * highs.length);
}

/**
 * The factor that makes held-out scores into honest probabilities, for equal priors. It changes no decision. The targets
 * are Platt's, short of certainty by what the number of trials can vouch for.
 */
export function sharpnessOf(scores: readonly number[][], labels: readonly number[], classes: number): number {
  const counts = countsOf(labels, classes);
  const slope = (factor: number) =>
    scores.reduce((sum, row, i) => {
      const count = counts[labels[i]];
      const errors = softmax(row.map((score) => factor * score)).map(
        (probability, k) => probability - (k === labels[i] ? count + 1 : 1) / (count + classes),
      );
      return sum + dot(errors, row) / count;
    }, 0);
  // The log loss is convex in the factor.
  let [low, high] = [1e-3, 1e3];
  while (high / low > 1.001) {
    const middle = Math.sqrt(low * high);
    if (slope(middle) > 0) high = middle;
    else low = middle;
  }
  return low;
}
