import type { AlgorithmName } from '../../ica/choices.js';
import { identity, toRows } from '../../linalg/matrix.js';
import type { Measure, TrainedModel } from '../../types/trainedModel.js';
import { UsageError } from '../../util/errors.js';
import { Random } from '../../util/random.js';
import { Measurer, scoresOf } from '../classifier/model.js';
import { type Range, significant } from '../feature.js';
import { selectMeasures } from './genetic.js';
import { shrinkageLda } from './lda.js';
import { fitRule, scalingOf, sharpnessOf, standardised } from './rule.js';
import { bandLimited, commonSpatialPatterns, independentComponents, xdawn } from './spatial.js';
import { linearSvm } from './svm.js';
import { type FeatureTable, foldsOf, meanOf, pick, type TrialSet } from './trials.js';
import { validationOf } from './validation.js';

/** `features.training` with its `auto` settled. */
export interface Recipe {
  /** Undefined for amplitudes. */
  bandsHz: Range[] | undefined;
  stepSeconds: number;
  spatial: 'auto' | 'none' | AlgorithmName;
  filters: number;
  classifier: 'lda' | 'svm';
  select?: number;
  folds: number;
  seed?: number;
}

export type FittedClassifier = Omit<TrainedModel, 'processing'>;

const FITS = { lda: shrinkageLda, svm: linearSvm };
/** The fit inverts a matrix of this size. */
const MOST_FITTED = 2000;
const MOST_MEASURED = 16_384;

function measuresOf({ seconds: [from, to] }: Pick<TrialSet, 'seconds'>, recipe: Recipe, filters: number): Measure[] {
  const steps = Math.max(1, Math.floor((to - from) / recipe.stepSeconds + 1e-9));
  const edge = (step: number) => Math.max(from, Math.min(to, Number((from + step * recipe.stepSeconds).toFixed(6))));
  return Array.from({ length: filters * steps }).flatMap((_, i) => {
    const place = { filter: Math.floor(i / steps), seconds: [edge(i % steps), edge((i % steps) + 1)] as const };
    return recipe.bandsHz?.map((bandHz) => ({ ...place, bandHz })) ?? [place];
  });
}

/** Refuses, before any signal is read, a recipe that would give too many measures. */
export function checkSize(seconds: Range, recipe: Recipe, channels: number): void {
  const filters = recipe.spatial === 'none' ? channels : Math.min(channels, recipe.filters);
  const count = filters * measuresOf({ seconds }, recipe, 1).length;
  const most = recipe.select ? MOST_MEASURED : MOST_FITTED;
  if (count <= most) return;
  const remedy = 'take fewer channels, filters or bands, or longer steps';
  throw new UsageError(`features.training: that is ${count} measures a trial, and the limit is ${most}; ${remedy}`);
}

function tableOf(set: TrialSet, filters: number[][], measures: Measure[]): FeatureTable {
  const measurer = new Measurer(set.backend, { seconds: set.seconds, filters, measures }, set.rateHz);
  const rows = set.trials.map(({ values }) => measurer.measure(values));
  return { rows, labels: set.trials.map(({ label }) => label), classes: set.classes.length };
}

/** The filters whose measures differ most between the classes. */
function mostTelling(set: TrialSet, recipe: Recipe, filters: number[][]): number[][] {
  if (filters.length <= recipe.filters) return filters;
  const measures = measuresOf(set, recipe, filters.length);
  const table = tableOf(set, filters, measures);
  const { rows, labels } = standardised(table, scalingOf(table));
  const worth = filters.map(() => 0);
  set.classes.forEach((_, label) => {
    const own = rows.filter((_, i) => labels[i] === label);
    for (const [j, mean] of meanOf(own).entries()) worth[measures[j].filter] += own.length * mean * mean;
  });
  return pick(filters, [...filters.keys()].sort((a, b) => worth[b] - worth[a]).slice(0, recipe.filters));
}

/** `inBand` is the same trials with only the frequencies that the measures see. */
function filtersOf(set: TrialSet, inBand: TrialSet, recipe: Recipe): number[][] {
  const { spatial, filters, bandsHz } = recipe;
  if (spatial === 'none') return toRows(identity(set.channels.length));
  if (spatial === 'auto') return (bandsHz ? commonSpatialPatterns : xdawn)(inBand, filters);
  return mostTelling(set, recipe, independentComponents(inBand, spatial));
}

/** Everything that is learnt from labelled trials happens in here, so a fold that is left out is truly unseen. */
function fit(
  set: TrialSet,
  inBand: TrialSet,
  recipe: Recipe,
): { model: FittedClassifier; fitness: number | undefined } {
  const { backend, classes, channels, seconds } = set;
  const filters = filtersOf(set, inBand, recipe);
  const all = measuresOf(set, recipe, filters.length);
  const table = tableOf(set, filters, all);
  const method = FITS[recipe.classifier];
  const random = new Random(recipe.seed ?? 1);
  const selection = recipe.select ? selectMeasures(table, recipe.select, method, backend, random) : undefined;
  const kept = selection?.genes ?? [...all.keys()];
  const rows = table.rows.map((row) => Float64Array.from(kept, (j) => row[j]));
  const rule = fitRule({ ...table, rows }, method, backend);
  return {
    model: { classes, channels, seconds, filters, measures: pick(all, kept), ...rule },
    fitness: selection?.fitness,
  };
}

/** Cross-validates the recipe, then fits it to all the trials. `fitness` is the selection's own figure, if there is one. */
export function train(set: TrialSet, recipe: Recipe, onProgress: (done: number) => void = () => {}) {
  const { bandsHz, stepSeconds } = recipe;
  const edgesHz = bandsHz?.flat() ?? [0, 0.5 / stepSeconds];
  const inBand = recipe.spatial === 'none' ? set : bandLimited(set, [Math.min(...edgesHz), Math.max(...edgesHz)]);
  const part = (whole: TrialSet, positions: number[]) => ({ ...whole, trials: pick(whole.trials, positions) });
  const [labels, classes] = [set.trials.map(({ label }) => label), set.classes.length];
  const folds = foldsOf(labels, classes, recipe.folds);
  const scores: number[][] = [];
  folds.forEach(({ train, test }, fold) => {
    const { model } = fit(part(set, train), part(inBand, train), recipe);
    const { rows } = tableOf(part(set, test), model.filters, model.measures);
    for (const [i, row] of rows.entries()) scores[test[i]] = scoresOf(model, row);
    onProgress((fold + 1) / (folds.length + 1));
  });
  const { model, fitness } = fit(set, inBand, recipe);
  const sharpness = sharpnessOf(scores, labels, classes);
  const sharpened = (row: number[]) => row.map((value) => significant(sharpness * value, 12));
  return {
    model: { ...model, weights: model.weights.map(sharpened), biases: sharpened(model.biases) },
    validation: validationOf(scores, labels, classes, folds),
    fitness,
  };
}
