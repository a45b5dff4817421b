import { halfComplexSamples } from '../../artifacts/learn/heart.js';
import { assembleRemoval } from '../../artifacts/learn/removalModel.js';
import { contextSamples } from '../../artifacts/remove/wiener.js';
import type { Backend } from '../../backend/backend.js';
import { product } from '../../linalg/dense.js';
import { addToDiagonal, fromRows, sumOfSquares, toRows } from '../../linalg/matrix.js';
import { siteName } from '../../types/montage.js';
import type { Layout } from '../layout.js';
import { fromVersion1 } from './migration.js';
import type { Model } from './model.js';
import { envelope, FORMAT, type SavedModel, type SavedModelV1, VERSION, version1, version2 } from './modelFormats.js';

export type { SavedModel };

export function encodeModel(
  { unmixing, mixing, components, removal, eyeEvents, heart, learntSeconds }: Model,
  layout: Layout,
): SavedModel {
  return {
    format: FORMAT,
    version: VERSION,
    channels: layout.labels,
    rateHz: layout.rateHz,
    unmixing: toRows(unmixing),
    mixing: toRows(mixing),
    components: components.map(({ challenger: _, ...component }) => component),
    learntSeconds,
    whitening: toRows(removal.whitening),
    artifacts: removal.artifacts.map(({ map, quiet, ...artifact }) => ({
      ...artifact,
      map: [...map],
      autocorrelation: [...quiet],
    })),
    eyeEvents: eyeEvents.map(({ label, mapUv, lateMapUv, isUpFirst }) => ({
      label,
      mapUv: [...mapUv],
      lateMapUv: [...lateMapUv],
      isUpFirst,
    })),
    heart: heart ? { map: [...heart.map], filter: [...heart.filter], wave: [...heart.wave] } : null,
  };
}

function parse(input: unknown): SavedModel | SavedModelV1 {
  const version = envelope.safeParse(input).data?.version;
  if (version === undefined) throw new Error('it is not an eegate model');
  if (version < 1 || version > VERSION) {
    throw new Error(`it has format version ${version}, and this eegate reads up to version ${VERSION}`);
  }
  const { data, error } = (version === 1 ? version1 : version2).safeParse(input);
  if (error) throw new Error(`it is damaged at ${error.issues[0].path.join('.')}: ${error.issues[0].message}`);
  return data;
}

function checkFit(saved: SavedModel | SavedModelV1, { labels, rateHz }: Layout): void {
  const sites = (names: string[]) => JSON.stringify(names.map(siteName));
  if (sites(saved.channels) !== sites(labels)) {
    throw new Error(`it is for the channels ${saved.channels.join(', ')}, not ${labels.join(', ')}`);
  }
  if (saved.rateHz !== rateHz) throw new Error(`it is for ${saved.rateHz} Hz, not ${rateHz} Hz`);
}

function checkShapes(saved: SavedModel | SavedModelV1): void {
  const { unmixing, mixing, components, artifacts, channels, rateHz } = saved;
  const count = components.length;
  const areMaps = (rows: number[][]) =>
    rows.every((row) => row.length === channels.length && row.some((weight) => weight !== 0));
  const hasShape = (rows: number[][], height: number, width: number) =>
    rows.length === height && rows.every((row) => row.length === width);
  const isSound =
    hasShape(unmixing, count, channels.length) &&
    hasShape(mixing, channels.length, count) &&
    new Set(components.map(({ id }) => id)).size === count &&
    areMaps(artifacts.map(({ map }) => map)) &&
    artifacts.every(
      ({ autocorrelation }) => autocorrelation.length === contextSamples(rateHz) && autocorrelation[0] > 0,
    ) &&
    (saved.version === 1
      ? saved.artifacts.every(({ pattern }) => pattern.length === count)
      : saved.whitening.length === channels.length &&
        areMaps([...saved.whitening, ...saved.eyeEvents.map(({ mapUv }) => mapUv)]) &&
        saved.eyeEvents.every(({ lateMapUv }) => lateMapUv.length === channels.length) &&
        (!saved.heart ||
          (areMaps([saved.heart.map, saved.heart.filter]) &&
            saved.heart.wave.length >= 3 * halfComplexSamples(rateHz))));
  if (!isSound) throw new Error('it is damaged: its parts do not agree with each other');
}

/** Throws, with the reason, unless the input is a sound model for this stream. */
export function decodeModel(input: unknown, layout: Layout, backend: Backend): Model {
  const stored = parse(input);
  checkFit(stored, layout);
  checkShapes(stored);
  const [unmixing, mixing] = [fromRows(stored.unmixing), fromRows(stored.mixing)];
  if (!(sumOfSquares(addToDiagonal(product(backend, unmixing, mixing), -1)) < 1e-3)) {
    throw new Error('it is damaged: its unmixing is not the inverse of its mixing');
  }
  const saved = stored.version === 1 ? fromVersion1(stored, layout.positions, backend) : stored;
  const vector = (values: number[]) => Float64Array.from(values);
  const artifacts = saved.artifacts.map(({ map, autocorrelation, ...artifact }) => ({
    ...artifact,
    map: vector(map),
    quiet: vector(autocorrelation),
  }));
  const { heart } = saved;
  return {
    unmixing,
    mixing,
    components: saved.components,
    learntSeconds: saved.learntSeconds,
    nextId: Math.max(...saved.components.map(({ id }) => id)) + 1,
    eyeEvents: saved.eyeEvents.map((event) => ({
      ...event,
      mapUv: vector(event.mapUv),
      lateMapUv: vector(event.lateMapUv),
      sample: -1,
    })),
    heart: heart ? { map: vector(heart.map), filter: vector(heart.filter), wave: vector(heart.wave) } : undefined,
    removal: assembleRemoval(backend, fromRows(saved.whitening), artifacts, layout.rateHz),
  };
}
