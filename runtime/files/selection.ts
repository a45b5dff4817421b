/** Applies `--channels` and `--rate` to what a file says of itself. */

import type { ScaledChannel } from '../types/labels.js';
import { describeChannel, meaningOf } from '../types/labels.js';
import { siteName } from '../types/montage.js';
import { type Channel, isBiosignal } from '../types/samples.js';
import { UsageError } from '../util/errors.js';
import type { ReadRequest, Warn } from './types.js';
import { counted, listed, quoted, rounded } from './wording.js';

/** Rates closer than this are the same rate, rounded differently. */
const RATE_TOLERANCE = 1e-3;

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

/** The columns that the names select, or else all columns with the EEG ones (or every one) named in order. */
export function chooseChannels<T extends ScaledChannel>(columns: readonly T[], request: ReadRequest): T[] {
  const { channels: names, warn } = request;
  if (!names) return [...columns];
  const matches = match(columns, names);
  if (matches.every((column) => column !== undefined)) return matches;
  const eeg = columns.filter(({ channel }) => channel.kind === 'eeg');
  const targets = [eeg, [...columns]].find(({ length }) => length === names.length);
  if (targets) return rename(columns, targets, names, warn);
  throw new UsageError(
    `--channels must select channels of the file or name its ${counted(eeg.length, 'EEG column')}, but it has ` +
      `${counted(names.length, 'name')} and the file lacks ${listed(names.filter((_, i) => !matches[i]))}. ` +
      `The file has ${listed(columns.map(({ channel }) => channel.label))}`,
  );
}

/** The rate that a file states. A `--rate` that says otherwise is a mistake. */
export function statedRate(statedHz: number, { rateHz }: ReadRequest): number {
  if (rateHz === undefined || Math.abs(rateHz / statedHz - 1) <= RATE_TOLERANCE) return statedHz;
  throw new UsageError(`--rate ${rateHz} contradicts the file, which states ${rounded(statedHz)} Hz; leave --rate out`);
}
