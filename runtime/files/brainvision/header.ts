/** The header and marker files of BrainVision (Core Data Format 1.0, and Analyzer's generic format). */
import { checkMarkerCount, type StoredMarker } from '../assemble.js';
import type { ByteRange } from '../binary/byteStream.js';
import { readWholeText } from '../companion.js';
import type { Warn } from '../types.js';
import { counted, quoted, unixSecondsOf } from '../wording.js';

const MAX_HEADER_BYTES = 2 ** 22;
const MAX_MARKER_FILE_BYTES = 2 ** 25;

/** The entries of an INI file, by `section/key` in lower case. */
export class Entries {
  readonly all = new Map<string, string>();

  constructor(file: Pick<ByteRange, 'path' | 'bytes'>, maxBytes = MAX_HEADER_BYTES) {
    let section = '';
    for (const line of readWholeText(file, maxBytes).map((text) => text.trim())) {
      const at = line.indexOf('=');
      if (line.startsWith('[') && line.endsWith(']')) section = line.slice(1, -1).toLowerCase();
      else if (at > 0 && !line.startsWith(';')) {
        const key = `${section}/${line.slice(0, at).trim().toLowerCase()}`;
        // Markers that were added by hand may repeat a number.
        const isRepeat = section === 'marker infos' && this.all.has(key);
        this.all.set(
          isRepeat ? `${key} ${this.all.size}` : key,
          line
            .slice(at + 1)
            .trim()
            .replace(/^"([^"]*)"$/, '$1'),
        );
      }
    }
  }

  get(section: string, key: string): string | undefined {
    return this.all.get(`${section} infos/${key}`.toLowerCase());
  }

  /** In upper case. */
  word(section: string, key: string, usual: string): string {
    return (this.get(section, key) || usual).toUpperCase();
  }

  number(section: string, key: string, valid: (value: number) => boolean, usual?: number): number {
    const text = this.get(section, key);
    const value = text ? Number(text.replace(',', '.')) : (usual ?? Number.NaN);
    if (valid(value)) return value;
    throw new Error(`the header is damaged: ${key} is ${text === undefined ? 'missing' : quoted(text)}`);
  }
}

/** A comma within a field is written `\1`. */
export const fieldsOf = (entry: string) => entry.split(',').map((field) => field.replaceAll('\\1', ','));

/** `yyyymmddhhmmss` and microseconds. */
function timeOf(date = ''): number | undefined {
  const parts = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d{6})$/.exec(date.trim())?.slice(1).map(Number);
  return parts && unixSecondsOf(parts.slice(0, 6), parts[6] / 1e6);
}

/** A marker's text is `type/description`, as in MNE. The times of the segments give the pauses between them. */
export function readMarkers(file: ByteRange, rateHz: number, warn: Warn) {
  const entries = [...new Entries(file, MAX_MARKER_FILE_BYTES).all].filter(([key]) =>
    key.startsWith('marker infos/mk'),
  );
  checkMarkerCount(entries.length);
  if (file.bytes === 0) warn('its marker file is empty');
  const rows = entries
    .map(([, entry]) => fieldsOf(entry))
    .filter(([, , position]) => /^\s*\d{1,15}\s*$/.test(position));
  if (rows.length < entries.length)
    warn(`left out: ${counted(entries.length - rows.length, 'marker')} with no position`);
  const markers: StoredMarker[] = [];
  let startUnixSeconds: number | undefined;
  let segment = { sample: 0, seconds: Number.NaN };
  for (const [type, description, position, points, , date] of rows) {
    const sample = Math.max(0, Number(position) - 1);
    const text = `${type}/${description}`;
    if (!/^new\ssegment$/i.test(type)) {
      // A marker of one point is an instant.
      markers.push({ sample, text, durationSeconds: Number(points) > 1 ? Number(points) / rateHz : 0 });
      continue;
    }
    const seconds = timeOf(date);
    const lost = Math.round(((seconds ?? Number.NaN) - segment.seconds) * rateHz) - (sample - segment.sample);
    if (sample === 0) startUnixSeconds ??= seconds;
    else markers.push({ sample, text, lostBefore: lost });
    segment = { sample, seconds: seconds ?? Number.NaN };
  }
  return { markers, startUnixSeconds };
}
