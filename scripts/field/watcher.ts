import mqtt from 'mqtt';
import { decodeFrame } from '../../runtime/mqtt/contract/frames.js';
import type { HealthMessage } from '../../runtime/mqtt/contract/topics.js';
import { eegate, type Program, type Workplace } from '../bench/live/programs.js';

const RATE_HZ = 250;

export const unixNow = () => (performance.timeOrigin + performance.now()) / 1000;

/** `eegate run` as the gateway `g`. */
export function runGateway({ own }: Workplace, flags: string[], settings: string[] = []): Program {
  return own(eegate(['run', ...flags, ...['gateway.id=g', ...settings].flatMap((setting) => ['--set', setting])]));
}

/** A subscriber to the gateway `g`, of 250 Hz. A frame's age runs from the time of its last sample. */
export async function watch({ own }: Workplace, port: number) {
  const client = await mqtt.connectAsync(`mqtt://127.0.0.1:${port}`, { reconnectPeriod: 100 });
  own({ stop: () => client.endAsync(true) });
  const seen = {
    frames: [] as { sample: number; samples: number; takenAt: number; arrivedAt: number }[],
    counts: new Map<string, number>(),
    health: undefined as HealthMessage | undefined,
  };
  client.on('error', () => {});
  client.on('message', (topic, payload) => {
    const [arrivedAt, kind] = [unixNow(), topic.slice(topic.lastIndexOf('/') + 1)];
    seen.counts.set(kind, (seen.counts.get(kind) ?? 0) + 1);
    if (kind === 'health') seen.health = JSON.parse(String(payload));
    if (kind !== 'clean') return;
    const { sample, samples, unixSeconds } = decodeFrame(payload);
    seen.frames.push({ sample, samples, takenAt: unixSeconds + (samples - 1) / RATE_HZ, arrivedAt });
  });
  await client.subscribeAsync('eegate/g/#');
  return seen;
}
