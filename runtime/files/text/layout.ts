/** Decides what each column of a table is, and at what rate its rows were sampled. */

import type { ScaledChannel } from '../../types/labels.js';
import { describeChannel, type Meaning, meaningOf, unitIn } from '../../types/labels.js';
import { isBiosignal } from '../../types/samples.js';
import { UsageError } from '../../util/errors.js';
import { chooseChannels, statedRate } from '../selection.js';
import type { ReadRequest, Warn } from '../types.js';
import { listed } from '../wording.js';
import { ANNOTATIONS, DURATIONS } from './annotationColumns.js';
import { DAISY_RATE_HZ, type Device, recogniseDevice } from './devices.js';
import { guessMeaning, MIN_ROWS_TO_JUDGE } from './guess.js';
import { median, spread } from './statistics.js';
import type { HeadColumn, Table } from './table.js';
import { type Clock, type Counter, fitClock, fitCounter, unixUnitOf } from './timing.js';

export interface Column extends ScaledChannel, Pick<HeadColumn, 'holds' | 'values'> {
  /** Its place in the file's rows. */
  index: number;
  meaning: Meaning;
}

export interface Layout {
  format: string;
  rateHz: number;
  startUnixSeconds?: number;
  /** The channels, in the order of the stream. */
  columns: Column[];
  /** The fewest cells that a whole row has. */
  minCells: number;
  counter?: Counter;
  clock?: Clock;
  /** The places of the columns that hold markers and are no channels, or -1. */
  annotationsAt: number;
  durationsAt: number;
  /** Mind Monitor gives each event a row of its own, with no sample in it. */
  eventRows: boolean;
}

const MIND_MONITOR_EVENTS = 'Elements';
/** No EEG in microvolts or millivolts stays within this range, and any in volts does. */
const MAX_SPREAD_IN_VOLTS = 0.005;
const STATED_RATE =
  /(?:\bsampl\w*[ _]?(?:rate|freq\w*)|\b(?:srate|sfreq|fs)|^\W*rate)(?:\W*hz)?[^\w\n]+(\d+(?:[.,]\d+)?) ?(k?)/im;

function describeColumns(table: Table, device: Device, warn: Warn): Column[] {
  const counts = new Map<Meaning, number>();
  const guessed: string[] = [];
  const columns = table.columns.map((head, index) => {
    const given = (table.hasHeader ? undefined : device.labels?.[index]) ?? head.label;
    const meaning = meaningOf(given) ?? guessMeaning({ ...head, label: given }, index, table.columns.length);
    const nth = (counts.get(meaning) ?? 0) + 1;
    counts.set(meaning, nth);
    const label = given || (meaning === 'eeg' ? `ch${nth}` : `${meaning}${nth > 1 ? nth : ''}`);
    if (!meaningOf(given) && meaning !== 'eeg' && head.holds === 'numbers') guessed.push(`${index + 1} (${meaning})`);
    const unit = head.holds === 'clock' ? 's' : head.unit || unitIn(label);
    return { ...describeChannel(label, meaning, unit), index, meaning, holds: head.holds, values: head.values };
  });
  if (guessed.length > 0) warn(`by their contents, these columns are not EEG: ${guessed.join(', ')}`);
  return columns;
}

/** MNE and others save volts, and do not say so. */
function inMicrovolts(columns: Column[], table: Table, warn: Warn): Column[] {
  const unitless = columns.filter(({ channel, index }) => {
    const { label, unit } = table.columns[index];
    return isBiosignal(channel) && !unit && !unitIn(label);
  });
  const varying = unitless.filter(({ values }) => values.length >= MIN_ROWS_TO_JUDGE && spread(values) > 0);
  const small = varying.every(({ values }) => Math.abs(median(values)) < 1);
  if (!small || !(median(varying.map(({ values }) => spread(values))) < MAX_SPREAD_IN_VOLTS)) return columns;
  warn('the values are so small that they are read as volts; a header such as "Fp1 (uV)" states the unit');
  return columns.map((column) => (unitless.includes(column) ? { ...column, scale: 1e6 } : column));
}

/** A value past the rail shows that the gain was not the default, and then the rail is not known. */
function withRail(columns: Column[], railUv: number | undefined): Column[] {
  return columns.map((column) => {
    if (!railUv || column.meaning !== 'eeg' || column.values.some((value) => Math.abs(value) > railUv + 1))
      return column;
    return { ...column, channel: { ...column.channel, railUv } };
  });
}

/** A row has the number of its first frame. Odd frames are the Cyton's, and BrainFlow's versions differ in which is first. */
function withHalves(columns: Column[], table: Table): Column[] {
  const [parity, ...others] = new Set(table.columns[0].values.map((frame) => frame % 2));
  if (others.length > 0) return columns;
  return columns.map((column) => {
    if (column.meaning !== 'eeg') return column;
    const isCytons = column.index <= 8;
    return { ...column, channel: { ...column.channel, half: isCytons === (parity === 1) ? 'older' : 'newer' } };
  });
}

const isNear = (aHz: number, bHz: number, tolerance: number) => Math.abs(aHz / bHz - 1) <= tolerance;

/** What the file states; else what the user says; else what its times show; else what its device usually has. */
function findRate(table: Table, { usualRateHz }: Device, clock: Clock | undefined, request: ReadRequest): number {
  const [, stated, kilo] = STATED_RATE.exec(table.preamble.join('\n')) ?? [];
  if (stated) return statedRate(Number(stated.replace(',', '.')) * (kilo ? 1000 : 1), request);
  if (request.rateHz !== undefined) return request.rateHz;
  if (clock?.certain) return clock.rateHz;
  if (usualRateHz === undefined) {
    const why = clock ? 'its times are too few or too uneven to tell' : 'the file does not state';
    throw new UsageError(`${why} its sampling rate; give it with --rate HZ`);
  }
  request.warn(`the file states no rate, so the device's usual ${usualRateHz} Hz is taken; --rate gives another`);
  return usualRateHz;
}

function findClock(columns: Column[], { usualRateHz }: Device): Clock | undefined {
  const times = columns.filter(({ meaning }) => meaning === 'time');
  const clocks = times.flatMap(({ index, values, channel }) => fitClock(index, values, channel.unit) ?? []);
  const clock = clocks.find(({ even }) => even) ?? clocks.at(0);
  // Times of arrival are too rough to measure a known device's rate, but they can confirm it.
  const confirms = clock && usualRateHz && !clock.even && isNear(clock.rateHz, usualRateHz, 0.1);
  return confirms ? { ...clock, rateHz: usualRateHz, certain: true } : clock;
}

export function findLayout(table: Table, request: ReadRequest): Layout {
  const { warn } = request;
  const device = recogniseDevice(table);
  const all = describeColumns(table, device, warn);
  const placeOf = (label: string) => table.columns.findIndex((column) => column.label === label);
  const eventsAt = device.usualRateHz ? placeOf(MIND_MONITOR_EVENTS) : -1;
  const durationsAt = placeOf(DURATIONS);
  const annotationsAt = durationsAt < 0 ? eventsAt : placeOf(ANNOTATIONS);
  const channels = all.filter(({ index }) => index !== annotationsAt && index !== durationsAt);
  if (channels.length === 0) throw new Error(`it has only ${listed(all.map(({ channel }) => channel.label))}`);
  const columns = chooseChannels(withRail(inMicrovolts(channels, table, warn), device.railUv), request);
  const clock = findClock(channels, device);
  const rateHz = findRate(table, device, clock, request);
  const agrees = clock !== undefined && isNear(clock.rateHz, rateHz, clock.certain ? 0.02 : 0.25);
  if (clock?.certain && !agrees) warn(`it is read at ${rateHz} Hz, although its times show ${clock.rateHz} Hz`);
  const counters = all.flatMap(
    ({ meaning, index, values }) => (meaning === 'counter' && fitCounter(index, values)) || [],
  );
  const start = channels.find(({ meaning, values }) => meaning === 'time' && unixUnitOf(values[0]))?.values[0];
  return {
    format: device.format,
    rateHz,
    startUnixSeconds: start && start * (unixUnitOf(start) as number),
    columns: device.isDaisy && isNear(rateHz, DAISY_RATE_HZ, 0.1) ? withHalves(columns, table) : columns,
    minCells: 1 + all.findLastIndex(({ channel, index }) => isBiosignal(channel) || !table.columns[index].optional),
    // The device's own counter comes after any row numbers that a program has put in front.
    counter: counters.at(-1),
    clock: agrees ? clock : undefined,
    annotationsAt,
    durationsAt,
    eventRows: eventsAt >= 0,
  };
}
