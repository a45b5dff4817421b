/** When a file's samples were taken, and its markers: all that its annotation signals say. */
import type { Marker } from '../../types/samples.js';
import { withinRecording } from '../assemble.js';
import { MAX_MARKERS, type Warn } from '../types.js';
import { type Annotation, asGiven, PADDING, parseAnnotations } from './annotations.js';
import { CutTime, cutOf, movedMarker } from './cuts.js';
import type { Header } from './header.js';
import type { RecordLayout } from './records.js';

/** Samples with no gap between them. */
export interface Run {
  /** Where the run starts among the samples that the file stores. */
  stored: number;
  /** The index of its first sample; lost samples are counted in it. */
  sample: number;
  samples: number;
}

export interface RecordTimes {
  runs: Run[];
  /** In order of their samples. */
  markers: Marker[];
  /** The first sample's time after the start time in the header. */
  offsetSeconds: number;
}

export interface RecordSource {
  header: Header;
  layout: RecordLayout;
  /** How many whole records the file holds. */
  records: number;
  read(record: number, startByte: number, bytes: number): Buffer;
}

function endOf(run: Run): number {
  return run.sample + run.samples;
}

/** Adds a record that says it starts at `sample`. Times are rounded, so one sample early still follows on. */
function addRecord(runs: Run[], record: number, sample: number, samples: number): void {
  const last = runs.at(-1);
  if (!last || sample > endOf(last)) runs.push({ stored: record * samples, sample, samples });
  else if (sample >= endOf(last) - 1) last.samples += samples;
  else throw new Error(`record ${record + 1} starts before the end of the record before it`);
}

/** Takes the spans, sorted by their start, out of the runs. */
function withoutSpans(runs: Run[], spans: { sample: number; samples: number }[]): Run[] {
  const kept: Run[] = [];
  let next = 0;
  for (const run of runs) {
    let from = run.sample;
    const keepUntil = (to: number) => {
      if (to > from) kept.push({ stored: run.stored + from - run.sample, sample: from, samples: to - from });
    };
    for (; next < spans.length && spans[next].sample < endOf(run); next++) {
      keepUntil(spans[next].sample);
      from = Math.max(from, spans[next].sample + spans[next].samples);
      if (from > endOf(run)) break;
    }
    keepUntil(endOf(run));
  }
  return kept;
}

function annotationsOf({ layout, read }: RecordSource, record: number, warn: Warn): Annotation[] {
  const damaged = () => warn(`record ${record + 1} has an annotation that cannot be read`);
  return layout.annotations.flatMap((slot) => parseAnnotations(read(record, slot.startByte, slot.bytes), damaged));
}

/** An annotation may be stored in any record, whatever its time, so all are read before the first sample. */
export function readTimeline(source: RecordSource, samplesPerRecord: number, warn: Warn): RecordTimes {
  const { header, layout, records } = source;
  if (layout.annotations.every(({ bytes }) => bytes === 0)) {
    return { runs: [{ stored: 0, sample: 0, samples: records * samplesPerRecord }], markers: [], offsetSeconds: 0 };
  }
  const rateHz = samplesPerRecord / header.recordSeconds;
  const [first] = annotationsOf(source, 0, warn);
  const offsetSeconds = first?.text === '' ? first.onsetSeconds : 0;
  const sampleAt = (seconds: number) => Math.round((seconds - offsetSeconds) * rateHz);
  const stored: Run[] = [];
  const found: Marker[] = [];
  for (let record = 0; record < records; record++) {
    const annotations = annotationsOf(source, record, warn);
    const timed = header.continuity === 'discontinuous';
    if (timed && annotations[0]?.text !== '') throw new Error(`record ${record + 1} does not say when it starts`);
    const sample = timed ? sampleAt(annotations[0].onsetSeconds) : record * samplesPerRecord;
    addRecord(stored, record, sample, samplesPerRecord);
    for (const { onsetSeconds, ...rest } of annotations) {
      if (rest.text !== '') found.push({ sample: sampleAt(onsetSeconds), ...rest });
    }
    if (found.length + stored.length > MAX_MARKERS) throw new Error(`it has over ${MAX_MARKERS} annotations and gaps`);
  }
  found.sort((a, b) => a.sample - b.sample);
  const isPadding = ({ text }: Marker) => header.writtenByEegate && text === PADDING;
  const padding = found
    .filter(isPadding)
    .map(({ sample, durationSeconds = 0 }) => ({ sample, samples: Math.round(durationSeconds * rateHz) }));
  const cuts = found.flatMap((marker) => (header.writtenByEegate && cutOf(marker)) || []);
  const time = new CutTime(cuts);
  const joints = cuts.map(({ sample }) => ({ sample, samples: 0 }));
  const runs = withoutSpans(withoutSpans(stored, padding), joints).map((run) => ({
    ...run,
    sample: time.toTrue(run.sample),
  }));
  if (runs.length === 0) throw new Error('it holds only padding');
  const markers = found
    .filter((marker) => !isPadding(marker) && !(cuts.length > 0 && cutOf(marker)))
    .map((marker) => (header.writtenByEegate ? { ...marker, text: asGiven(marker.text) } : marker))
    .map((marker) => movedMarker(marker, (sample) => time.toTrue(sample), rateHz));
  return { runs, markers: withinRecording(markers, endOf(runs[runs.length - 1]), warn), offsetSeconds };
}
