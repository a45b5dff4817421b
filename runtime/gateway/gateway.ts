import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Backend } from '../backend/index.js';
import type { Settings } from '../config/schema.js';
import { modelPathFor } from '../files/modelFile.js';
import type { Logger } from '../logger.js';
import { type BrokerAddress, brokerAddress } from '../mqtt/address.js';
import type { EmbeddedBroker } from '../mqtt/embedded.js';
import { BrokerLink } from '../mqtt/link.js';
import type { LocalClient } from '../mqtt/localClient.js';
import { RequestServer } from '../mqtt/requests.js';
import type { HealthMessage } from '../mqtt/topics.js';
import type { Broker } from '../mqtt/transport.js';
import { Pipeline, type PipelineOutput } from '../pipeline/pipeline.js';
import { alignedPipeline } from './aligned.js';
import { commandsOf } from './commands.js';
import { StreamPublisher } from './publisher.js';
import type { NamedSource } from './sources.js';
import { Stream } from './stream.js';
import { StreamLog } from './streamLog.js';
import { UsageMeter } from './usage.js';

/** Acquisition waits this long for the broker, so that a subscriber gets the first sample too. */
const BROKER_WAIT_MS = 1000;
/** With the link's own limits, a stop takes under 3 s. */
const STREAM_STOP_MS = 1300;

export interface GatewayOptions {
  settings: Settings;
  backend: Backend;
  sources: readonly NamedSource[];
  log: Logger;
}

/** Each kind of broker has its library, and only the one in use is loaded. */
async function reach(address: BrokerAddress): Promise<Broker> {
  const { outsideBroker } = await import('../mqtt/connection.js');
  return outsideBroker(address);
}

/** The service: its streams, its broker and its requests. Call `connect`, then `run`. */
export class Gateway {
  readonly streams = new Map<string, Stream>();
  private readonly link: BrokerLink;
  private readonly requests: RequestServer;
  private readonly usage = new UsageMeter();
  private readonly allEnded = new AbortController();
  private broker?: EmbeddedBroker;
  private dashboard?: { url: string; close(): Promise<void> };

  constructor(private readonly options: GatewayOptions) {
    this.link = new BrokerLink(options.settings.gateway.id, options.log);
    this.requests = new RequestServer(commandsOf(this), (name, response) =>
      this.link.publish('response', `response/${name}`, response),
    );
    for (const source of options.sources) this.streams.set(source.name, this.createStream(source));
  }

  /** Set by `connect`, if `dashboard.port` is. */
  get dashboardUrl(): string | undefined {
    return this.dashboard?.url;
  }

  /** Resolves to the broker's address, whether or not a broker is there yet. */
  async connect(): Promise<BrokerAddress> {
    await this.serveDashboard();
    const { url, embeddedPort, ...credentials } = this.options.settings.mqtt;
    if (url === undefined && (credentials.username || credentials.password)) {
      this.options.log.warn('mqtt.username and mqtt.password are for mqtt.url; the embedded broker asks for neither');
    }
    const address = url === undefined ? undefined : brokerAddress(url, credentials);
    const broker = await (address ? reach(address) : this.embedBroker(embeddedPort));
    await this.link.open(broker, (...request) => void this.requests.handle(...request), BROKER_WAIT_MS);
    return address ?? { url: broker.url };
  }

  /** Streams until `stop` aborts or every source has ended, then shuts down. Resolves to whether no source failed. */
  async run(stop: AbortSignal): Promise<boolean> {
    const streams = [...this.streams.values()];
    const report = () => this.link.publish('health', 'health', this.health());
    const reporting = setInterval(report, 1000 * this.options.settings.publish.healthSeconds);
    if (!stop.aborted) {
      const over = Promise.race([once(stop, 'abort'), once(this.allEnded.signal, 'abort')]);
      for (const stream of streams) stream.start();
      await over;
    }
    clearInterval(reporting);
    report();
    const stopped = Promise.all(streams.map((stream) => stream.stop()));
    await Promise.race([stopped, sleep(STREAM_STOP_MS, undefined, { ref: false })]);
    await this.link.close();
    await Promise.all([this.broker?.close(), this.dashboard?.close()]);
    return !streams.some((stream) => stream.failed);
  }

  health(): HealthMessage {
    return {
      type: 'health',
      runId: this.link.runId,
      unixSeconds: Date.now() / 1000,
      backend: this.options.backend.name,
      ...this.usage.read(),
      mqtt: this.link.health(),
      requests: this.requests.counters,
      embeddedBroker: this.broker?.health() ?? null,
      streams: Object.fromEntries([...this.streams].map(([name, stream]) => [name, stream.health()])),
    };
  }

  private async serveDashboard(): Promise<void> {
    const { settings, log } = this.options;
    if (settings.dashboard.port === undefined) return;
    const client: LocalClient = {
      subscribe: (listener) => this.link.local.subscribe(listener),
      request: (command, payload) => this.requests.ask(command, payload),
    };
    const { startDashboard } = await import('../dashboard/server.js');
    this.dashboard = await startDashboard(settings.dashboard, client, log);
  }

  private async embedBroker(port: number): Promise<Broker> {
    const { startEmbeddedBroker } = await import('../mqtt/embedded.js');
    this.broker = await startEmbeddedBroker(port, this.options.log);
    return this.broker;
  }

  private createStream({ name, driver, source }: NamedSource): Stream {
    const { settings, backend, log } = this.options;
    return new Stream({
      source,
      publisher: new StreamPublisher(this.link, { name, driver, info: source.info }, settings.publish),
      log: new StreamLog(name, log),
      modelPath: settings.ica.modelPath && modelPathFor(settings.ica.modelPath, name),
      createPipeline(output) {
        const create = (output: PipelineOutput) =>
          new Pipeline({ info: source.info, settings, backend, output, refits: 'worker' });
        return source.createAligner
          ? alignedPipeline(create, output, source.info, source.createAligner())
          : create(output);
      },
      onEnded: () => {
        if ([...this.streams.values()].every((stream) => stream.hasEnded)) this.allEnded.abort();
      },
    });
  }
}
