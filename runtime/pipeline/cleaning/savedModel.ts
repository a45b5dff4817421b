import { z } from 'zod';
import { assembleRemoval } from '../../artifacts/learn/removalModel.js';
import { contextSamples, MAX_ARTIFACTS } from '../../artifacts/remove/remover.js';
import type { Backend } from '../../backend/backend.js';
import { product } from '../../linalg/dense.js';
import { addToDiagonal, fromRows, sumOfSquares, toRows } from '../../linalg/matrix.js';
import { dot } from '../../linalg/vectors.js';
import { COMPONENT_LABELS } from '../../types/messages.js';
import { siteName } from '../../types/montage.js';
import type { Layout } from '../layout.js';
import type { Model } from './model.js';

const FORMAT = 'eegate-model';
const VERSION = 1;

const label = z.enum(COMPONENT_LABELS);
const numbers = z.array(z.number());
const envelope = z.object({ format: z.literal(FORMAT), version: z.int() });
const schema = envelope.extend({
  channels: z.array(z.string()),
  rateHz: z.number(),
  unmixing: z.array(numbers).min(1),
  mixing: z.array(numbers),
  components: z.array(
    z.object({
      id: z.int().min(0),
      label,
      confidence: z.number(),
      evidence: z.record(z.string(), z.number()),
      subGaussian: z.boolean(),
    }),
  ),
  artifacts: z
    .array(
      z.object({
        label,
        /** Over the channels. */
        map: numbers,
        energy: z.number().min(0),
        ageSeconds: z.number().min(0),
        strength: z.number().min(0),
        highestLevel: z.number().min(0),
        isLasting: z.boolean(),
        /** Over the components. */
        pattern: numbers,
        projection: numbers,
        filter: numbers,
        /** Of the filter's output while the artifact is quiet, by lag in samples. */
        autocorrelation: numbers,
        restingLevel: z.number().min(0),
      }),
    )
    .max(MAX_ARTIFACTS),
});

export type SavedModel = z.infer<typeof schema>;

export function encodeModel({ unmixing, mixing, components, artifacts, removal }: Model, layout: Layout): SavedModel {
  const [patterns, projections, filters] = [removal.patterns, removal.projections, removal.filters].map(toRows);
  return {
    format: FORMAT,
    version: VERSION,
    channels: layout.labels,
    rateHz: layout.rateHz,
    unmixing: toRows(unmixing),
    mixing: toRows(mixing),
    components: components.map(({ challenger: _, ...component }) => component),
    artifacts: artifacts.map(({ isSeenOnce: _, ...artifact }, k) => ({
      ...artifact,
      map: [...artifact.map],
      pattern: patterns[k],
      projection: projections[k],
      filter: filters[k],
      autocorrelation: [...removal.wieners[k].quiet],
      highestLevel: removal.wieners[k].highestLevel,
      restingLevel: removal.wieners[k].restingLevel,
    })),
  };
}

function parse(input: unknown): SavedModel {
  const version = envelope.safeParse(input).data?.version;
  if (version === undefined) throw new Error('it is not an eegate model');
  if (version !== VERSION)
    throw new Error(`it has format version ${version}, and this eegate reads version ${VERSION}`);
  const { data, error } = schema.safeParse(input);
  if (error) throw new Error(`it is damaged at ${error.issues[0].path.join('.')}: ${error.issues[0].message}`);
  return data;
}

function checkFit(saved: SavedModel, { labels, rateHz }: Layout): void {
  const sites = (names: string[]) => JSON.stringify(names.map(siteName));
  if (sites(saved.channels) !== sites(labels)) {
    throw new Error(`it is for the channels ${saved.channels.join(', ')}, not ${labels.join(', ')}`);
  }
  if (saved.rateHz !== rateHz) throw new Error(`it is for ${saved.rateHz} Hz, not ${rateHz} Hz`);
}

function checkShapes({ unmixing, mixing, components, artifacts, channels, rateHz }: SavedModel): void {
  const count = components.length;
  const hasShape = (rows: number[][], height: number, width: number) =>
    rows.length === height && rows.every((row) => row.length === width);
  const isWhole = ({ map, pattern, projection, filter, autocorrelation }: SavedModel['artifacts'][number]) =>
    map.length === channels.length &&
    hasShape([pattern, projection, filter], 3, count) &&
    Math.abs(dot(pattern, filter) - 1) < 1e-3 &&
    autocorrelation.length === contextSamples(rateHz) &&
    autocorrelation[0] > 0;
  const isSound =
    hasShape(unmixing, count, channels.length) &&
    hasShape(mixing, channels.length, count) &&
    new Set(components.map(({ id }) => id)).size === count &&
    artifacts.every(isWhole);
  if (!isSound) throw new Error('it is damaged: its parts do not agree with each other');
}

/** Throws, with the reason, unless the input is a sound model for this stream. */
export function decodeModel(input: unknown, layout: Layout, backend: Backend): Model {
  const saved = parse(input);
  checkFit(saved, layout);
  checkShapes(saved);
  const [unmixing, mixing] = [fromRows(saved.unmixing), fromRows(saved.mixing)];
  if (!(sumOfSquares(addToDiagonal(product(backend, unmixing, mixing), -1)) < 1e-3)) {
    throw new Error('it is damaged: its unmixing is not the inverse of its mixing');
  }
  const parts = saved.artifacts.map((artifact) => ({
    ...artifact,
    quiet: Float64Array.from(artifact.autocorrelation),
  }));
  return {
    unmixing,
    mixing,
    components: saved.components,
    nextId: Math.max(...saved.components.map(({ id }) => id)) + 1,
    artifacts: saved.artifacts.map(({ label, map, energy, strength, ageSeconds, isLasting }) => ({
      label,
      map: Float64Array.from(map),
      energy,
      ageSeconds,
      isLasting,
      strength,
    })),
    dormant: [],
    removal: assembleRemoval(backend, parts, unmixing.rows, layout.rateHz),
  };
}
