/** The table of events that follows a GDF file's records. */
import { checkMarkerCount, type StoredMarker } from '../assemble.js';
import type { ByteStream } from '../binary/byteStream.js';
import { viewOf } from '../binary/numberTypes.js';
import type { Warn } from '../types.js';
import { type GdfHeader, timeAt } from './header.js';

/** Bits of the table's mode. */
const [HAS_DURATIONS, HAS_TIMES] = [2, 4];
const NEW_SEGMENT = 0x7ffe;
/** No event, but a value of a signal that has no regular rate. */
const SPARSE_VALUE = 0x7fff;

/** An event's text is its code, as in MNE, unless the header gives that a name. */
export async function readEvents(stream: ByteStream, header: GdfHeader, rateHz: number, warn: Warn) {
  const head = await stream.take(8);
  if (!head) return [];
  const [mode, short] = [head[0], head.readUIntLE(1, 3)];
  const [count, ownRateHz] = header.version < 1.94 ? [head.readUInt32LE(4), short] : [short, head.readFloatLE(4)];
  if (count === 0) return [];
  const isKnown = [1, 3, 5, 7].includes(mode);
  if (isKnown) checkMarkerCount(count);
  const timesAt = count * (mode & HAS_DURATIONS ? 12 : 6);
  const bytes = isKnown && (await stream.take(timesAt + (mode & HAS_TIMES ? 8 * count : 0)));
  if (!bytes) {
    warn('its table of events is damaged or cut short, and is left out');
    return [];
  }
  const view = viewOf(bytes);
  const eventRateHz = ownRateHz > 0 && Number.isFinite(ownRateHz) ? ownRateHz : rateHz;
  const markers: StoredMarker[] = [];
  let segment = { sample: 0, seconds: header.startUnixSeconds ?? Number.NaN };
  for (let i = 0; i < count; i++) {
    const code = view.getUint16(4 * count + 2 * i, true);
    if (code === SPARSE_VALUE) continue;
    const sample = Math.round(((view.getUint32(4 * i, true) - 1) / eventRateHz) * rateHz);
    const points = mode & HAS_DURATIONS ? view.getUint32(8 * count + 4 * i, true) : 0;
    const text = header.eventNames[code - 1] || String(code);
    const marker: StoredMarker = { sample, text, durationSeconds: points > 1 ? points / eventRateHz : 0 };
    markers.push(marker);
    if (code !== NEW_SEGMENT) continue;
    const seconds = (mode & HAS_TIMES && timeAt(view, timesAt + 8 * i)) || Number.NaN;
    marker.lostBefore = Math.round((seconds - segment.seconds) * rateHz) - (sample - segment.sample);
    segment = { sample, seconds };
  }
  return markers;
}
