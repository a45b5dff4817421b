/** What the recordings hold and what is to be learnt from them, settled before the slow pass through the pipeline. */

import { columnOf, type Range } from '../../features/feature.js';
import { MarkerChannels } from '../../features/markers.js';
import { planOf } from '../../features/training/plan.js';
import { checkSize, type Recipe } from '../../features/training/train.js';
import { countsOf } from '../../features/training/trials.js';
import { eegOf, type FileRecording, withoutLog } from '../../files/index.js';
import { counted, listed, printable, quoted } from '../../files/wording.js';
import type { Marker } from '../../types/samples.js';
import { UsageError } from '../../util/errors.js';
import { readThrough } from '../filePass.js';
import type { Caller, Job } from '../job.js';

/** The class of each marker text. */
export type Classes = Map<string, string>;

export interface Marked {
  recording: FileRecording;
  markers: Marker[];
}

export interface Survey {
  /** With only the markers that are trials. */
  recordings: Marked[];
  classes: Classes;
  names: string[];
  channels: string[];
  rateHz: number;
  seconds: Range;
  recipe: Recipe;
}

const MOST_CLASSES = 64;
const MOST_MARKERS = 100_000;
const MOST_TRIAL_BYTES = 512 * 2 ** 20;
/** Rates that were measured from timestamps differ by this much. */
const RATE_TOLERANCE = 0.002;

async function markersOf(recording: FileRecording, caller: Caller): Promise<Marked> {
  const found = new Map<string, Marker>();
  const add = (marker: Marker) => {
    if (found.set(`${marker.sample} ${marker.text}`, marker).size <= MOST_MARKERS) return;
    throw new Error(`${printable(recording.path)}: it has over ${MOST_MARKERS} markers`);
  };
  const channels = new MarkerChannels(recording.info, add);
  let next = 0;
  await readThrough(recording, caller, 'finding the markers', ({ values, samples, lostBefore, markers = [] }) => {
    for (const marker of markers) add(marker);
    channels.watch(values, samples, next + lostBefore);
    next += lostBefore + samples;
  });
  return { recording, markers: [...found.values()].sort((a, b) => a.sample - b.sample) };
}

function classesOf(all: Marked[], wanted: Classes | undefined): Classes {
  const counts = new Map<string, number>();
  for (const { text } of all.flatMap(({ markers }) => markers)) counts.set(text, (counts.get(text) ?? 0) + 1);
  if (counts.size === 0)
    throw new Error(
      'there are no markers; eegate info shows how a recording is read, and --channels must keep its marker column',
    );
  const texts = [...counts.keys()].sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  const missing = [...(wanted?.keys() ?? [])].find((text) => !counts.has(text));
  if (missing !== undefined)
    throw new UsageError(`--classes: no marker is ${quoted(missing)}; they are ${listed(texts)}`);
  const classes = wanted ?? new Map(texts.map((text) => [text, text]));
  const { size } = new Set(classes.values());
  if (size >= 2 && size <= MOST_CLASSES) return classes;
  throw new UsageError(
    `give 2 to ${MOST_CLASSES} classes with --classes, not ${size}; the markers are ${listed(texts)}`,
  );
}

/** Each fold needs a trial of every class to test, and two more to learn from. */
export function checkCounts(names: string[], labels: number[], folds: number): void {
  const counts = countsOf(labels, names.length);
  const least = Math.max(4, folds);
  const short = counts.findIndex((count) => count < least);
  if (short < 0) return;
  const has = `the class ${quoted(names[short])} has ${counted(counts[short], 'usable trial')}`;
  throw new Error(`${has}, and ${folds} folds need ${least}; record more, or leave it out with --classes`);
}

export async function survey(inputs: FileRecording[], job: Job, wanted?: Classes): Promise<Survey> {
  const [channels, { rateHz }] = [eegOf(inputs[0]).labels, inputs[0].info];
  const all: Marked[] = [];
  for (const recording of inputs) {
    const name = printable(recording.path);
    if (Math.abs(recording.info.rateHz / rateHz - 1) > RATE_TOLERANCE) {
      throw new Error(`${name}: its rate is ${recording.info.rateHz} Hz, and the first recording's ${rateHz} Hz`);
    }
    for (const label of channels) columnOf(eegOf(recording).labels, label, name);
    all.push(await markersOf(withoutLog(recording, [...(wanted?.keys() ?? [])]), job.caller));
  }
  const classes = classesOf(all, wanted);
  const recordings = all.map(({ recording, markers }) => ({
    recording,
    markers: markers.filter(({ text }) => classes.has(text)),
  }));
  const names = [...new Set(classes.values())];
  const trials = recordings.flatMap(({ markers }) =>
    markers.map(({ text }) => names.indexOf(classes.get(text) as string)),
  );
  const intervals = recordings.flatMap(({ markers }) =>
    markers.slice(1).map((next, i) => next.sample - markers[i].sample),
  );
  const { seconds, recipe } = planOf(job.settings.features.training, intervals, rateHz);
  checkCounts(names, trials, recipe.folds);
  checkSize(seconds, recipe, channels.length);
  const bytes = trials.length * (seconds[1] - seconds[0]) * rateHz * channels.length * Float32Array.BYTES_PER_ELEMENT;
  if (bytes > MOST_TRIAL_BYTES) {
    const sizes = `${Math.ceil(bytes / 2 ** 20)} MB, and the limit is ${MOST_TRIAL_BYTES / 2 ** 20} MB`;
    throw new Error(`the trials would take ${sizes}; take fewer recordings or channels`);
  }
  return { recordings, classes, names, channels, rateHz, seconds, recipe };
}
