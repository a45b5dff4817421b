/** The two columns in which a table carries markers and gaps that none of its channels shows. */
import type { Marker } from '../../types/samples.js';
import { rounded } from '../wording.js';

export const ANNOTATIONS = 'Annotations';
export const DURATIONS = 'Annotation durations (s)';
/** Mind Monitor gives each event a row of its own, with no sample in it. */
export const MIND_MONITOR_EVENTS = 'Elements';

/** Between the markers of one row. */
const JOINT = ' | ';

/** A marker that would be read as a gap, or as two markers, gets one more backslash there. */
const escaped = (text: string) =>
  text.replace(/(?<=^\s*)(?<!\\)(?=\\*samples lost: \d+\s*$)|(?<=^| )(?=\\*\|( |$))/g, '\\');
const unescaped = (text: string) =>
  text.replace(/(?<=^\s*)\\(?=\\*samples lost: \d+\s*$)|(?<=^| )\\(?=\\*\|( |$))/g, '');

export function formatAnnotations(markers: readonly Marker[], lostBefore: number): [texts: string, durations: string] {
  const notes = markers.map((marker) => ({ ...marker, text: escaped(marker.text) }));
  const all = lostBefore > 0 ? [{ text: `samples lost: ${lostBefore}` } as Marker, ...notes] : notes;
  const durations = all.map(({ durationSeconds = 0 }) => rounded(durationSeconds, 10));
  return [all.map(({ text }) => text).join(JOINT), durations.some(Boolean) ? durations.join(JOINT) : ''];
}

export function parseAnnotations(texts: string, durations: string): { notes: Omit<Marker, 'sample'>[]; lost: number } {
  const seconds = durations.split(JOINT).map((cell) => Number(cell.replace(',', '.')));
  const notes = texts
    .split(JOINT)
    .map((text, i) => (seconds[i] > 0 ? { text, durationSeconds: seconds[i] } : { text }));
  const lost = Number(/^samples lost: (\d{1,10})$/.exec(notes[0].text)?.[1] ?? 0);
  return { notes: notes.slice(lost > 0 ? 1 : 0).map((note) => ({ ...note, text: unescaped(note.text) })), lost };
}
