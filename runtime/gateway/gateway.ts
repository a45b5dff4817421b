import { once } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { Backend } from '../backend/index.js';
import type { Settings } from '../config/schema/schema.js';
import { Lab } from '../lab/lab.js';
import { RequestServer } from '../mqtt/contract/requests.js';
import type { HealthMessage } from '../mqtt/contract/topics.js';
import type { EmbeddedBroker } from '../mqtt/embedded/embedded.js';
import { type BrokerAddress, brokerAddress, isEncrypted } from '../mqtt/external/address.js';
import { BrokerLink } from '../mqtt/link.js';
import type { LocalClient } from '../mqtt/localClient.js';
import type { Broker } from '../mqtt/transport.js';
import { messageOf } from '../util/errors.js';
import type { Logger } from '../util/logger.js';
import { isLoopback } from '../util/loopback.js';
import { pipelineParts } from '../wiring/pipelineParts.js';
import { commandsOf } from './commands.js';
import { PatientServer } from './host/patientServer.js';
import { Systemd } from './host/systemd.js';
import { UsageMeter } from './host/usage.js';
import { within } from './host/within.js';
import { Recordings, type RecordingsOptions } from './recording/recordings.js';
import { planReload } from './reload.js';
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
  recordings?: RecordingsOptions;
}

/** Each kind of broker has its library, and only the one in use is loaded. */
async function reach(address: BrokerAddress, log: Logger): Promise<Broker> {
  if (!isEncrypted(address.url) && !isLoopback(new URL(address.url).hostname.replace(/[[\]]/g, ''))) {
    log.warn(
      `the signal${address.password ? ' and the password go' : ' goes'} unencrypted to ${address.url}; mqtts:// uses TLS`,
    );
  }
  const { externalBroker } = await import('../mqtt/external/connection.js');
  return externalBroker(address);
}

const addressOf = ({ mqtt }: Settings) => (mqtt.url === undefined ? undefined : brokerAddress(mqtt.url, mqtt));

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
  private readonly recordings: Recordings;
  /** Those in force, which a reload replaces. */
  private settings: Settings;
  /** Undefined for the embedded broker. */
  private address?: BrokerAddress;
  private broker?: PatientServer<EmbeddedBroker>;
  private dashboard?: PatientServer<{ url: string; close(): Promise<void> }>;
  private reporting?: NodeJS.Timeout;
  private reloading: Promise<void> = Promise.resolve();
  private isRunning = false;

  /** Starts nothing, and throws a UsageError for settings that cannot work. */
  constructor(private readonly options: GatewayOptions) {
    this.settings = options.settings;
    this.address = addressOf(options.settings);
    this.lab = new Lab(options.settings, options.log);
    this.link = new BrokerLink(options.settings.gateway.id, options.log);
    this.link.suggest(savingsOf(options.settings));
    this.requests = new RequestServer(commandsOf(this), (name, response) =>
      this.link.publish('response', `response/${name}`, response),
    );
    this.recordings = new Recordings(options.settings, this.streams, this.link, options.recordings ?? {});
    for (const source of options.sources) this.streams.set(source.name, this.createStream(source));
  }

  /** Set once the page is served, which as a rule is by `connect`. */
  get dashboardUrl(): string | undefined {
    return this.dashboard?.current?.url;
  }

  /** Resolves to the broker's address, whether or not a broker is there yet. */
  async connect(): Promise<BrokerAddress> {
    await this.serveDashboard();
    const { address } = this;
    if (!address) return this.embedBroker();
    await this.openLink(await reach(address, this.options.log));
    return address;
  }

  /** Streams until `stop` aborts or every source has ended, then shuts down. Resolves to whether no source failed. */
  async run(stop: AbortSignal): Promise<boolean> {
    const streams = [...this.streams.values()];
    const systemd = new Systemd(this.streams, this.options.log);
    this.reportHealthRegularly();
    if (!stop.aborted) {
      const over = Promise.race([once(stop, 'abort'), once(this.allEnded.signal, 'abort')]);
      for (const source of this.options.sources) this.join(source);
      for (const stream of streams) stream.start();
      systemd.ready();
      this.isRunning = true;
      await over;
    }
    this.isRunning = false;
    clearInterval(this.reporting);
    this.reportHealth();
    this.recordings.close();
    const stopped = Promise.all([systemd.stopping(), ...streams.map((stream) => stream.stop())]);
    const lastWait = within(LAST_WAIT_MS, stopped);
    await within(STREAM_STOP_MS, stopped);
    await this.link.close();
    await Promise.all([this.broker?.close(), this.dashboard?.close(), lastWait]);
    return !streams.some((stream) => stream.failed);
  }

  /** Takes those of the new settings that interrupt no stream. Settings with a mistake change nothing. */
  reload(read: () => Settings): Promise<void> {
    const refuse = (error: unknown) =>
      this.options.log.error(`the settings stay as they were: ${messageOf(error).replace(/\n\s*/g, ' ')}`);
    this.reloading = this.reloading.then(() => (this.isRunning ? this.adopt(read()) : undefined)).catch(refuse);
    return this.reloading;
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
      embeddedBroker: this.broker?.current?.health() ?? null,
      ...this.recordings.health(),
      streams: Object.fromEntries([...this.streams].map(([name, stream]) => [name, stream.health()])),
    };
  }

  private async adopt(wanted: Settings): Promise<void> {
    const { log } = this.options;
    const before = this.settings;
    const { settings, applied, needRestart } = planReload(before, wanted);
    // A certificate may have been renewed under the same name.
    const address = addressOf(settings);
    const broker = address && !isDeepStrictEqual(address, this.address) ? await reach(address, log) : undefined;
    if (!this.isRunning) return;
    [this.settings, this.address] = [settings, address];
    if (broker) this.link.moveTo(broker);
    this.link.suggest(savingsOf(settings));
    this.recordings.configure(settings.recording);
    for (const stream of this.streams.values()) stream.setPublishing(settings.publish);
    this.reportHealthRegularly();
    if (!isDeepStrictEqual(before.dashboard, settings.dashboard)) await this.serveDashboard();
    log.info(
      `the settings were read again; ${applied.length > 0 ? `changed: ${applied.join(', ')}` : 'none has changed'}`,
    );
    if (needRestart.length > 0) log.warn(`these change only with a restart: ${needRestart.join(', ')}`);
  }

  private reportHealth(): void {
    this.link.publish('health', 'health', this.health());
  }

  private reportHealthRegularly(): void {
    clearInterval(this.reporting);
    this.reporting = setInterval(() => this.reportHealth(), 1000 * this.settings.publish.healthSeconds);
  }

  private openLink(broker: Broker): Promise<void> {
    const waitMs = this.options.sources.every(({ path }) => path !== undefined) ? BROKER_WAIT_MS : 0;
    return this.link.open(broker, (...request) => void this.requests.handle(...request), waitMs);
  }

  private async serveDashboard(): Promise<void> {
    const [{ dashboard }, { log }] = [this.settings, this.options];
    await this.dashboard?.close();
    this.dashboard = undefined;
    if (dashboard.port === undefined) return;
    const client: LocalClient = {
      subscribe: (listener) => this.link.local.subscribe(listener),
      request: (command, payload) => this.requests.ask(command, payload),
    };
    const { startDashboard } = await import('../dashboard/server.js');
    this.dashboard = new PatientServer(dashboard.host, () => startDashboard(dashboard, client, log), log);
    await this.dashboard.tried;
  }

  private async embedBroker(): Promise<BrokerAddress> {
    const [{ mqtt, dashboard }, { log }] = [this.settings, this.options];
    const { embeddedHost: host, embeddedPort: port, embeddedWebSocketPort, username, password } = mqtt;
    const names = { allowedHosts: dashboard.allowedHosts, allowedOrigins: mqtt.embeddedAllowedOrigins };
    const webSocket = embeddedWebSocketPort === undefined ? undefined : { port: embeddedWebSocketPort, ...names };
    const { startEmbeddedBroker } = await import('../mqtt/embedded/embedded.js');
    const start = async () => {
      const broker = await startEmbeddedBroker({ host, port, username, password, webSocket }, log);
      await this.openLink(broker);
      return broker;
    };
    this.broker = new PatientServer(host, start, log);
    await this.broker.tried;
    const intended = `mqtt://${host.includes(':') ? `[${host}]` : host}:${port}`;
    return { url: this.broker.current?.url ?? intended, username, password };
  }

  private join({ name, driver, source }: NamedSource): void {
    const stream = this.streams.get(name) as Stream;
    for (const tap of this.lab.tapsFor({ name, driver, info: source.info }, stream)) stream.taps.add(tap);
  }

  private createStream({ name, driver, source, path }: NamedSource): Stream {
    const { settings, backend, log } = this.options;
    return new Stream({
      source,
      publisher: new StreamPublisher(this.link, { name, driver, info: source.info }, settings.publish),
      log: new StreamLog(name, log),
      ...pipelineParts({ settings, backend, source, stream: name, path, warn: log.warn, refits: 'worker' }),
      recording: this.recordings.recorderFor(name),
      onEnded: () => {
        if ([...this.streams.values()].every((stream) => stream.hasEnded)) this.allEnded.abort();
      },
    });
  }
}
