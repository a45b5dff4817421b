import type { Marker } from '../../types/samples.js';

/** Leaves room in a record for its time and its gaps. */
const MAX_TEXT_BYTES = 400;
/** Some seconds of the most that a file can take. */
const MAX_WAITING_NOTES = 500;

/** An annotation on its way to a file. */
export interface Note extends Marker {
  /** Set for an event, which gives way to markers, and is cut to this once a file has many different texts. */
  eventType?: string;
}

function shortened(text: string): string {
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(MAX_TEXT_BYTES));
  return text.slice(0, read);
}

/** Notes that wait for their sample, or for room in a record. Markers come first. */
export class NoteQueue {
  constructor(private notes: Note[] = []) {}

  /** Returns false if a note had to be dropped. */
  add(note: Note): boolean {
    const firstEvent = note.eventType ? -1 : this.notes.findIndex(({ eventType }) => eventType);
    this.notes.splice(firstEvent < 0 ? this.notes.length : firstEvent, 0, { ...note, text: shortened(note.text) });
    return this.notes.splice(MAX_WAITING_NOTES).length === 0;
  }

  hasBefore(end: number): boolean {
    return this.notes.some(({ sample }) => sample < end);
  }

  /** Moves the notes before a sample to a queue of their own. */
  splitBefore(end: number): NoteQueue {
    const earlier = this.notes.filter(({ sample }) => sample < end);
    this.notes = this.notes.filter(({ sample }) => sample >= end);
    return new NoteQueue(earlier);
  }

  copy(): NoteQueue {
    return new NoteQueue([...this.notes]);
  }

  /** Offers each note before a sample to `accept`, and keeps those that it turns down. */
  offerBefore(end: number, accept: (note: Note) => boolean): void {
    this.notes = this.notes.filter((note) => note.sample >= end || !accept(note));
  }
}
