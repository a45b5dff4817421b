import type { Amplifier } from '../../drivers/amplifier.js';
import type { Port } from '../../drivers/links/link.js';
import type { Traffic } from '../../drivers/links/traffic.js';
import { AMPLIFIERS, createAmplifier, portOf } from '../../drivers/registry.js';
import type { Source, SourceOptions } from '../../drivers/source.js';
import { AmplifierSource } from '../../drivers/supervisor/source.js';
import type { StreamSettings } from '../config/schema/streams.js';
import { LOW_BATTERY_PERCENT } from '../gateway/stream/events.js';
import { channelIndices, isBiosignal } from '../types/samples.js';
import { checkBluetooth } from './bluetooth.js';
import { checkElectrode, toneRmsUv } from './electrodes.js';
import type { Finding } from './finding.js';
import { checkClumps, checkLoss, checkRate } from './link.js';
import { Listening } from './listen.js';
import { checkPort } from './port.js';

const SIGNAL_SECONDS = 3;
const IMPEDANCE_SECONDS = 2;
/** The most signal that the measurement of the rate is given. */
const RATE_SECONDS = 25;
/** Bluetooth loses packets in bursts, which a short look would miss. */
const LOSS_SECONDS = 8;
/** These have findings of their own. */
const MEASURED_NOTICES = ['latency', 'rate-mismatch'];

/**
 * Checks the port, then listens to the device, then judges each electrode. It stops where there is no going on.
 * `traffic` is given all that passes between an amplifier and the host.
 */
export async function* checkStream(
  settings: StreamSettings,
  source: Source,
  traffic: Traffic,
  signal: AbortSignal,
): AsyncGenerator<Finding> {
  if (Object.hasOwn(AMPLIFIERS, settings.driver)) return yield* checkAmplifier(settings, traffic, signal);
  const heard = await Listening.to(source, { seconds: SIGNAL_SECONDS }, signal);
  if (signal.aborted) return;
  yield* checkDevice(heard);
  if (heard.lost > 0) yield checkLoss(heard);
  if (heard.samples >= heard.info.rateHz) yield* checkElectrodes(heard);
}

async function* checkAmplifier(settings: StreamSettings, traffic: Traffic, signal: AbortSignal) {
  const amplifier = createAmplifier(settings);
  const port = traffic.tap(portOf(amplifier, settings));
  if (port.kind === 'serial') {
    const findings = checkPort(port.name);
    yield* findings;
    if (findings[0]?.verdict === 'problem') return;
  } else if (port.kind === 'bluetooth') {
    const findings = await checkBluetooth((settings as SourceOptions).adapter, signal);
    yield* findings;
    if (findings.some(({ verdict }) => verdict === 'problem')) return;
  }
  const needsMore = ({ checkedRateHz, received, lost, info }: Listening) => {
    const seconds = (received + lost) / info.rateHz;
    return (
      (checkedRateHz === undefined && seconds < RATE_SECONDS) || (port.kind === 'bluetooth' && seconds < LOSS_SECONDS)
    );
  };
  const heard = await Listening.to(
    new AmplifierSource(amplifier, port),
    { seconds: SIGNAL_SECONDS, needsMore },
    signal,
  );
  if (signal.aborted) return;
  yield* checkDevice(heard);
  if (heard.samples < heard.info.rateHz) return;
  yield checkRate(heard);
  yield checkLoss(heard, amplifier.bluetooth?.lossAdvice);
  // Bluetooth comes in clumps too, and nothing can be done about that.
  if (!port.isWireless && !amplifier.isWireless) yield* checkClumps(traffic.connections.at(-1) ?? [], port.kind);
  yield* checkElectrodes(heard, yield* measureImpedances(amplifier, port, signal));
}

function* checkElectrodes(heard: Listening, impedances?: (channel: number) => number): Generator<Finding> {
  const { channels, rateHz } = heard.info;
  const electrodes = channelIndices(heard.info, isBiosignal).map((i) => {
    const isOff = heard.lastReadings.leadOff?.includes(channels[i].label);
    return checkElectrode({ channel: channels[i], series: heard.series(i), rateHz, isOff, ohms: impedances?.(i) });
  });
  yield* electrodes;
  if (electrodes.length > 1 && electrodes.every(({ verdict }) => verdict === 'problem')) {
    const advice = 'Check the reference and ground electrodes first.';
    yield { verdict: 'note', subject: 'reference', text: 'every channel is bad', advice };
  }
}

function* checkDevice({ device, info, samples, notices, lastReadings }: Listening): Generator<Finding> {
  const isSound = samples >= info.rateHz && (device.state === 'streaming' || device.state === 'ended');
  const shape = `${info.channels.filter(isBiosignal).length} channels at ${info.rateHz} Hz`;
  const fault =
    device.state === 'streaming' || device.state === 'ended' ? 'less than a second of signal came' : device.detail;
  yield {
    verdict: isSound ? 'ok' : 'problem',
    subject: 'device',
    text: isSound ? `${device.detail}: ${shape}` : fault,
  };
  for (const { type, message } of notices)
    if (!MEASURED_NOTICES.includes(type)) yield { verdict: 'note', subject: 'device', text: message };
  const { batteryPercent, batteryVolts } = lastReadings;
  if (batteryVolts !== undefined) yield { verdict: 'ok', subject: 'battery', text: `${batteryVolts} V` };
  if (batteryPercent === undefined) return;
  const battery = { subject: 'battery', text: `${batteryPercent} %` };
  yield batteryPercent > LOW_BATTERY_PERCENT
    ? { verdict: 'ok', ...battery }
    : { verdict: 'problem', ...battery, advice: 'Charge it.' };
}

/** Returns each channel's ohms, for an amplifier that can measure them. The current spoils the EEG, so it has its own run. */
async function* measureImpedances(amplifier: Amplifier, port: Port, signal: AbortSignal) {
  if (!amplifier.impedanceCheck) return undefined;
  const { handshake, stopCommand, toneHz, ohmsOf } = amplifier.impedanceCheck;
  const source = new AmplifierSource({ ...amplifier, handshake, stopCommand }, port);
  const heard = await Listening.to(source, { seconds: IMPEDANCE_SECONDS }, signal);
  const { rateHz } = heard.info;
  if (heard.samples >= rateHz) return (channel: number) => ohmsOf(toneRmsUv(heard.series(channel), rateHz, toneHz));
  yield { verdict: 'note', subject: 'impedance', text: `not measured: ${heard.device.detail}` } satisfies Finding;
  return undefined;
}
