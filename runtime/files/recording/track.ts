import { REVIEW_DELAY_SECONDS } from '../../types/messages.js';
import type { StreamInfo } from '../../types/samples.js';
import { BDF, headerLabels } from '../edf/header.js';
import { prefilteringFor } from '../edf/labels.js';
import type { FilePlan } from './growingFile.js';
import { type Note, NoteQueue } from './notes.js';
import { rangeOf } from './ranges.js';
import { Segment } from './segment.js';

/** After a longer gap, or one that takes more bytes to pad, a new file begins. */
const MAX_PADDED_SECONDS = 60;
const MAX_PADDED_BYTES = 2 * 2 ** 20;
/** A file stays open this long after its last sample, for markers and review marks that come late. */
const LATE_NOTE_SECONDS = REVIEW_DELAY_SECONDS;

export type TrackKind = 'raw' | 'clean';

export interface TrackTotals {
  /** Missing or out of range, and stored as the value before or the nearest. */
  valuesAltered: number;
  annotationsDropped: number;
}

export interface TrackOptions {
  kind: TrackKind;
  info: StreamInfo;
  /** Samples before this one are left out. */
  fromSample: number;
  rotateSeconds(): number;
  /** What the header says of the biosignals' filters. */
  prefiltering?: string;
  totals: TrackTotals;
  timeOf(sample: number): number;
  planFor(kind: TrackKind, unixSeconds: number): FilePlan;
}

/** One signal of one stream, as a series of files. Nothing here waits for the disk. */
export class Track {
  private readonly notes = new NoteQueue();
  private readonly longestPadding: number;
  private current?: Segment;
  private previous?: { segment: Segment; endSample: number };
  private cutSample = Number.POSITIVE_INFINITY;
  private closing: Promise<unknown> = Promise.resolve();

  constructor(private readonly options: TrackOptions) {
    const { rateHz, channels } = options.info;
    this.longestPadding = Math.min(MAX_PADDED_SECONDS * rateHz, MAX_PADDED_BYTES / channels.length / BDF.bytesPerValue);
  }

  /** Consecutive samples, the first of which has the index `sample`. */
  write(values: Float64Array, sample: number, samples: number): void {
    const { info, fromSample, totals } = this.options;
    for (let t = Math.max(0, fromSample - sample); t < samples; t++) {
      const at = t * info.channels.length;
      totals.valuesAltered += this.segmentFor(sample + t, values, at).add(values, at);
    }
    if (this.previous && sample > this.previous.endSample + LATE_NOTE_SECONDS * info.rateHz) this.closePrevious();
  }

  /** A note that lasts into a file is cut at that file's start, so that each file has its own part. */
  note(note: Note): void {
    const { fromSample, info } = this.options;
    let rest = note;
    for (const start of [fromSample, this.previous?.segment.firstSample, this.current?.firstSample]) {
      const beforeSeconds = ((start ?? rest.sample) - rest.sample) / info.rateHz;
      const afterSeconds = (rest.durationSeconds ?? 0) - beforeSeconds;
      if (start === undefined || beforeSeconds <= 0 || afterSeconds * info.rateHz < 0.5) continue;
      this.place({ ...rest, durationSeconds: beforeSeconds });
      rest = { ...rest, sample: start, durationSeconds: afterSeconds };
    }
    this.place(rest);
  }

  /** Has a new file begin with this sample. */
  cutAt(sample: number): void {
    this.cutSample = Math.min(this.cutSample, sample);
  }

  /** Writes what waits for its record to fill, since no samples may come for a while. */
  draft(): void {
    this.closePrevious();
    this.current?.draft();
  }

  async close(): Promise<void> {
    if (this.current) this.retire(this.current, Number.POSITIVE_INFINITY);
    this.closePrevious();
    await this.closing;
  }

  private place(note: Note): void {
    const { current, previous, options } = this;
    if (note.sample < options.fromSample) return;
    let queue: NoteQueue | undefined = this.notes;
    if (current && note.sample < current.firstSample) {
      const isInPrevious = previous && note.sample >= previous.segment.firstSample && note.sample < previous.endSample;
      queue = isInPrevious ? previous.segment.notes : undefined;
    }
    if (!queue?.add(note)) options.totals.annotationsDropped++;
  }

  private segmentFor(sample: number, values: Float64Array, at: number): Segment {
    const { current } = this;
    if (current) {
      const lost = sample - current.nextSample;
      const followsOn = lost <= this.longestPadding && sample < this.cutSample;
      if (followsOn && lost > 0) current.pad(lost);
      if (followsOn && !current.isFull(this.options.rotateSeconds())) return current;
      this.retire(current, sample);
    }
    this.current = this.begin(sample, values, at);
    return this.current;
  }

  private begin(sample: number, values: Float64Array, at: number): Segment {
    const { kind, info, timeOf, planFor } = this.options;
    const labels = headerLabels(info.channels.map(({ label }) => label));
    const filters = prefilteringFor(info, this.options.prefiltering);
    const ranges = info.channels.map((channel, c) => ({
      ...rangeOf({ ...channel, label: labels[c] }, values[at + c], kind === 'clean' ? 2 : 1),
      prefiltering: filters[c],
    }));
    const unixSeconds = timeOf(sample);
    if (sample >= this.cutSample) this.cutSample = Number.POSITIVE_INFINITY;
    // What happened in the gap before a file is noted at its start.
    this.notes.splitBefore(sample).offerBefore(sample, (note) => this.notes.add({ ...note, sample }));
    return new Segment(info, { sample, unixSeconds, ranges }, planFor(kind, unixSeconds), this.notes);
  }

  /** Ends a file. `nextSample` is where the next begins. */
  private retire(segment: Segment, nextSample: number): void {
    const endSample = segment.nextSample;
    this.closePrevious();
    // The event that tells why the samples ended has the index of the first that did not come.
    segment.notes = this.notes.splitBefore(Math.min(endSample + 1, nextSample));
    segment.complete();
    segment.notes.offerBefore(nextSample, (note) => this.notes.add(note));
    this.previous = { segment, endSample };
    this.current = undefined;
  }

  private closePrevious(): void {
    if (this.previous) this.closing = Promise.all([this.closing, this.previous.segment.close()]).then(() => {});
    this.previous = undefined;
  }
}
