import { encodeAnnotation, MAX_BIOSIG_TEXTS, PADDING } from '../edf/annotations.js';
import type { Span } from '../edf/spool.js';
import type { Note, NoteQueue } from './notes.js';

/** Of each record. Holds about 50 short markers. */
export const ANNOTATION_BYTES = 1020;
/** More gaps than this in one record are marked as one span, so that there is always room to mark them. */
const MAX_GAPS = 12;
const MANY_GAPS = 'BAD_many_gaps';
export const TEXTS_BEFORE_BREVITY = 100;
/** Leaves room for the texts of one more record, and for markers that come late. */
const TEXTS_BEFORE_ROTATION = MAX_BIOSIG_TEXTS - 75;

/** What is wrong with a record's values. */
export interface Flaws {
  gaps: Span[];
  /** By annotation, from the first such value to the last. */
  values: Map<string, Span>;
}

/** Makes the annotations of one file's records. */
export class RecordNotes {
  private readonly texts = new Set<string>();

  constructor(
    private readonly firstSample: number,
    private readonly periodSeconds: number,
  ) {}

  get isCrowded(): boolean {
    return this.texts.size >= TEXTS_BEFORE_ROTATION;
  }

  /** The record's time, its flaws, and as many of the notes before its end as there is room for. */
  forRecord(record: Span, flaws: Flaws, notes: NoteQueue): Buffer[] {
    const spans = [...this.gapNotes(flaws.gaps), ...[...flaws.values].map(([text, span]) => this.spanNote(text, span))];
    const encoded = [{ sample: record.sample, text: '' }, ...spans].map((note) => this.encode(note));
    let room = ANNOTATION_BYTES - encoded.reduce((sum, { length }) => sum + length, 0);
    notes.offerBefore(record.sample + record.samples, (note) => {
      const isBrief = this.texts.size >= TEXTS_BEFORE_BREVITY && !this.texts.has(note.text);
      const text = (isBrief && note.eventType) || note.text;
      const bytes = this.encode({ ...note, text });
      if (bytes.length > room) return false;
      room -= bytes.length;
      encoded.push(bytes);
      this.texts.add(text);
      return true;
    });
    return encoded;
  }

  private gapNotes(gaps: Span[]): Note[] {
    if (gaps.length <= MAX_GAPS) return gaps.map((gap) => this.spanNote(PADDING, gap));
    // The last may reach far into later records.
    const [{ sample }, last] = [gaps[0], gaps[gaps.length - 1]];
    return [this.spanNote(MANY_GAPS, { sample, samples: last.sample - sample }), this.spanNote(PADDING, last)];
  }

  private spanNote(text: string, { sample, samples }: Span): Note {
    return { sample, text, durationSeconds: samples * this.periodSeconds };
  }

  private encode({ sample, text, durationSeconds }: Note): Buffer {
    return encodeAnnotation({ onsetSeconds: (sample - this.firstSample) * this.periodSeconds, text, durationSeconds });
  }
}
