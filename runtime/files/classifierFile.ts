/** The file that `eegate train` writes. docs/features.md describes it. */
import { readFileSync, statSync } from 'node:fs';
import { z } from 'zod';
import { UsageError } from '../errors.js';
import type { TrainedModel } from '../features/classifier/model.js';
import { MAX_CHANNELS } from '../samples.js';
import { causeOf, printable } from './wording.js';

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

/** Also reads what an editor or a Windows shell has saved again, with a byte-order mark or as UTF-16. */
function textOf(path: string): string {
  const stats = statSync(path);
  if (!stats.isFile()) throw new Error('it is not a regular file');
  if (stats.size > MAX_BYTES) throw new Error(`it is larger than ${MAX_BYTES / 2 ** 20} MB`);
  const bytes = readFileSync(path);
  const encoding =
    bytes[0] === 0xff || bytes[1] === 0 ? 'utf-16le' : bytes[0] === 0xfe || bytes[0] === 0 ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding).decode(bytes);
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
  try {
    return parse(textOf(path));
  } catch (error) {
    const why = error instanceof SyntaxError ? `it is damaged: ${error.message}` : causeOf(error);
    throw new UsageError(printable(`features.classifier.modelPath: cannot use ${path}: ${why}`));
  }
}

/** Whether a file may be replaced by a new model: it is one itself, or is empty. */
export function isReplaceable(path: string): boolean {
  try {
    const json = textOf(path);
    return json === '' || json.includes(`"${FORMAT}"`);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENOENT';
  }
}

/** `report` is for people, and is not read back. */
export function formatClassifier(model: TrainedModel, report: object): string {
  const fields = Object.entries({ format: FORMAT, version: VERSION, report, ...model });
  return `{\n${fields.map(([key, field]) => `  "${key}": ${JSON.stringify(field)}`).join(',\n')}\n}\n`;
}
