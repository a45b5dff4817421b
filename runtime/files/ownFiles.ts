/** What eegate knows of the files that it wrote itself: which amplifier made one, and which annotations are its log. */

import { closeSync, openSync, readSync } from 'node:fs';
import { parse } from 'node:path';
import { EVENT_TYPES, isRecorded } from '../types/events.js';
import type { Marker } from '../types/samples.js';
import { type Header, parseHeader } from './edf/header.js';
import type { TrackKind } from './recording/track.js';
import { CYTON_RAIL_UV, DAISY_RATE_HZ } from './text/devices.js';
import type { FileRecording } from './types.js';

const RECORDED_TYPES = new Set(EVENT_TYPES.filter(isRecorded));
/** A recording with this many different texts notes an event by its type alone. */
const TEXTS_BEFORE_BREVITY = 100;
const DAISY_CHANNELS = 16;

const isLikeEvent = (text: string) => isEventText(text.trimStart());

/** A marker that reads like an event gets a space before it in a recording, which `withoutLog` takes off again. */
export const unlikeEvent = (text: string) => (isLikeEvent(text) ? ` ${text}` : text);
const asGiven = (marker: Marker) =>
  isLikeEvent(marker.text) ? { ...marker, text: marker.text.replace(/^ /, '') } : marker;

export const isNamedAs = (kind: TrackKind, path: string) => parse(path).name.endsWith(`_${kind}`);

/** Whether an annotation has the form of an event: `<type>: <message>`. */
export const isEventText = (text: string) => text.includes(': ') && RECORDED_TYPES.has(text.split(': ', 1)[0]);

function headerOf(path: string): Header {
  const descriptor = openSync(path, 'r');
  try {
    return parseHeader((length) => {
      const bytes = Buffer.alloc(length);
      return bytes.subarray(0, readSync(descriptor, bytes, 0, length, 0));
    });
  } finally {
    closeSync(descriptor);
  }
}

/** The header names no amplifier, but only a Daisy gives 16 channels with an ADS1299's ranges at 125 Hz. */
function isRawDaisy({ path, info }: FileRecording, { signals }: Header): boolean {
  const isConverter = signals.map(({ physicalMax, unit }) => unit === 'uV' && physicalMax % CYTON_RAIL_UV === 0);
  const areLabelsDistinct = new Set(signals.map(({ label }) => label)).size === signals.length;
  const fits = info.rateHz === DAISY_RATE_HZ && isConverter.indexOf(false) === DAISY_CHANNELS;
  return fits && areLabelsDistinct && isNamedAs('raw', path);
}

/** Adds what an EDF or BDF file's header tells, if eegate wrote it. */
export function recogniseOwn(recording: FileRecording): FileRecording {
  const header = headerOf(recording.path);
  if (!header.writtenByEegate) return recording;
  if (!isRawDaisy(recording, header)) return { ...recording, mayHoldLog: true };
  const { info } = recording;
  const places = info.channels.map(({ label }) => header.signals.findIndex((signal) => signal.label === label));
  const channels = info.channels.map((channel, index) => {
    // `--channels` either selects by label, or renames and leaves every channel in its place.
    const place = places.includes(-1) ? index : places[index];
    if (place >= DAISY_CHANNELS) return channel;
    return { ...channel, half: place < DAISY_CHANNELS / 2 ? ('older' as const) : ('newer' as const) };
  });
  return { ...recording, mayHoldLog: true, info: { ...info, channels } };
}

/** The recording with its markers alone: without events and `BAD_` spans, but for the texts that are `named`. */
export function withoutLog(recording: FileRecording, named: readonly string[] = []): FileRecording {
  if (!recording.mayHoldLog) return recording;
  return {
    ...recording,
    async *chunks() {
      const texts = new Set<string>();
      const isMarker = ({ text }: Marker) => {
        const isBrief = RECORDED_TYPES.has(text) && texts.size >= TEXTS_BEFORE_BREVITY && !texts.has(text);
        const isEvent = isBrief || isEventText(text);
        if (texts.size < TEXTS_BEFORE_BREVITY) texts.add(text);
        return named.includes(text) || !(isEvent || text.startsWith('BAD_'));
      };
      for await (const { values, samples, lostBefore, markers } of recording.chunks())
        yield { values, samples, lostBefore, markers: markers?.filter(isMarker).map(asGiven) };
    },
  };
}
