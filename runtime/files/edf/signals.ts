/** What each signal of an EDF file holds. */

import type { ScaledChannel } from '../../types/labels.js';
import { describeSignal } from '../../types/labels.js';
import { chooseAtOneRate } from '../mixedRates.js';
import type { ReadRequest } from '../types.js';
import { BDF, type Header } from './header.js';
import type { Slot } from './records.js';

export interface EdfSignal extends ScaledChannel, Slot {
  samplesPerRecord: number;
  /** The bits of a digital value that count. */
  mask: number;
}

/** BioSemi keeps 16 trigger lines and the start of an epoch here; the higher bits are the amplifier's own state. */
const STATUS_MASK = 2 ** 17 - 1;
const ALL_BITS = -1;

function describeSlot(slot: Slot, header: Header): EdfSignal {
  const { label, unit, samplesPerRecord } = slot.signal;
  // A gateway's own recording holds as EEG what it cleaned as EEG.
  const described = { ...describeSignal(label, unit), isSettled: header.firstSample !== undefined };
  // Recorders give Status the scale of their EEG, though its bits are to be taken as they are.
  const bits = header.variant === BDF && /^status$/i.test(label) && !(header.writtenByEegate && slot.gain !== 1);
  const scaling = bits ? { gain: 1, offset: 0, mask: STATUS_MASK } : { mask: ALL_BITS };
  return { ...slot, ...described, samplesPerRecord, ...scaling };
}

export function chooseSignals(header: Header, slots: Slot[], request: ReadRequest) {
  const signals = slots.map((slot) => describeSlot(slot, header));
  return chooseAtOneRate(signals, header.recordSeconds, request);
}
