import type { Settings } from '../../config/load/load.js';
import { train } from '../../features/training/train.js';
import { countsOf, type Trial, type TrialSet } from '../../features/training/trials.js';
import { formatClassifier, isReplaceable } from '../../files/classifierFile.js';
import type { FileRecording } from '../../files/index.js';
import { PendingFile } from '../../files/pendingFile.js';
import { printable } from '../../files/wording.js';
import { processingOf } from '../../pipeline/settings.js';
import { backendFrom } from '../options/options.js';
import { note, Progress } from '../terminal/progress.js';
import { collectTrials } from './collect.js';
import { type Report, reportOf } from './report.js';
import { type Classes, checkCounts, type Survey, survey } from './survey.js';

/** Each recording goes through a pipeline of its own, from a cold start, as a live run would. */
export async function trialsOf(plan: Survey, settings: Settings): Promise<TrialSet> {
  const { names: classes, channels, rateHz, seconds } = plan;
  let trials: Trial[] = [];
  for (const marked of plan.recordings) trials = trials.concat(await collectTrials(marked, plan, settings));
  checkCounts(
    classes,
    countsOf(
      trials.map(({ label }) => label),
      classes.length,
    ),
    plan.recipe.folds,
  );
  return { backend: await backendFrom(settings), classes, channels, rateHz, seconds, trials };
}

/** Finds out before the work whether its result can be kept. */
function checkOutput(path: string): void {
  if (!isReplaceable(path)) throw new Error(`${printable(path)} is there and is no trained model, so it is left alone`);
  new PendingFile(path).discard();
}

export async function trainOn(
  inputs: FileRecording[],
  settings: Settings,
  classes?: Classes,
  out?: string,
): Promise<Report> {
  if (out !== undefined) checkOutput(out);
  const plan = await survey(inputs, settings, classes);
  const set = await trialsOf(plan, settings);
  const progress = new Progress('training');
  const trained = train(set, plan.recipe, (done) => progress.update(done));
  progress.end();
  const report = reportOf(plan, trained);
  if (out === undefined) return report;
  const file = new PendingFile(out);
  file.append(Buffer.from(formatClassifier({ ...trained.model, processing: processingOf(settings) }, report)));
  file.commit();
  note(`wrote ${printable(out)}; run it with --set features.classifier.modelPath=${printable(out)}`);
  return report;
}
