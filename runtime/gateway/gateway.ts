import { once } from 'node:events';
import type { Backend } from '../backend/index.js';
import type { Settings } from '../config/schema/schema.js';
import { Disk } from '../files/recording/disk.js';
import { Lab } from '../lab/lab.js';
import { RequestServer } from '../mqtt/contract/requests.js';
import type { HealthMessage } from '../mqtt/contract/topics.js';
import type { EmbeddedBroker } from '../mqtt/embedded/embedded.js';
import { type BrokerAddress, brokerAddress, isEncrypted } from '../mqtt/external/address.js';
import { BrokerLink } from '../mqtt/link.js';
import type { LocalClient } from '../mqtt/localClient.js';
import type { Broker } from '../mqtt/transport.js';
import type { Logger } from '../util/logger.js';
import { isLoopback } from '../util/loopback.js';
import { pipelineParts } from '../wiring/pipelineParts.js';
import { commandsOf } from './commands.js';
import { Systemd } from './host/systemd.js';
import { UsageMeter } from './host/usage.js';
import { within } from './host/within.js';
import type { NamedSource } from './sources.js';
import { StreamPublisher } from './stream/publisher.js';
import { Stream } from './stream/stream.js';
import { StreamLog } from './stream/streamLog.js';

/** A recording loses nothing by waiting this long for the broker before it is replayed. An amplifier never waits. */
const BROKER_WAIT_MS = 1000;
/** With the link's own limits, a stop takes under 3 s. */
const STREAM_STOP_MS = 1300;
/** A slow disk still has until then, while the link closes. */
const LAST_WAIT_MS = 2400;

export interface GatewayOptions {
  settings: Settings;
  backend: Backend;
  sources: readonly NamedSource[];
  log: Logger;
}

/** Each kind of broker has its library, and only the one in use is loaded. */
async function reach(address: BrokerAddress, log: Logger): Promise<Broker> {
  if (!isEncrypted(address.url) && !isLoopback(new URL(address.url).hostname.replace(/[[\]]/g, ''))) {
    log.warn(
      `the signal${address.password ? ' and the password go' : ' goes'} unencrypted to ${address.url}; mqtts:// uses TLS`,
    );
  }
  const { outsideBroker } = await import('../mqtt/external/connection.js');
  return outsideBroker(address);
}

/** What can be turned off for a narrow link, the least missed first. */
function savingsOf({ publish, features }: Settings): string[] {
  const switches = {
    'publish.format (json is over twice the size)': publish.format === 'json',
    'publish.raw': publish.raw,
    'publish.components': publish.components,
    'publish.clean': publish.clean,
    'features.bandPower.enabled': features.bandPower.enabled,
  };
  return Object.entries(switches).flatMap(([name, isOn]) => (isOn ? [name] : []));
}

/** The service: its streams, its broker and its requests. Call `connect`, then `run`. */
export class Gateway {
  readonly streams = new Map<string, Stream>();
  private readonly link: BrokerLink;
  private readonly requests: RequestServer;
  private readonly lab: Lab;
  private readonly usage = new UsageMeter();
  private readonly allEnded = new AbortController();
  private readonly disk = new Disk();
  /** Undefined for the embedded broker. */
  private readonly address?: BrokerAddress;
  private broker?: EmbeddedBroker;
  private dashboard?: { url: string; close(): Promise<void> };

  /** Starts nothing, and throws a UsageError for settings that cannot work. */
  constructor(private readonly options: GatewayOptions) {
    const { mqtt } = options.settings;
    if (mqtt.url !== undefined) this.address = brokerAddress(mqtt.url, mqtt);
    this.lab = new Lab(options.settings, options.log);
    this.link = new BrokerLink(options.settings.gateway.id, options.log);
    this.link.suggest(savingsOf(options.settings));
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
    const { address } = this;
    const { settings, log } = this.options;
    const broker = await (address ? reach(address, log) : this.embedBroker());
    const waitMs = this.options.sources.every(({ path }) => path !== undefined) ? BROKER_WAIT_MS : 0;
    await this.link.open(broker, (...request) => void this.requests.handle(...request), waitMs);
    return address ?? { url: broker.url, username: settings.mqtt.username, password: settings.mqtt.password };
  }

  /** Streams until `stop` aborts or every source has ended, then shuts down. Resolves to whether no source failed. */
  async run(stop: AbortSignal): Promise<boolean> {
    const streams = [...this.streams.values()];
    const systemd = new Systemd(this.streams, this.options.log);
    const report = () => this.link.publish('health', 'health', this.health());
    const reporting = setInterval(report, 1000 * this.options.settings.publish.healthSeconds);
    if (!stop.aborted) {
      const over = Promise.race([once(stop, 'abort'), once(this.allEnded.signal, 'abort')]);
      for (const source of this.options.sources) this.join(source);
      for (const stream of streams) stream.start();
      systemd.ready();
      await over;
    }
    clearInterval(reporting);
    report();
    const stopped = Promise.all([systemd.stopping(), ...streams.map((stream) => stream.stop())]);
    const lastWait = within(LAST_WAIT_MS, stopped);
    await within(STREAM_STOP_MS, stopped);
    await this.link.close();
    await Promise.all([this.broker?.close(), this.dashboard?.close(), lastWait]);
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

  private async embedBroker(): Promise<Broker> {
    const { mqtt, dashboard } = this.options.settings;
    const { embeddedHost: host, embeddedPort: port, embeddedWebSocketPort, username, password } = mqtt;
    const names = { allowedHosts: dashboard.allowedHosts, allowedOrigins: mqtt.embeddedAllowedOrigins };
    const webSocket = embeddedWebSocketPort === undefined ? undefined : { port: embeddedWebSocketPort, ...names };
    const { startEmbeddedBroker } = await import('../mqtt/embedded/embedded.js');
    this.broker = await startEmbeddedBroker({ host, port, username, password, webSocket }, this.options.log);
    return this.broker;
  }

  private join({ name, driver, source }: NamedSource): void {
    const stream = this.streams.get(name) as Stream;
    for (const tap of this.lab.tapsFor({ name, driver, info: source.info }, stream)) stream.taps.add(tap);
  }

  private createStream({ name, driver, source, path }: NamedSource): Stream {
    const { settings, backend, log } = this.options;
    const { directory } = settings.recording;
    const owner = { gateway: settings.gateway.id, stream: name, disk: this.disk };
    return new Stream({
      source,
      publisher: new StreamPublisher(this.link, { name, driver, info: source.info }, settings.publish),
      log: new StreamLog(name, log),
      ...pipelineParts({ settings, backend, source, stream: name, path, warn: log.warn, refits: 'worker' }),
      recording: directory === undefined ? undefined : { settings: { ...settings.recording, directory }, ...owner },
      onEnded: () => {
        if ([...this.streams.values()].every((stream) => stream.hasEnded)) this.allEnded.abort();
      },
    });
  }
}
