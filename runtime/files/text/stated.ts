/** What the lines above a table, or a file beside it, say of its rate, unit, labels and start. */
import { extname } from 'node:path';
import { microvoltsPer } from '../../types/labels.js';
import { namesakeOf, readWholeText } from '../companion.js';
import type { ReadRequest } from '../types.js';
import { counted, unixSecondsOf } from '../wording.js';
import { axes, isUnixTime, type KnownDevice, numbered } from './devices.js';
import type { Table } from './table.js';

export interface Stated {
  rateHz?: number;
  /** Of the biosignals that have none of their own. */
  unit?: string;
  startUnixSeconds?: number;
}

const MAX_INFO_BYTES = 2 ** 20;
/** EmotivPRO writes `sampling rate:eeg_128;mot_32`, and TestBench `sampling:128`. */
const RATE =
  /(?:\bsampl\w*[ _]?(?:rate|freq\w*)|\b(?:srate|sfreq|fs)|\bsampling(?=:)|^\W*rate)(?:\W*hz)?[^\w\n]+(?:eeg_)?(\d+(?:[.,]\d+)?) ?(k?)/im;
const UNIT = /^\W*(?:(?:sensor|eeg|signal|data)[ _])*units?[^\p{L}\n]+(\p{L}+)[^\p{L}\n]*$/imu;
/** DSI-Streamer writes the month first. */
const DSI_START = /^\W*Date =\W+(\d+)\/(\d+)\/(\d{4})\W*?\n\W*Time =\W+(\d+):(\d+):(\d+)(\.\d+)?/m;
/** TestBench writes the day first. */
const EMOTIV_START = /\brecorded:(\d\d)\.(\d\d)\.(\d\d) (\d\d)\.(\d\d)\.(\d\d)/;
const ENOBIO_RATE_HZ = 500;
const ENOBIO_CHANNELS = [8, 20, 32];

function startIn(text: string): number | undefined {
  const dsi = /Sample_Frequency_\(Hz\)/.test(text) && DSI_START.exec(text);
  const [first, second, year, ...time] = (dsi || EMOTIV_START.exec(text))?.slice(1).map(Number) ?? [];
  return unixSecondsOf(dsi ? [year, first, second, ...time] : [2000 + year, second, first, ...time], time[3] || 0);
}

export function statedIn(lines: string[]): Stated {
  const text = lines.join('\n');
  const [, rate, kilo] = RATE.exec(text) ?? [];
  const unit = UNIT.exec(text)?.[1] ?? '';
  return {
    rateHz: rate === undefined ? undefined : Number(rate.replace(',', '.')) * (kilo ? 1000 : 1),
    unit: microvoltsPer(unit) === undefined ? undefined : unit,
    startUnixSeconds: startIn(text),
  };
}

/** Emotiv's programs begin with a line of `name:value`. The older ones list the labels there. */
export function emotiv({ preamble, columns, hasHeader }: Table): KnownDevice | undefined {
  const line = preamble.find((text) => /^\W*title:.*\bsampling/.test(text));
  if (line === undefined) return undefined;
  const labels = /\blabels:([^,;\t"]+)/.exec(line)?.[1].trim().split(/ +/);
  if (hasHeader || !labels || labels.length === columns.length) return { format: 'Emotiv CSV', labels };
  throw new Error(`its first line names ${counted(labels.length, 'column')}, but the rows have ${columns.length}`);
}

/**
 * Neuroelectrics' `.easy`: nanovolts, then an accelerometer if it was on, a marker, and Unix milliseconds. The `.info`
 * file beside it has the montage.
 */
export function enobio({ columns, hasHeader }: Table, { path, warn }: ReadRequest): KnownDevice | undefined {
  if (hasHeader || columns.length < 3 || !isUnixTime(columns[columns.length - 1])) return undefined;
  const file = namesakeOf(path, '.info');
  const info = file ? readWholeText(file, MAX_INFO_BYTES) : [];
  if (extname(path).toLowerCase() !== '.easy' && !info.some((line) => line.startsWith('EEG montage'))) return undefined;
  const sites = info.flatMap((line) => /^\s*Channel \d+: *(\S.*?)\s*$/.exec(line)?.[1] ?? []);
  const signals = columns.length - 2;
  if (sites.length > signals)
    throw new Error(`its .info file lists ${counted(sites.length, 'channel')}, which it lacks`);
  if (sites.length === 0) warn('no .info file beside it lists its channels, so they have no labels');
  const count = sites.length || (ENOBIO_CHANNELS.find((each) => signals - each >= 0 && signals - each <= 4) ?? signals);
  const eeg = Array.from({ length: count }, (_, c) => sites[c] ?? `ch${c + 1}`);
  const motion = signals - count >= 3 ? axes('Accelerometer') : [];
  const { rateHz, unit = 'nV' } = statedIn(info.filter((line) => line.startsWith('EEG ')));
  return {
    format: 'Neuroelectrics easy',
    labels: [...eeg, ...motion, ...numbered('Other', signals - count - motion.length), 'Marker', 'Timestamp'],
    usualRateHz: ENOBIO_RATE_HZ,
    stated: { rateHz, unit },
  };
}
