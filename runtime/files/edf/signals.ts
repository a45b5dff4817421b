/** Turns the signals of an EDF file, each with its own rate and unit, into the channels of one stream. */

import type { ScaledChannel } from '../../types/labels.js';
import { describeChannel, meaningOf, microvoltsPer } from '../../types/labels.js';
import { isBiosignal } from '../../types/samples.js';
import { chooseChannels } from '../selection.js';
import type { ReadRequest, Warn } from '../types.js';
import { listed, quoted, rounded } from '../wording.js';
import { BDF, type Header } from './header.js';
import type { Slot } from './records.js';

export interface Signal extends ScaledChannel, Slot {
  /** The bits of a digital value that count. */
  mask: number;
}

/** BioSemi keeps 16 trigger lines and the start of an epoch here; the higher bits are the amplifier's own state. */
const STATUS_MASK = 2 ** 17 - 1;
const ALL_BITS = -1;

function describeSignal(slot: Slot, header: Header): Signal {
  const { label, unit } = slot.signal;
  const voltage = microvoltsPer(unit) !== undefined || /^-?$/.test(unit);
  const described = describeChannel(label, meaningOf(label) ?? (voltage ? 'eeg' : 'other'), unit);
  // Recorders give Status the scale of their EEG, though its bits are to be taken as they are.
  const bits = header.variant === BDF && /^status$/i.test(label) && !(header.writtenByEegate && slot.gain !== 1);
  return { ...slot, ...described, ...(bits ? { gain: 1, offset: 0, mask: STATUS_MASK } : { mask: ALL_BITS }) };
}

function checkScaling({ signal, channel, gain }: Signal, warn: Warn): void {
  if (!Number.isFinite(gain)) {
    throw new Error(`${quoted(signal.label)} has an empty digital range; select the other signals with --channels`);
  }
  if (gain === 0) warn(`${quoted(signal.label)} has an empty physical range, so it reads as a constant`);
  if (isBiosignal(channel) && signal.unit !== '' && microvoltsPer(signal.unit) === undefined) {
    warn(`the unit ${quoted(signal.unit)} is not a voltage; its values are taken as microvolts`);
  }
}

/** The record size that most EEG signals share; of several, the largest. */
function leadingSize(signals: Signal[]): number {
  const eeg = signals.filter(({ channel }) => channel.kind === 'eeg');
  const votes = new Map<number, number>();
  for (const { signal } of eeg.length > 0 ? eeg : signals) {
    votes.set(signal.samplesPerRecord, (votes.get(signal.samplesPerRecord) ?? 0) + 1);
  }
  return [...votes].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0][0];
}

/**
 * Nothing is resampled. A slower signal repeats each value until its next, and is no biosignal then, since those steps
 * must not be filtered or separated. A faster one would lose samples, and is left out.
 */
export function chooseSignals(header: Header, slots: Slot[], request: ReadRequest) {
  const chosen = chooseChannels(
    slots.map((slot) => describeSignal(slot, header)),
    request,
  );
  const samplesPerRecord = leadingSize(chosen);
  const excess = ({ signal }: Signal) => signal.samplesPerRecord - samplesPerRecord;
  const report = (others: Signal[], fate: string) => {
    if (others.length === 0) return;
    const [rateHz, labels] = [rounded(samplesPerRecord / header.recordSeconds), others.map((s) => s.channel.label)];
    request.warn(
      `mixed rates: read at ${rateHz} Hz, so ${fate}: ${listed(labels)}. --channels reads them on their own`,
    );
  };
  const [faster, slower] = [1, -1].map((sign) => chosen.filter((signal) => Math.sign(excess(signal)) === sign));
  report(faster, 'faster signals are left out');
  report(slower, 'slower signals repeat their values and are not cleaned');
  const kept = chosen.filter((signal) => excess(signal) <= 0);
  for (const signal of kept) checkScaling(signal, request.warn);
  const held = (signal: Signal): Signal => ({ ...signal, channel: { ...signal.channel, kind: 'other' } });
  const signals = kept.map((signal) => (excess(signal) < 0 && isBiosignal(signal.channel) ? held(signal) : signal));
  return { signals, samplesPerRecord };
}
