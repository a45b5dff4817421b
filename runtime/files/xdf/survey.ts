/** The first pass over an XDF file: which streams it has, their clocks and markers, and which one is to be read. */

import { kindOfType } from '../../types/labels.js';
import { isEeg } from '../../types/samples.js';
import { UsageError } from '../../util/errors.js';
import type { ByteRange } from '../binary/byteStream.js';
import { selects } from '../selection.js';
import { MAX_MARKERS, type ReadRequest, type Warn } from '../types.js';
import { listed, quoted } from '../wording.js';
import { readPieces, textsOf, type XdfSamples } from './chunks.js';
import { SourceClock } from './clock.js';
import { describeChannels, parseStart, type XdfStream } from './info.js';

const MAX_MARKER_CHARACTERS = 2 ** 25;

export interface Surveyed extends XdfStream {
  clock: SourceClock;
  samples: number;
  /** Undefined for a signal, and for a stream with too many. */
  markers?: { stamp: number; offsetsSeen: number; text: string }[];
}

/** Texts, or codes that come at no regular rate. */
function holdsMarkers({ numberType, nominalRateHz, type, channelCount }: XdfStream): boolean {
  const kind = kindOfType(type);
  return !numberType || (nominalRateHz === 0 && (kind === 'marker' || (channelCount === 1 && kind !== 'eeg')));
}

export async function survey(file: ByteRange, warn: Warn) {
  const streams = new Map<number, Surveyed>();
  let start: ReturnType<typeof parseStart> = {};
  let [markers, characters] = [0, 0];
  const addMarkers = (stream: Surveyed, piece: XdfSamples) => {
    for (let t = 0; t < piece.count && stream.markers; t++) {
      const text = textsOf(piece, t).filter(Boolean).join(' ');
      stream.markers.push({ stamp: piece.stamps[t], offsetsSeen: stream.clock.seen, text });
      characters += text.length;
      if (++markers <= MAX_MARKERS && characters <= MAX_MARKER_CHARACTERS) continue;
      // A program that logs its state as text should not cost the recording its other markers.
      const largest = [...streams.values()].reduce((a, b) =>
        (b.markers?.length ?? 0) > (a.markers?.length ?? 0) ? b : a,
      );
      warn(`the stream ${quoted(largest.name)} has more markers than can be held, and is left out`);
      markers -= largest.markers?.length ?? 0;
      characters -= largest.markers?.reduce((sum, each) => sum + each.text.length, 0) ?? 0;
      largest.markers = undefined;
    }
  };
  for await (const piece of readPieces(file, warn)) {
    if (piece.kind === 'file') {
      start = parseStart(piece.xml);
      continue;
    }
    const stream = streams.get(piece.stream.id) ?? {
      ...piece.stream,
      clock: new SourceClock(),
      samples: 0,
      markers: holdsMarkers(piece.stream) ? [] : undefined,
    };
    streams.set(stream.id, stream);
    if (piece.kind === 'offset') stream.clock.add(piece);
    else {
      stream.samples += piece.count;
      addMarkers(stream, piece);
    }
  }
  return { streams: [...streams.values()].sort((a, b) => a.id - b.id), start };
}

const namesOf = (streams: XdfStream[]) => listed(streams.map(({ id, name, type }) => `${id}: ${name} (${type})`));

function named(signals: Surveyed[], wanted: string): Surveyed[] {
  const keys = [({ name }: XdfStream) => name, ({ id }: XdfStream) => String(id), ({ type }: XdfStream) => type];
  const matches = keys.map((key) => signals.filter((stream) => key(stream).toLowerCase() === wanted.toLowerCase()));
  const found = matches.find(({ length }) => length > 0);
  if (found) return found;
  throw new UsageError(`no stream with samples is called ${quoted(wanted)}; it has ${namesOf(signals)}`);
}

/** The stream that is asked for; else one with the channels that are asked for; else the one with most EEG. */
export function chooseStream(streams: Surveyed[], { stream: wanted, channels, warn }: ReadRequest): Surveyed {
  const signals = streams.filter((stream) => stream.samples > 0 && !holdsMarkers(stream));
  if (signals.length === 0)
    throw new Error(`no signal has samples${streams.length > 0 ? `: ${namesOf(streams)}` : ''}`);
  const ranked = (wanted === undefined ? signals : named(signals, wanted)).map((stream) => {
    const described = describeChannels(stream);
    const eegValues = stream.samples * described.filter(({ channel }) => isEeg(channel)).length;
    const isAsked = channels !== undefined && selects(described, channels);
    return { stream, merits: [Number(isAsked), Number(kindOfType(stream.type) === 'eeg'), eegValues] };
  });
  ranked.sort((a, b) => b.merits.map((merit, i) => merit - a.merits[i]).find(Boolean) ?? 0);
  const chosen = ranked[0].stream;
  const others = ranked.slice(1).map(({ stream }) => stream);
  if (others.length > 0) {
    warn(`the stream ${namesOf([chosen])} is read; --stream reads one of the others: ${namesOf(others)}`);
  }
  return chosen;
}
