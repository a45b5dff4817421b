/** Makes a recording of a file's stored samples and of what it says, apart from them, of gaps and markers. */

import type { ScaledChannel } from '../types/labels.js';
import type { Chunk, Marker } from '../types/samples.js';
import { statedRate } from './selection.js';
import {
  CHUNK_VALUES,
  type FileRecording,
  MAX_GAP_SECONDS,
  MAX_MARKERS,
  type ReadRequest,
  type Warn,
} from './types.js';
import { counted } from './wording.js';

/** Samples as they are stored, with no regard for gaps. */
export type StoredBlock = Pick<Chunk, 'values' | 'samples'>;

export interface Gap {
  /** How many stored samples come before it. */
  stored: number;
  lost: number;
}

export interface Contents extends Pick<FileRecording, 'format' | 'startUnixSeconds' | 'isStartUtc'> {
  channels: ScaledChannel[];
  rateHz: number;
  /** How many are stored. */
  samples: number;
  /** In order, and between samples. */
  gaps: Gap[];
  /** In order. Lost samples are counted in their indices. */
  markers: Marker[];
  blocks(): AsyncIterable<StoredBlock>;
}

/** A marker whose `sample` counts only stored samples. It may say that the recording broke off just before it. */
export interface StoredMarker extends Marker {
  /** NaN where the file does not say for how long. */
  lostBefore?: number;
}

export function checkMarkerCount(count: number): void {
  if (count > MAX_MARKERS) throw new Error(`it has over ${MAX_MARKERS} markers and gaps`);
}

/** A marker at the very end of a recording belongs to its last sample; one further out belongs to none. */
export function withinRecording(markers: Marker[], end: number, warn: Warn): Marker[] {
  const inside = markers.filter(({ sample }) => sample <= end);
  if (inside.length < markers.length) {
    warn(`left out: ${counted(markers.length - inside.length, 'annotation')} after the end of the signals`);
  }
  return inside.map((marker) => ({ ...marker, sample: Math.max(0, Math.min(marker.sample, end - 1)) }));
}

/** Turns the breaks among the markers into gaps, and moves the markers on by what was lost before them. */
export function placeMarkers(found: StoredMarker[], samples: number, rateHz: number, warn: Warn) {
  const sorted = found.toSorted((a, b) => a.sample - b.sample);
  const breaks = sorted.filter(({ sample, lostBefore }) => lostBefore !== undefined && sample > 0 && sample < samples);
  const known = breaks.filter(({ lostBefore = 0 }) => lostBefore >= 0 && lostBefore <= MAX_GAP_SECONDS * rateHz);
  if (known.length < breaks.length) {
    warn(`it does not say how much was left out at ${counted(breaks.length - known.length, 'break')}, so it runs on`);
  }
  const lostAt = new Map<number, number>();
  for (const { sample, lostBefore } of known)
    if (lostBefore) lostAt.set(sample, lostBefore + (lostAt.get(sample) ?? 0));
  const gaps = [...lostAt].map(([stored, lost]): Gap => ({ stored, lost }));
  let [next, lost] = [0, 0];
  const markers = withinRecording(sorted, samples, warn).map(({ sample, text, durationSeconds = 0 }): Marker => {
    while (gaps[next]?.stored <= sample) lost += gaps[next++].lost;
    const isLasting = durationSeconds > 0 && Number.isFinite(durationSeconds);
    return { sample: sample + lost, text, ...(isLasting && { durationSeconds }) };
  });
  return { gaps, markers: markers.filter(({ text }) => text !== '') };
}

async function* chunksOf(contents: Contents, reached: (stored: number) => void): AsyncIterable<Chunk> {
  const { gaps, markers } = contents;
  const width = contents.channels.length;
  let [stored, sample, nextGap, nextMarker] = [0, 0, 0, 0];
  for await (const block of contents.blocks()) {
    for (let done = 0; done < block.samples; ) {
      const lostBefore = gaps[nextGap]?.stored === stored ? gaps[nextGap++].lost : 0;
      const untilGap = (gaps[nextGap]?.stored ?? Number.POSITIVE_INFINITY) - stored;
      const samples = Math.min(block.samples - done, untilGap, Math.floor(CHUNK_VALUES / width));
      const [values, firstMarker] = [block.values.subarray(done * width), nextMarker];
      done += samples;
      stored += samples;
      sample += lostBefore + samples;
      while (markers[nextMarker]?.sample < sample) nextMarker++;
      reached(stored);
      yield { values, samples, lostBefore, markers: markers.slice(firstMarker, nextMarker) };
    }
  }
}

export function assemble(contents: Contents, request: ReadRequest): FileRecording {
  const { format, startUnixSeconds, isStartUtc, channels, samples, gaps, markers } = contents;
  if (samples === 0) throw new Error('it has no samples');
  let stored = 0;
  return {
    path: request.path,
    format,
    info: { channels: channels.map(({ channel }) => channel), rateHz: statedRate(contents.rateHz, request) },
    startUnixSeconds,
    isStartUtc,
    annotated: markers.length + gaps.length > 0,
    progress: () => Math.min(1, stored / samples),
    chunks() {
      stored = 0;
      return chunksOf(contents, (reached) => {
        stored = reached;
      });
    },
  };
}
