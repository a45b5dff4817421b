import { statSync } from 'node:fs';
import { significant } from '../../features/feature.js';
import { type Recipe, train } from '../../features/training/train.js';
import type { Trial, TrialSet } from '../../features/training/trials.js';
import { marginOf } from '../../features/training/validation.js';
import { formatClassifier, isReplaceable } from '../../files/classifierFile.js';
import type { FileRecording } from '../../files/index.js';
import { PendingFile, replaceFile } from '../../files/pendingFile.js';
import { printable } from '../../files/wording.js';
import { processingOf } from '../../pipeline/settings.js';
import { UsageError } from '../../util/errors.js';
import type { Job } from '../job.js';
import { collectTrials } from './collect.js';
import { type Classes, checkCounts, type Survey, survey } from './survey.js';

export type TrainingReport = ReturnType<typeof reportOf>;

function methodOf({ bandsHz, spatial, classifier, select }: Recipe): string {
  const filters = { none: 'the channels', auto: bandsHz ? 'CSP filters' : 'xDAWN filters' }[spatial as string];
  const measures = `${bandsHz ? 'band powers' : 'amplitudes'} of ${filters ?? `${spatial} components`}`;
  return `${classifier === 'lda' ? 'shrinkage LDA' : 'linear SVM'} on ${measures}${select ? ', genetically selected' : ''}`;
}

function reportOf({ names, recordings, recipe, seconds }: Survey, trained: ReturnType<typeof train>) {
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

/** Each recording goes through a pipeline of its own, from a cold start, as a live run would. */
export async function trialsOf(plan: Survey, job: Job): Promise<TrialSet> {
  const { names: classes, channels, rateHz, seconds } = plan;
  let trials: Trial[] = [];
  for (const marked of plan.recordings) trials = trials.concat(await collectTrials(marked, plan, job));
  const labels = trials.map(({ label }) => label);
  checkCounts(classes, labels, plan.recipe.folds);
  return { backend: job.backend, classes, channels, rateHz, seconds, trials };
}

/** Finds out before the work whether its result can be kept. */
function checkOutput(path: string): void {
  if (!isReplaceable(path)) throw new Error(`${printable(path)} is there and is no trained model, so it is left alone`);
  new PendingFile(path).discard();
}

export async function trainOn(inputs: FileRecording[], job: Job, classes?: Classes, out?: string) {
  const identities = inputs.map(({ path }) => statSync(path, { bigint: true })).map(({ dev, ino }) => `${dev} ${ino}`);
  if (new Set(identities).size < inputs.length) {
    throw new UsageError('a recording is given twice, so the model would be tested on trials that it has seen');
  }
  if (out !== undefined) checkOutput(out);
  const plan = await survey(inputs, job, classes);
  const set = await trialsOf(plan, job);
  const progress = job.caller.progress('training');
  const trained = train(set, plan.recipe, (done) => progress.update(done));
  progress.end();
  const report = reportOf(plan, trained);
  if (out === undefined) return report;
  await replaceFile(out, formatClassifier({ ...trained.model, processing: processingOf(job.settings) }, report));
  job.caller.note(`wrote ${printable(out)}; run it with --set features.classifier.modelPath=${printable(out)}`);
  return report;
}
