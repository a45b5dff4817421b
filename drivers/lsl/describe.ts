/** Turns what an LSL stream says of itself into a stream of samples, or says why it is none. */
import { describeLslChannels, type LslChannel, microvoltsPerLslUnit } from '../../runtime/types/lslChannels.js';
import type { Channel, StreamInfo } from '../../runtime/types/samples.js';
import { isBiosignal, isEeg, MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ } from '../../runtime/types/samples.js';
import { relabel } from '../channels.js';
import type { FoundStream } from './search.js';

const MAX_LABEL_LENGTH = 64;

export interface SignalSettings {
  /** The stream's channels to process, or names for all its biosignals. */
  channels?: string[];
  /** The size of a biosignal's value, in place of what the stream says. */
  unitUv?: number;
}

export interface LslSignal {
  info: StreamInfo;
  /** What brings each column to its channel's unit. */
  scales: Float64Array;
  /** Set if a unit had to be assumed. */
  doubt?: string;
}

type Shape = Pick<FoundStream, 'type' | 'channels' | 'rateHz' | 'format'>;

/** What can be told before connecting. */
export function requireSignal({ format, rateHz, channels }: Shape): void {
  const asMarkers = 'if it holds markers, name it in the setting "markers" of a stream';
  if (format === 'string' || format === 'undefined') throw new Error(`it holds text and not samples; ${asMarkers}`);
  if (rateHz === 0) throw new Error(`it is irregular, and EEG needs a steady rate; ${asMarkers}`);
  if (!(rateHz >= MIN_RATE_HZ && rateHz <= MAX_RATE_HZ)) {
    throw new Error(`its rate is ${rateHz} Hz, and must be from ${MIN_RATE_HZ} to ${MAX_RATE_HZ} Hz`);
  }
  if (channels < 1 || channels > MAX_CHANNELS) {
    throw new Error(`it has ${channels} channels, and must have from 1 to ${MAX_CHANNELS}`);
  }
}

function withUniqueLabels(channels: Channel[]): Channel[] {
  const taken = new Set<string>();
  return channels.map((channel) => {
    const first = channel.label.slice(0, MAX_LABEL_LENGTH);
    let label = first;
    for (let copy = 2; taken.has(label); copy++) label = `${first} (${copy})`;
    taken.add(label);
    return { ...channel, label };
  });
}

/** Labels that the stream has pick its channels, and the other biosignals are then carried along unprocessed. */
function chosen(info: StreamInfo, labels: string[] | undefined): StreamInfo {
  const own = info.channels.filter(isBiosignal).map(({ label }) => label);
  if (!labels?.every((label) => own.includes(label))) {
    if (!labels || labels.length === own.length) return relabel(info, labels, 'it');
    throw new Error(`the setting "channels" must pick from ${own.join(', ')}, or give names for all ${own.length}`);
  }
  const isLeftOut = (channel: Channel) => isBiosignal(channel) && !labels.includes(channel.label);
  return { ...info, channels: info.channels.map((each) => (isLeftOut(each) ? { ...each, kind: 'other' } : each)) };
}

export function describeSignal(stream: Shape, entries: LslChannel[], { channels, unitUv }: SignalSettings): LslSignal {
  const described = describeLslChannels(entries, stream.channels, stream.type);
  const own = withUniqueLabels(described.map(({ channel }) => channel));
  const info = chosen({ channels: own, rateHz: stream.rateHz }, channels);
  if (!info.channels.some(isEeg)) throw new Error(`it has no EEG channel; its type is "${stream.type}"`);
  const scales = Float64Array.from(described, ({ channel, scale }) => (isBiosignal(channel) && unitUv) || scale);
  const unsure = info.channels.findIndex(
    (channel, c) => isBiosignal(channel) && scales[c] === 1 && !microvoltsPerLslUnit(entries[c]?.unit ?? ''),
  );
  if (unitUv || unsure < 0) return { info, scales };
  const says = entries[unsure]?.unit ? `the unit "${entries[unsure].unit.slice(0, 32)}"` : 'no unit';
  const advice = 'If that is wrong, give --unit, as in --unit mV.';
  return {
    info,
    scales,
    doubt: `The LSL stream gives ${says} for ${own[unsure].label}, so microvolts are assumed. ${advice}`,
  };
}
