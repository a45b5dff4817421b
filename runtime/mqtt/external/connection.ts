import { Socket } from 'node:net';
import { type IConnackPacket, type MqttClient, ReasonCodes } from 'mqtt';
import { MAX_PACKET_BYTES } from '../embedded/packetLimit.js';
import { isPaced, type Outgoing } from '../outbox.js';
import type { Broker, Identity, Transport, TransportEvents } from '../transport.js';
import type { BrokerAddress } from './address.js';
import { causeOfFailure, openClient } from './client.js';
import { Dialling } from './dialling.js';
import { LiveHeads, PING_PACKET, packetBytes } from './livePacket.js';
import { Pacer } from './pacer.js';
import { WriteBatch } from './writeBatch.js';

/** Silence is counted in pings, not timed, so a stall of this host is not held against the broker. */
const PING_MS = 250;
/** While the link is short and has shown no limit. Each ping wakes the host twice. */
const CALM_PING_MS = 1000;
/** Beyond the round trip, and the time that the next bytes need on the narrowest of links. */
const SILENCE_MS = { toReport: 2500, toGiveUp: 5000 };
const LEAST_BYTES_PER_MS = 4;
/** Enough for 80 events a second at a round trip of 3 s, where the broker allows as many. */
const MAX_UNACKNOWLEDGED = 256;
/** `Dialling` has the limits that matter. */
const LONGEST_DIAL_MS = 120_000;
const UNSUPPORTED_VERSION = 0x84;
const WRONG_PORT = ' (does that port want TLS, or not, or another mqtt.certFile?)';

/** A CONNACK of MQTT 5 has a third byte, the length of its properties. */
const isOfOlderBroker = ({ length, reasonCode }: IConnackPacket) => length === 2 || reasonCode === UNSUPPORTED_VERSION;

/**
 * Speaks MQTT 5, in which alone a broker tells that a live request was published as retained, holds back a huge one, and
 * says that it refuses a message. An older broker gets 3.1.1. mqtt.js is never left to reconnect: it would send its old
 * messages again.
 */
class BrokerConnection implements Transport {
  readonly unacknowledged = new Set<Outgoing>();
  maxPacketBytes?: number;
  private client: MqttClient;
  private socket?: Socket;
  private version: 4 | 5 = 5;
  private heads = new LiveHeads(this.version);
  private readonly batch = new WriteBatch((bytes) => this.client.stream.write(bytes));
  private mostUnacknowledged = MAX_UNACKNOWLEDGED;
  /** For each unanswered ping, how many live messages went before it. */
  private readonly pings: number[] = [];
  private liveSent = 0;
  private liveConfirmed = 0;
  private silentMs = 0;
  private pingsSinceTick = 0;
  private pinging?: NodeJS.Timeout;
  private cause?: string;

  constructor(
    private readonly address: BrokerAddress,
    private readonly pacer: Pacer,
    private readonly identity: Identity,
    private readonly events: TransportEvents,
  ) {
    this.client = this.dial();
  }

  get isOpen(): boolean {
    return this.pinging !== undefined && this.client.connected && !this.client.disconnecting;
  }

  get isWritable(): boolean {
    return this.isOpen;
  }

  get roundTripMs(): number {
    return this.pacer.pathMs;
  }

  get limitBytesPerMs(): number | undefined {
    const { pacer } = this;
    return pacer.bytesPerMs < Infinity && pacer.isNarrow(performance.now()) ? pacer.bytesPerMs : undefined;
  }

  get mayAwaitAck(): boolean {
    return this.unacknowledged.size < this.mostUnacknowledged;
  }

  get liveUnconfirmed(): number {
    return this.liveSent - this.liveConfirmed;
  }

  hasRoom(): boolean {
    return this.pacer.hasRoom(performance.now()) && !this.client.stream.writableNeedDrain;
  }

  send(topic: string, message: Outgoing): void {
    const { payload, delivery } = message;
    const isAcknowledged = delivery === 'reliable' || delivery === 'retained';
    const head = isAcknowledged ? undefined : this.heads.of(topic, payload);
    const bytes = head ? head.length + payload.length : packetBytes(topic, payload, this.version, true);
    if (bytes > (this.maxPacketBytes ?? Infinity)) {
      this.events.refused(message, `it takes no packet over ${this.maxPacketBytes} bytes`);
      return;
    }
    if (delivery === 'live') this.liveSent++;
    if (head) {
      this.batch.add(head);
      this.batch.add(payload);
    } else this.sendAcknowledged(topic, message);
    this.pacer.sent(bytes, isPaced(message));
    if (this.pacer.wantsPing) this.ping();
  }

  subscribe(filter: string, retainAsPublished = false): void {
    this.client.subscribe(filter, { qos: 1, rap: retainAsPublished });
  }

  unsubscribe(filter: string): void {
    this.client.unsubscribe(filter);
  }

  peek(topic: string): void {
    this.client.subscribe(topic, (error) => error || !this.isOpen || this.client.unsubscribe(topic));
  }

  end(): void {
    clearTimeout(this.pinging);
    this.client.end();
  }

  destroy(cause: string): void {
    this.cause ??= cause;
    const { stream } = this.client;
    const socket = this.socket ?? stream;
    // A reset discards what the kernel still holds. A plain close delivers it, however late.
    const isStale = this.client.connected && this.pacer.isLate(performance.now());
    if (isStale && socket.constructor === Socket) (socket as Socket).resetAndDestroy();
    stream.destroy();
  }

  private sendAcknowledged(topic: string, message: Outgoing): void {
    this.unacknowledged.add(message);
    this.client.publish(topic, message.payload, { qos: 1, retain: message.delivery === 'retained' }, (error) => {
      if (error && !this.isOpen) return;
      this.unacknowledged.delete(message);
      if (error) this.events.refused(message, error.message);
      this.events.progressed();
    });
  }

  private dial(): MqttClient {
    const { events, version: protocolVersion } = this;
    const dialling = new Dialling(this.address, {
      slowLookup: (name) =>
        events.troubled('lookup', `the look-up of ${name} is slow, and is waited for. Check this host's name servers.`),
      timedOut: () => this.destroy('it does not answer'),
    });
    this.socket = dialling.socketUnderTls;
    const client = openClient(this.address, {
      ...{ ...this.identity, ...dialling.options, protocolVersion, connectTimeout: LONGEST_DIAL_MS },
      ...{ reconnectPeriod: 0, resubscribe: false, properties: { maximumPacketSize: MAX_PACKET_BYTES } },
    });
    dialling.follow(client);
    let isOlder = false;
    client.on('error', (error) => {
      this.cause ??= causeOfFailure(error);
    });
    client.on('connect', (connack) => (isOlder ? client.stream.destroy() : this.opened(connack, dialling.end())));
    client.on('disconnect', ({ reasonCode = 0 }) => {
      this.cause ??= `it closed the connection: ${ReasonCodes[reasonCode as keyof typeof ReasonCodes] || reasonCode}`;
    });
    client.on('packetsend', ({ cmd }) => {
      this.batch.flush();
      // mqtt.js sends pings of its own after a long silence.
      if (cmd === 'pingreq') this.pinged();
    });
    client.on('packetreceive', (packet) => {
      if (packet.cmd === 'connack') isOlder = protocolVersion === 5 && isOfOlderBroker(packet);
      if (packet.cmd === 'pingresp') this.answered();
    });
    client.on('message', (topic, payload, { retain }) => events.message(topic, payload, retain));
    client.once('close', () => {
      dialling.end();
      this.closed(isOlder);
    });
    return client;
  }

  private opened({ properties }: IConnackPacket, handshakeMs: number): void {
    this.maxPacketBytes = properties?.maximumPacketSize;
    this.pacer.open(performance.now(), handshakeMs);
    this.ping();
    this.mostUnacknowledged = Math.min(MAX_UNACKNOWLEDGED, properties?.receiveMaximum ?? MAX_UNACKNOWLEDGED);
    this.tickAfter(PING_MS);
    this.client.stream.on('drain', this.events.progressed);
    this.events.opened();
  }

  private closed(isOlder: boolean): void {
    clearTimeout(this.pinging);
    // Some older brokers hang up with no answer.
    const hungUp = this.version === 5 && this.pinging === undefined && /^$|ECONNRESET/.test(this.cause ?? '');
    if (isOlder || hungUp) {
      this.version = 4;
      this.heads = new LiveHeads(this.version);
      this.cause = undefined;
      this.client = this.dial();
      return;
    }
    const advice = this.pinging === undefined && /ECONNRESET/.test(this.cause ?? '') ? WRONG_PORT : '';
    this.events.closed((this.cause ?? 'it closed the connection') + advice);
  }

  /** It leaves in one segment with the frames before it. */
  private ping(): void {
    this.batch.add(PING_PACKET);
    this.pinged();
  }

  private pinged(): void {
    this.pings.push(this.liveSent);
    this.pingsSinceTick++;
    this.pacer.pinged(performance.now());
  }

  private answered(): void {
    this.liveConfirmed = this.pings.shift() ?? this.liveConfirmed;
    this.silentMs = 0;
    this.pacer.answered(performance.now());
    this.events.progressed();
  }

  private tickAfter(delayMs: number): void {
    this.pingsSinceTick = 0;
    this.pinging = setTimeout(() => this.tick(), delayMs);
  }

  private tick(): void {
    const { pathMs, bytesBeforeAnswer, bytesPerMs } = this.pacer;
    const isCalm = this.pings.length === 0 && bytesPerMs === Infinity && pathMs < PING_MS;
    if (this.pings.length > 0) this.silentMs += PING_MS;
    const overdueMs = this.silentMs - pathMs - bytesBeforeAnswer / LEAST_BYTES_PER_MS;
    if (overdueMs > SILENCE_MS.toReport) {
      this.events.troubled(
        'silence',
        `${this.address.url} does not answer, so sending is paused. Acquisition goes on.`,
      );
    }
    if (overdueMs > SILENCE_MS.toGiveUp) {
      this.destroy('it stopped answering');
      return;
    }
    if (!isCalm || this.pingsSinceTick === 0) this.ping();
    this.tickAfter(isCalm ? CALM_PING_MS : PING_MS);
  }
}

export function externalBroker(address: BrokerAddress): Broker {
  const pacer = new Pacer();
  return { url: address.url, dial: (identity, events) => new BrokerConnection(address, pacer, identity, events) };
}
