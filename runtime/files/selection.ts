/** Applies `--channels`, `--eeg`, `--unit` and `--rate` to what a file says of itself. */

import type { ScaledChannel } from '../types/labels.js';
import { describeChannel, meaningOf, microvoltsPer } from '../types/labels.js';
import { siteName } from '../types/montage.js';
import { type Channel, isBiosignal, isEeg, MAX_CHANNELS } from '../types/samples.js';
import { UsageError } from '../util/errors.js';
import { recast, strangersAmong } from './roles.js';
import type { ReadRequest, Warn } from './types.js';
import { parseUnit } from './units.js';
import { counted, listed, quoted, rounded } from './wording.js';

/** Rates closer than this are the same rate, rounded differently. */
const RATE_TOLERANCE = 1e-3;

export const labelsOf = (columns: readonly ScaledChannel[]) => listed(columns.map(({ channel }) => channel.label));

/** The column of each name: by its exact label if there is one, else by its site. A column is taken only once. */
function match<T extends ScaledChannel>(columns: readonly T[], names: readonly string[]): (T | undefined)[] {
  const free = new Set(columns);
  const take = (name: string, key: (label: string) => string) => {
    const found = [...free].find(({ channel }) => key(channel.label) === key(name));
    if (found) free.delete(found);
    return found;
  };
  return names.map((name) => take(name, String)).map((exact, i) => exact ?? take(names[i], siteName));
}

function renamed(channel: Channel, label: string): Channel {
  const named = describeChannel(label, meaningOf(label) ?? 'eeg', '').channel;
  return isBiosignal(named) ? { ...channel, ...named } : named;
}

function rename<T extends ScaledChannel>(columns: readonly T[], targets: T[], names: string[], warn: Warn): T[] {
  const moved = match(columns, names).findIndex((column, i) => column && column !== targets[i]);
  if (moved >= 0) {
    const [from, to] = [targets[moved].channel.label, names[moved]].map(quoted);
    warn(`not every name in --channels is in the file, so they name its columns in order: ${from} becomes ${to}`);
  }
  return columns.map((column) => {
    const at = targets.indexOf(column);
    return at < 0 ? column : { ...column, channel: renamed(column.channel, names[at]) };
  });
}

export function selects(columns: readonly ScaledChannel[], names: readonly string[]): boolean {
  return !match(columns, names).includes(undefined);
}

/** The columns that the names select, or else all columns with the EEG ones (or every one) named in order. */
function selectOrName<T extends ScaledChannel>(columns: readonly T[], names: string[], warn: Warn): T[] {
  const matches = match(columns, names);
  if (matches.every((column) => column !== undefined)) return matches;
  const eeg = columns.filter(({ channel }) => isEeg(channel));
  const targets = [eeg, [...columns]].find(({ length }) => length === names.length);
  if (targets) return rename(columns, targets, names, warn);
  const known = eeg.length - strangersAmong(columns).length;
  throw new UsageError(
    `--channels must select channels of the file or name its ${counted(known, 'EEG column')}, but it has ` +
      `${counted(names.length, 'name')} and the file lacks ${listed(names.filter((_, i) => !matches[i]))}. ` +
      `The file has ${labelsOf(columns)}`,
  );
}

function withDeclaredEeg<T extends ScaledChannel>(columns: readonly T[], names: string[] = []): T[] {
  const declared = match(columns, names);
  const lacking = names.filter((_, i) => !declared[i]);
  if (lacking.length > 0)
    throw new UsageError(`the file lacks ${listed(lacking)} of --eeg; it has ${labelsOf(columns)}`);
  return columns.map((column) => {
    if (!declared.includes(column)) return column;
    return isEeg(column.channel) ? { ...column, isSettled: true } : recast(column, 'eeg');
  });
}

/** A user who selects a column or names it with the EEG has said what it is. */
function withoutStrangers<T extends ScaledChannel>(columns: T[], { channels: names, warn }: ReadRequest): T[] {
  const strangers = strangersAmong(columns);
  const known = columns.filter(({ channel }) => isEeg(channel)).length - strangers.length;
  if (strangers.length === 0 || (names && (names.length !== known || selects(columns, names)))) return columns;
  warn(`these name no site, so they are not EEG and pass unchanged: ${labelsOf(strangers)}. --eeg makes them EEG`);
  return columns.map((column) => (strangers.includes(column) ? recast(column, 'other') : column));
}

function inUnit<T extends ScaledChannel>(column: T, { unit, warn }: ReadRequest): T {
  const { channel, given } = column;
  if (!isBiosignal(channel)) return column;
  // A rail that was known in the file's own unit no longer is.
  if (unit !== undefined) return { ...column, scale: parseUnit(unit), channel: { ...channel, railUv: undefined } };
  if (given?.unit && given.unit !== '-' && microvoltsPer(given.unit) === undefined) {
    warn(
      `the unit ${quoted(given.unit)} is not a voltage; its values are taken as microvolts, unless --unit says more`,
    );
  }
  return column;
}

/** A file's columns as the user's options make them. */
export function chooseChannels<T extends ScaledChannel>(all: readonly T[], request: ReadRequest): T[] {
  const columns = withoutStrangers(withDeclaredEeg(all, request.eeg), request);
  const chosen = request.channels ? selectOrName(columns, request.channels, request.warn) : columns;
  if (chosen.length <= MAX_CHANNELS) return chosen.map((column) => inUnit(column, request));
  throw new Error(`it has ${chosen.length} channels, and the limit is ${MAX_CHANNELS}; select some with --channels`);
}

/** The rate that a file states. A `--rate` that says otherwise is a mistake. */
export function statedRate(statedHz: number, { rateHz }: ReadRequest): number {
  if (rateHz === undefined || Math.abs(rateHz / statedHz - 1) <= RATE_TOLERANCE) return statedHz;
  throw new UsageError(`--rate ${rateHz} contradicts the file, which states ${rounded(statedHz)} Hz; leave --rate out`);
}
