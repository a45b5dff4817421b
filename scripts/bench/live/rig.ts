/** The real `eegate run` in a process of its own, between an amplifier and a subscriber that are both in this one. */

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import mqtt, { type MqttClient } from 'mqtt';
import { createAmplifier } from '../../../drivers/registry.js';
import { capLabels } from '../../../drivers/synthetic/cap.js';
import type { BackendName } from '../../../runtime/backend/index.js';
import type { HealthMessage } from '../../../runtime/mqtt/contract/topics.js';
import { Device } from './device.js';
import { freePort, startMosquitto } from './mosquitto.js';
import { eegate, type Program, type Workplace } from './programs.js';
import { Tape } from './tape.js';

export const SMALL = { driver: 'cyton', channels: capLabels(8) };
export const LARGE = { driver: 'cognionics', channels: capLabels(64), rateHz: 500 };
/** Until the refit window is full, and the hot code compiled. */
export const WARM_UP_SECONDS = 65;
export const MEASURED_SECONDS = 60;

export const TOPICS = 'eegate/bench';

export interface RigOptions {
  stream: typeof SMALL;
  broker: 'embedded' | 'Mosquitto';
  backend?: BackendName;
}

export class Rig {
  private latest?: HealthMessage;
  /** When the first frame was due. The amplifier's clock runs on from one `play` to the next. */
  private startMs?: number;

  private constructor(
    readonly gateway: Program,
    readonly device: Device,
    readonly subscriber: MqttClient,
    readonly rateHz: number,
  ) {
    subscriber.on('message', (topic, payload) => {
      if (topic === `${TOPICS}/health`) this.latest = JSON.parse(String(payload));
      if (topic === `${TOPICS}/response/health`) this.latest = JSON.parse(String(payload)).data;
    });
  }

  /** Resolves when the gateway is waiting for frames. Every setting but the stream and the broker has its default. */
  static async start(place: Workplace, { stream, broker, backend = 'native' }: RigOptions): Promise<Rig> {
    const amplifier = createAmplifier(stream);
    const device = await Device.plugIn(place, amplifier, await Tape.record(amplifier));
    const port = broker === 'Mosquitto' ? await freePort() : undefined;
    if (port) await startMosquitto(place, port);
    const url = port ? `mqtt://127.0.0.1:${port}` : undefined;
    const config = join(place.folder, 'settings.json');
    const streams = { main: { ...stream, port: device.port } };
    const settings = {
      gateway: { id: 'bench' },
      streams,
      mqtt: url ? { url } : { embeddedPort: 0 },
      compute: { backend },
    };
    writeFileSync(config, JSON.stringify(settings));
    const gateway = place.own(eegate(['run', '--config', config]));
    const address = url ?? (await gateway.until(() => /embedded broker at (\S+)/.exec(gateway.log)))[1];
    const subscriber = await mqtt.connectAsync(address, { reconnectPeriod: 0 });
    place.own({ stop: () => subscriber.endAsync(true) });
    await subscriber.subscribeAsync(`${TOPICS}/#`);
    await gateway.until(() => device.streaming && gateway.log.includes('looking for'));
    return new Rig(gateway, device, subscriber, amplifier.info.rateHz);
  }

  /** The last report. */
  get health(): HealthMessage {
    if (!this.latest) throw new Error(`the gateway has not reported its health: ${this.gateway.log}`);
    return this.latest;
  }

  get refits(): number {
    return Number(this.health.streams.main.pipeline.refits);
  }

  /** Sends each frame when it is due, as behind a latency timer of 1 ms. `sending` is told just before each write. */
  async play(seconds: number, sending?: (first: number, count: number) => void): Promise<void> {
    const { device, rateHz } = this;
    const first = device.position;
    this.startMs ??= performance.now();
    while (device.position - first < seconds * rateHz) {
      this.gateway.check();
      const due = ((performance.now() - this.startMs) * rateHz) / 1000 - device.position + 1;
      if (due < 1) {
        await sleep(((1 - due) * 1000) / rateHz);
        continue;
      }
      sending?.(device.position, Math.floor(due));
      void device.send(Math.floor(due));
    }
  }

  /** When a frame of `play` was due, in Unix time. */
  dueUnixSeconds(position: number): number {
    return (performance.timeOrigin + Number(this.startMs)) / 1000 + position / this.rateHz;
  }

  async askHealth(): Promise<void> {
    this.latest = undefined;
    await this.subscriber.publishAsync(`${TOPICS}/request/health`, '{}');
    await this.gateway.until(() => this.latest);
  }

  /** A gateway that drops its work is cheap and quick, and must not pass for a good one. */
  checkProcessed(): void {
    const { main } = this.health.streams;
    if (main.samplesDiscarded === 0 && this.refits > 0) return;
    throw new Error(`the gateway discarded samples or did not refit: ${JSON.stringify(main)}\n${this.gateway.log}`);
  }

  /** For real time only: at speed, a window can be overwritten before its refit has read it. */
  checkLossless(): void {
    this.checkProcessed();
    const { source, pipeline } = this.health.streams.main;
    if (source.samplesLost === 0 && pipeline.refitFailures === 0) return;
    throw new Error(`the gateway lost samples, or a refit failed: ${this.gateway.log}`);
  }
}
