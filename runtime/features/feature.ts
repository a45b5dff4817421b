/** What a feature is given, and what it tells the pipeline about its timing. */
import type { Backend } from '../backend/backend.js';
import type { FeatureMessage, ModelMessage } from '../types/messages.js';
import { siteName } from '../types/montage.js';
import type { Marker } from '../types/samples.js';
import type { Range } from '../types/trainedModel.js';
import { UsageError } from '../util/errors.js';
import type { FlawLog } from './flaws.js';
import type { Trace } from './trace.js';

export type { Range };

export interface Signals {
  readonly backend: Backend;
  readonly rateHz: number;
  /** Of the EEG channels. */
  readonly labels: readonly string[];
  /** Whether there can be components: cleaning is on. */
  readonly isSeparated: boolean;
  /** The EEG as it is published. */
  readonly clean: Trace;
  /** The same before any re-referencing, so that the model's matrices apply to it. */
  readonly unreferenced: Trace;
  /** The EEG before its artifacts are taken out, from which the components are unmixed. */
  readonly mended: Trace;
  readonly flaws: FlawLog;
  readonly model: ModelMessage | undefined;
  /** The index of the first sample after the latest long gap. */
  readonly unbrokenFrom: number;
  /** A trace of any one input channel. `key` names the setting, for the error. */
  input(label: string, key: string): Trace;
  /** Writes the components of a stretch, in microvolts and by the present model, so a refit never splits a window. */
  unmix(values: Float32Array, samples: number, out: Float32Array): void;
  /** Gives an unreferenced stretch the reference of `clean`. */
  rereference(values: Float32Array, samples: number): void;
  send(message: FeatureMessage): void;
}

/** A stretch in samples, counted from a marker. */
export interface MarkerWindow {
  offset: number;
  samples: number;
}

export interface Feature {
  /** Measured at a steady beat. `end` is the index after the window. */
  sliding?: { intervalSeconds: number; windowSamples: number; measure(end: number): void };
  /** Measured once the span around a marker has come. Any marker counts unless `markers` lists some. */
  locked?: { markers: readonly string[] | 'start' | undefined; span: MarkerWindow; measure(marker: Marker): void };
}

/** The gateway takes markers that are up to 10 s old. */
const LATE_SECONDS = 11;

export function spanOf([fromSeconds, toSeconds]: Range, rateHz: number): MarkerWindow {
  const offset = Math.round(fromSeconds * rateHz);
  return { offset, samples: Math.max(1, Math.round(toSeconds * rateHz) - offset) };
}

/** How far back a feature must be able to look for the span of a late marker. */
export function reachOf({ offset, samples }: MarkerWindow, rateHz: number): number {
  return Math.max(samples, -offset) + Math.ceil(LATE_SECONDS * rateHz);
}

/** The position of a label, or else of one that names the same site. `key` names the setting, for the error. */
export function columnOf(labels: readonly string[], name: string, key: string): number {
  const exact = labels.indexOf(name);
  const column = exact >= 0 ? exact : labels.findIndex((label) => siteName(label) === siteName(name));
  if (column >= 0) return column;
  throw new UsageError(`${key}: there is no channel "${name}"; the channels are ${labels.join(', ')}`);
}

/** All the channels, unless some are named. */
export function columnsOf(labels: readonly string[], names: readonly string[] | undefined, key: string): number[] {
  return names ? [...new Set(names.map((name) => columnOf(labels, name, key)))] : [...labels.keys()];
}

export function significant(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}
