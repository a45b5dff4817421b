/** The XML that describes an XDF file and each of its streams. */
import sax from 'sax';
import type { ScaledChannel } from '../../types/labels.js';
import { describeLslChannels, type LslChannel } from '../../types/lslChannels.js';
import { LITTLE, type NumberType } from '../binary/numberTypes.js';
import { MAX_STORED_CHANNELS } from '../types.js';

const MAX_DEPTH = 32;

interface Element {
  name: string;
  text: string;
  children: Element[];
}

export interface XdfStream {
  id: number;
  name: string;
  type: string;
  channelCount: number;
  /** 0 for an irregular stream. */
  nominalRateHz: number;
  /** Undefined for a stream of strings. */
  numberType?: NumberType;
  /** What `desc` says of each channel. Any of it may be empty. */
  channels: LslChannel[];
}

const FORMATS = new Map<string, NumberType | undefined>([
  ['string', undefined],
  ['float32', LITTLE.float32],
  ['double64', LITTLE.float64],
  ...(['int8', 'int16', 'int32', 'int64'] as const).map((name) => [name, LITTLE[name]] as const),
]);
/** MNE-LSL writes a unit as its power of ten. */
const POWERS_OF_TEN = new Map([
  ['0', 'V'],
  ['-3', 'mV'],
  ['-6', 'uV'],
  ['-9', 'nV'],
]);

/** Lenient, since programs put unescaped text in their descriptions. No entity that a file defines is expanded. */
function parseXml(text: string): Element | undefined {
  const open: Element[] = [{ name: '', text: '', children: [] }];
  const parser = sax.parser(false, { lowercase: true });
  parser.onopentag = ({ name }) => {
    const element = { name, text: '', children: [] };
    open[open.length - 1].children.push(element);
    if (open.push(element) > MAX_DEPTH) throw new Error(`its XML is nested deeper than the limit of ${MAX_DEPTH}`);
  };
  parser.onclosetag = () => void open.pop();
  parser.oncdata = (more) => {
    open[open.length - 1].text += more;
  };
  parser.ontext = parser.oncdata;
  parser.onerror = () => parser.resume();
  parser.write(text);
  return child(open[0], 'info');
}

const child = (parent: Element | undefined, name: string) => parent?.children.find((each) => each.name === name);
const textOf = (parent: Element | undefined, name: string) => child(parent, name)?.text.trim() ?? '';

/** When the recorder opened the file. */
export function parseStart(xml: string): { startUnixSeconds?: number; isStartUtc?: boolean } {
  const [, time, zone] = /^(\d{4}-\d\d-\d\dT[\d:.]+)(Z|[+-]\d\d:?\d\d)?$/.exec(textOf(parseXml(xml), 'datetime')) ?? [];
  return { startUnixSeconds: Date.parse(`${time}${zone ?? 'Z'}`) / 1000 || undefined, isStartUtc: zone !== undefined };
}

/** Undefined if it does not say how the samples are stored. */
export function parseStream(id: number, xml: string): XdfStream | undefined {
  const info = parseXml(xml);
  const [channelCount, rateHz] = ['channel_count', 'nominal_srate'].map((name) => Number(textOf(info, name)));
  const format = textOf(info, 'channel_format');
  const isCount = Number.isInteger(channelCount) && channelCount > 0 && channelCount <= MAX_STORED_CHANNELS;
  if (!isCount || !FORMATS.has(format)) return undefined;
  const desc = child(info, 'desc');
  const entries = (child(desc, 'channels') ?? desc)?.children.filter(({ name }) => name === 'channel') ?? [];
  return {
    id,
    name: textOf(info, 'name'),
    type: textOf(info, 'type'),
    channelCount,
    nominalRateHz: rateHz > 0 && Number.isFinite(rateHz) ? rateHz : 0,
    numberType: FORMATS.get(format),
    channels: entries.slice(0, channelCount).map((entry) => ({
      label: textOf(entry, 'label') || textOf(entry, 'name'),
      type: textOf(entry, 'type'),
      unit: textOf(entry, 'unit'),
    })),
  };
}

/** As for the same stream when it is live. */
export function describeChannels({ channels, channelCount, type }: XdfStream): (ScaledChannel & { index: number })[] {
  const entries = channels.map(({ unit, ...entry }) => ({
    ...entry,
    unit: POWERS_OF_TEN.get(unit) ?? unit.replace(/^(n\/?a|none|unknown)$/i, ''),
  }));
  return describeLslChannels(entries, channelCount, type).map((channel, index) => ({ ...channel, index }));
}
