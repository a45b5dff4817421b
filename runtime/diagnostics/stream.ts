import { AMPLIFIERS, createAmplifier, sourceOf } from '../../drivers/registry.js';
import type { Source } from '../../drivers/source.js';
import type { StreamSettings } from '../config/schema/streams.js';
import { LOW_BATTERY_PERCENT } from '../gateway/stream/events.js';
import { channelIndices, isBiosignal } from '../types/samples.js';
import { checkElectrode, toneRmsUv } from './electrodes.js';
import type { Finding } from './finding.js';
import { Listening } from './listen.js';
import { checkPort } from './port.js';

const SIGNAL_SECONDS = 3;
const IMPEDANCE_SECONDS = 2;
/** A radio link loses a frame now and then. */
const MAX_LOST_SHARE = 0.01;

/** Checks the port, then listens to the device, then judges each electrode. It stops where there is no going on. */
export async function* checkStream(
  settings: StreamSettings,
  source: Source,
  signal: AbortSignal,
): AsyncGenerator<Finding> {
  if (settings.port !== undefined && !settings.port.includes('://')) {
    const findings = checkPort(settings.port);
    yield* findings;
    if (findings[0].verdict === 'problem') return;
  }
  const heard = await Listening.to(source, SIGNAL_SECONDS, signal);
  if (signal.aborted) return;
  yield* checkDevice(heard);
  const { channels, rateHz } = heard.info;
  if (heard.samples < rateHz) return;
  const impedances = yield* measureImpedances(settings, signal);
  const electrodes = channelIndices(heard.info, isBiosignal).map((i) => {
    const isOff = heard.lastReadings.leadOff?.includes(channels[i].label);
    return checkElectrode({ channel: channels[i], course: heard.course(i), rateHz, isOff, ohms: impedances?.(i) });
  });
  yield* electrodes;
  if (electrodes.length > 1 && electrodes.every(({ verdict }) => verdict === 'problem')) {
    const advice = 'Check the reference and ground electrodes first.';
    yield { verdict: 'note', subject: 'reference', text: 'every channel is bad', advice };
  }
}

function* checkDevice({ device, info, samples, lost, notices, lastReadings }: Listening): Generator<Finding> {
  const isSound = samples >= info.rateHz && (device.state === 'streaming' || device.state === 'ended');
  const shape = `${info.channels.filter(isBiosignal).length} channels at ${info.rateHz} Hz`;
  const fault =
    device.state === 'streaming' || device.state === 'ended' ? 'less than a second of signal came' : device.detail;
  yield {
    verdict: isSound ? 'ok' : 'problem',
    subject: 'device',
    text: isSound ? `${device.detail}: ${shape}` : fault,
  };
  // The latency timer has a check of its own.
  for (const { type, message } of notices)
    if (type !== 'latency') yield { verdict: 'note', subject: 'device', text: message };
  if (lost > 0) {
    const verdict = lost > MAX_LOST_SHARE * (samples + lost) ? 'problem' : 'note';
    const advice = 'Bring the receiver closer and away from USB 3 ports and Wi-Fi, or check the cable.';
    yield { verdict, subject: 'link', text: `${lost} of ${samples + lost} samples were lost`, advice };
  }
  const { batteryPercent, batteryVolts } = lastReadings;
  if (batteryVolts !== undefined) yield { verdict: 'ok', subject: 'battery', text: `${batteryVolts} V` };
  if (batteryPercent === undefined) return;
  const battery = { subject: 'battery', text: `${batteryPercent} %` };
  yield batteryPercent > LOW_BATTERY_PERCENT
    ? { verdict: 'ok', ...battery }
    : { verdict: 'problem', ...battery, advice: 'Charge it.' };
}

/** Returns each channel's ohms, for an amplifier that can measure them. The current spoils the EEG, so it has its own run. */
async function* measureImpedances(settings: StreamSettings, signal: AbortSignal) {
  const amplifier = settings.driver in AMPLIFIERS ? createAmplifier(settings) : undefined;
  if (!amplifier?.impedanceCheck) return undefined;
  const { handshake, stopCommand, toneHz, ohmsOf } = amplifier.impedanceCheck;
  const heard = await Listening.to(
    sourceOf({ ...amplifier, handshake, stopCommand }, settings),
    IMPEDANCE_SECONDS,
    signal,
  );
  const { rateHz } = heard.info;
  if (heard.samples >= rateHz) return (channel: number) => ohmsOf(toneRmsUv(heard.course(channel), rateHz, toneHz));
  yield { verdict: 'note', subject: 'impedance', text: `not measured: ${heard.device.detail}` } satisfies Finding;
  return undefined;
}
