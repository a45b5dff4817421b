/** Decides what each column of a table is, and at what rate its rows were sampled. */

import type { ScaledChannel } from '../../types/labels.js';
import { describeChannel, type Meaning, meaningOf, unitIn } from '../../types/labels.js';
import { isBiosignal } from '../../types/samples.js';
import { strangersAmong } from '../roles.js';
import { chooseChannels } from '../selection.js';
import type { ReadRequest, Warn } from '../types.js';
import { MAX_SPREAD_IN_VOLTS } from '../units.js';
import { listed } from '../wording.js';
import { ANNOTATIONS, DURATIONS, MIND_MONITOR_EVENTS } from './annotationColumns.js';
import { DAISY_RATE_HZ, type KnownDevice, recogniseDevice } from './devices.js';
import { guessMeaning, MIN_ROWS_TO_JUDGE } from './guess.js';
import { findTiming, type Timing } from './rate.js';
import { emotiv, enobio, statedIn } from './stated.js';
import { median, spread } from './statistics.js';
import type { HeadColumn, Table } from './table.js';
import { unixUnitOf } from './timing.js';

export interface Column extends ScaledChannel, Pick<HeadColumn, 'holds' | 'values'> {
  /** Its place in the file's rows. */
  index: number;
  meaning: Meaning;
}

export interface TableLayout extends Timing {
  format: string;
  startUnixSeconds?: number;
  isStartUtc: boolean;
  /** The channels, in the order of the stream. */
  columns: Column[];
  /** The fewest cells that a whole row has. */
  minCells: number;
  /** The places of the columns that hold markers and are no channels, or -1. */
  annotationsAt: number;
  durationsAt: number;
  /** Whether an event has a row of its own, with no sample in it. */
  eventRows: boolean;
}

function describeColumns(table: Table, device: KnownDevice, warn: Warn): Column[] {
  const counts = new Map<Meaning, number>();
  const guessed: string[] = [];
  const columns = table.columns.map((head, index) => {
    const given = (table.hasHeader ? undefined : device.labels?.[index]) ?? head.label;
    const meaning = meaningOf(given) ?? guessMeaning({ ...head, label: given }, index, table.columns.length);
    const nth = (counts.get(meaning) ?? 0) + 1;
    counts.set(meaning, nth);
    const label = given || (meaning === 'eeg' ? `ch${nth}` : `${meaning}${nth > 1 ? nth : ''}`);
    if (!meaningOf(given) && meaning !== 'eeg' && head.holds === 'numbers') guessed.push(`${index + 1} (${meaning})`);
    const shared = (['eeg', 'eog', 'ecg', 'emg'].includes(meaning) && device.stated?.unit) || '';
    const unit = head.holds === 'clock' ? 's' : head.unit || unitIn(label) || shared;
    return { ...describeChannel(label, meaning, unit), index, meaning, holds: head.holds, values: head.values };
  });
  if (guessed.length > 0) warn(`by their contents, these columns are not EEG: ${guessed.join(', ')}`);
  return columns;
}

/** MNE and others save volts, and do not say so. */
function inMicrovolts(columns: Column[], { unit, warn }: ReadRequest): Column[] {
  const strangers = strangersAmong(columns);
  const unitless = columns.filter(
    (each) => isBiosignal(each.channel) && !each.given?.unit && !strangers.includes(each),
  );
  const varying = unitless.filter(({ values }) => values.length >= MIN_ROWS_TO_JUDGE && spread(values) > 0);
  const small = varying.every(({ values }) => Math.abs(median(values)) < 1);
  if (unit || !small || !(median(varying.map(({ values }) => spread(values))) < MAX_SPREAD_IN_VOLTS)) return columns;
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

function deviceOf(table: Table, request: ReadRequest): KnownDevice {
  const device = enobio(table, request) ?? emotiv(table) ?? recogniseDevice(table);
  return { stated: statedIn(table.preamble), ...device };
}

export function findLayout(table: Table, request: ReadRequest): TableLayout {
  const { warn } = request;
  const device = deviceOf(table, request);
  const all = describeColumns(table, device, warn);
  const placeOf = (label: string) => table.columns.findIndex((column) => column.label === label);
  const eventsAt = device.usualRateHz ? placeOf(MIND_MONITOR_EVENTS) : -1;
  const durationsAt = placeOf(DURATIONS);
  const annotationsAt = durationsAt < 0 ? eventsAt : placeOf(ANNOTATIONS);
  const channels = all.filter(({ index }) => index !== annotationsAt && index !== durationsAt);
  if (channels.length === 0) throw new Error(`it has only ${listed(all.map(({ channel }) => channel.label))}`);
  const columns = chooseChannels(withRail(inMicrovolts(channels, request), device.railUv), request);
  const timing = findTiming(channels, table.rows, device, request);
  const stamped = channels.find(({ meaning, values }) => meaning === 'time' && unixUnitOf(values[0]));
  const stamp = stamped?.values[0];
  return {
    format: device.format,
    ...timing,
    startUnixSeconds: stamp ? stamp * (unixUnitOf(stamp) as number) : device.stated?.startUnixSeconds,
    isStartUtc: stamped?.holds === 'numbers',
    columns:
      device.isDaisy && Math.abs(timing.rateHz / DAISY_RATE_HZ - 1) <= 0.1 ? withHalves(columns, table) : columns,
    minCells: 1 + all.findLastIndex(({ channel, index }) => isBiosignal(channel) || !table.columns[index].optional),
    annotationsAt,
    durationsAt,
    eventRows: eventsAt >= 0,
  };
}
