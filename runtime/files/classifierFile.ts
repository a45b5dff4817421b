/** The file that `eegate train` writes. docs/features.md describes it. */
import { existsSync, statSync } from 'node:fs';
import * as z from 'zod';
import { MAX_CHANNELS } from '../types/samples.js';
import type { TrainedModel } from '../types/trainedModel.js';
import { messageOf, UsageError } from '../util/errors.js';
import { readSmallText } from '../util/smallFile.js';
import { printable } from './wording.js';

const FORMAT = 'eegate-classifier';
const VERSION = 1;
const MAX_BYTES = 16 * 2 ** 20;
const MAX_SECONDS = 30;
/** Far past any weight, and far from overflow. */
const value = z.number().min(-1e20).max(1e20);

const ordered = (edge: z.ZodNumber) => z.tuple([edge, edge]).refine(([from, to]) => from <= to, 'is out of order');
const seconds = ordered(z.number().min(-MAX_SECONDS).max(MAX_SECONDS));
const text = z.string().min(1).max(1024);

const schema = z.object({
  classes: z.array(text).min(2).max(256),
  channels: z.array(text).min(1).max(MAX_CHANNELS),
  seconds,
  processing: z.record(text, text),
  filters: z.array(z.array(value)).min(1).max(MAX_CHANNELS),
  measures: z
    .array(z.object({ filter: z.int().min(0), seconds, bandHz: ordered(z.number().min(0)).optional() }))
    .min(1)
    .max(16_384),
  limits: z.array(ordered(value)),
  weights: z.array(z.array(value)),
  biases: z.array(value),
});

function misfitOf(model: TrainedModel): string | undefined {
  const { classes, channels, filters, measures, limits, weights, biases, seconds } = model;
  if (new Set(classes).size < classes.length) return 'classes: a name is there twice';
  if (filters.some((row) => row.length !== channels.length)) return 'filters: each needs a weight for every channel';
  if (measures.some(({ filter }) => filter >= filters.length)) return 'measures: one names a filter that is not there';
  if (measures.some(({ seconds: [from, to] }) => from < seconds[0] || to > seconds[1])) {
    return 'measures: one lies outside the trial';
  }
  if (measures.some(({ seconds: [from, to], bandHz }) => bandHz && to - from < 0.1)) {
    return 'measures: one is too short for a band power';
  }
  if ([limits, ...weights].some((row) => row.length !== measures.length))
    return 'weights, limits: one for every measure';
  return weights.length === classes.length && biases.length === classes.length
    ? undefined
    : 'weights, biases: one for every class';
}

function parse(json: string): TrainedModel {
  if (!json.includes(`"${FORMAT}"`)) throw new Error('it is not a model from eegate train');
  const saved = JSON.parse(json);
  if (saved?.version !== VERSION)
    throw new Error(`its version is ${JSON.stringify(saved?.version)}, and this eegate reads ${VERSION}`);
  const { data, error } = schema.safeParse(saved);
  const misfit = data ? misfitOf(data) : `${error.issues[0].path.join('.')}: ${error.issues[0].message}`;
  if (!data || misfit) throw new Error(`it is damaged: ${misfit}`);
  return data;
}

/** The model that the settings name, if they name one. */
export function readClassifier(path: string | undefined): TrainedModel | undefined {
  if (path === undefined) return undefined;
  const subject = `features.classifier.modelPath: ${printable(path)}`;
  const json = readSmallText(subject, path, MAX_BYTES);
  try {
    return parse(json);
  } catch (error) {
    const why = error instanceof SyntaxError ? `it is damaged: ${error.message}` : messageOf(error);
    throw new UsageError(`${subject}: ${printable(why)}`);
  }
}

/** Whether a new model may be written there: nothing is, or an empty file, or another model. */
export function isReplaceable(path: string): boolean {
  if (!existsSync(path)) return true;
  try {
    const stats = statSync(path);
    return stats.isFile() && (stats.size === 0 || readSmallText(path, path, MAX_BYTES).includes(`"${FORMAT}"`));
  } catch {
    return false;
  }
}

/** `report` is for people, and is not read back. */
export function formatClassifier(model: TrainedModel, report: object): string {
  const fields = Object.entries({ format: FORMAT, version: VERSION, report, ...model });
  return `{\n${fields.map(([key, field]) => `  "${key}": ${JSON.stringify(field)}`).join(',\n')}\n}\n`;
}
