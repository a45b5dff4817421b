/** A live file's header is written before its values are known, so each channel gets a range that it cannot outgrow. */
import { type Channel, isBiosignal } from '../../types/samples.js';
import { BDF, besideAnnotations, type SignalHeader } from '../edf/header.js';
import { LARGE_VALUE, scalingFor } from '../edf/records.js';

/** With a round number of steps, 0 and whole numbers are stored exactly. */
const ROUND_STEPS = 8e6;
/** For a source that names no rail: steps of 0.05 uV. */
const DEFAULT_RANGE_UV = 4e5;
const ACCELERATION_RANGE_G = 80;
const OTHER_RANGE = 8e4;
/** The most that a header field holds beside its sign. */
const WIDEST_ROUND_RANGE = 8e6;

function symmetric(range: number, steps: number) {
  const physicalMax = -scalingFor(BDF, -range, range).physicalMin;
  return { physicalMin: -physicalMax, physicalMax, digitalMin: -steps, digitalMax: steps };
}

function usualRange(channel: Channel): number {
  if (isBiosignal(channel)) return DEFAULT_RANGE_UV;
  if (channel.kind === 'marker') return WIDEST_ROUND_RANGE;
  return channel.unit === 'g' ? ACCELERATION_RANGE_G : OTHER_RANGE;
}

/** `headroom` widens the converter's range: a high-pass turns a step from rail to rail into twice the rail. */
export function rangeOf(
  channel: Channel,
  firstValue: number,
  headroom: number,
): Omit<SignalHeader, 'samplesPerRecord'> {
  const { unit, kind, railUv } = channel;
  const label = besideAnnotations(channel.label);
  // One step of the file is then one count of a 24-bit converter.
  if (railUv) return { label, unit, origin: 0, ...symmetric(headroom * railUv, BDF.digitalMax) };
  const first = Number.isFinite(firstValue) ? firstValue : 0;
  const origin = kind === 'other' && Math.abs(first) >= LARGE_VALUE ? Math.floor(first) : 0;
  let range = usualRange(channel);
  while (range < 2 * Math.abs(first - origin) && range < WIDEST_ROUND_RANGE) range *= 10;
  return { label, unit, origin, ...symmetric(Math.min(range, WIDEST_ROUND_RANGE), ROUND_STEPS) };
}
