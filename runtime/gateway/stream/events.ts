/** The events that tell what a source has reported. */
import type { Readings } from '../../../drivers/source.js';
import type { EventMessage } from '../../types/messages.js';
import type { Marker } from '../../types/samples.js';
import type { LogLevel } from '../../util/logger.js';

export const LOW_BATTERY_PERCENT = 15;

export function gapEvent(sample: number, lostSamples: number, estimated: boolean, rateHz: number): EventMessage {
  const seconds = (lostSamples / rateHz).toFixed(3);
  const message = `lost ${estimated ? 'about ' : ''}${lostSamples} sample${lostSamples === 1 ? '' : 's'} (${seconds} s)`;
  return { type: 'gap', sample, message, lostSamples, estimated };
}

export function markerEvent({ sample, text }: Marker): EventMessage {
  return { type: 'marker', sample, message: `marker ${text}`, value: /^\d+$/.test(text) ? Number(text) : text };
}

export function* readingEvents(before: Readings, now: Readings, sample: number): Generator<[LogLevel, EventMessage]> {
  const { batteryPercent, batteryVolts, leadOff = [] } = now;
  if (batteryPercent !== before.batteryPercent || batteryVolts !== before.batteryVolts) {
    const isLow = batteryPercent !== undefined && batteryPercent <= LOW_BATTERY_PERCENT;
    const message = `the battery is at ${batteryPercent === undefined ? `${batteryVolts} V` : `${batteryPercent} %`}`;
    yield [isLow ? 'warn' : 'info', { type: 'battery', sample, message, batteryPercent, batteryVolts }];
  }
  if (leadOff.join() !== (before.leadOff ?? []).join()) {
    const message = leadOff.length > 0 ? `electrodes off: ${leadOff.join(', ')}` : 'all electrodes are on again';
    yield [leadOff.length > 0 ? 'warn' : 'info', { type: 'lead-off', sample, message, leadOff }];
  }
}
