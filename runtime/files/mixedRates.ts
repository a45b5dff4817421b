/** Turns the signals of an EDF or GDF file, each with its own rate and range, into the channels of one stream. */

import type { ScaledChannel } from '../types/labels.js';
import { isBiosignal } from '../types/samples.js';
import { chooseChannels, labelsOf } from './selection.js';
import type { ReadRequest, Warn } from './types.js';
import { quoted, rounded } from './wording.js';

const MAX_RECORD_BYTES = 64 * 2 ** 20;

interface SampledChannel extends ScaledChannel {
  samplesPerRecord: number;
  gain: number;
}

export function checkRecordBytes(bytes: number): void {
  if (bytes > MAX_RECORD_BYTES) throw new Error(`its records are over the limit of ${MAX_RECORD_BYTES} bytes`);
}

/** Clinical systems keep the blank lines of a montage as signals with no range. */
function withValues<T extends SampledChannel>(signals: T[], warn: Warn): T[] {
  const empty = signals.filter(({ gain, samplesPerRecord }) => !Number.isFinite(gain) || samplesPerRecord === 0);
  if (empty.length === signals.length) throw new Error('each of its signals has an empty digital range or no samples');
  if (empty.length > 0) warn(`left out, for an empty digital range or no samples: ${labelsOf(empty)}`);
  return signals.filter((signal) => !empty.includes(signal));
}

/** The record size that most EEG signals share; of several, the largest. */
function leadingSize(signals: SampledChannel[]): number {
  const eeg = signals.filter(({ channel }) => channel.kind === 'eeg');
  const votes = new Map<number, number>();
  for (const { samplesPerRecord } of eeg.length > 0 ? eeg : signals) {
    votes.set(samplesPerRecord, (votes.get(samplesPerRecord) ?? 0) + 1);
  }
  return [...votes].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0][0];
}

/**
 * Nothing is resampled. A slower signal repeats each value until its next, and is no biosignal then, since those steps
 * must not be filtered or separated. A faster one would lose samples, and is left out.
 */
export function chooseAtOneRate<T extends SampledChannel>(all: T[], recordSeconds: number, request: ReadRequest) {
  const chosen = chooseChannels(withValues(all, request.warn), request);
  const samplesPerRecord = leadingSize(chosen);
  const excess = (signal: SampledChannel) => signal.samplesPerRecord - samplesPerRecord;
  const report = (others: SampledChannel[], fate: string) => {
    if (others.length === 0) return;
    const rateHz = rounded(samplesPerRecord / recordSeconds);
    request.warn(
      `mixed rates: read at ${rateHz} Hz, so ${fate}: ${labelsOf(others)}. --channels reads them on their own`,
    );
  };
  const [faster, slower] = [1, -1].map((sign) => chosen.filter((signal) => Math.sign(excess(signal)) === sign));
  report(faster, 'faster signals are left out');
  report(slower, 'slower signals repeat their values and are not cleaned');
  const kept = chosen.filter((signal) => excess(signal) <= 0);
  for (const { channel } of kept.filter(({ gain }) => gain === 0)) {
    request.warn(`${quoted(channel.label)} has an empty physical range, so it reads as a constant`);
  }
  const held = (signal: T): T => ({ ...signal, channel: { ...signal.channel, kind: 'other' } });
  const signals = kept.map((signal) => (excess(signal) < 0 && isBiosignal(signal.channel) ? held(signal) : signal));
  return { signals, samplesPerRecord };
}
