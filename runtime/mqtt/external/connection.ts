import { connect, Socket } from 'node:net';
import type { IConnackPacket, MqttClient } from 'mqtt';
import { MAX_PACKET_BYTES } from '../embedded/packetLimit.js';
import type { Outgoing } from '../outbox.js';
import type { Broker, Identity, Transport, TransportEvents } from '../transport.js';
import type { BrokerAddress } from './address.js';
import { causeOfFailure, openClient } from './client.js';
import { livePacket } from './livePacket.js';

/**
 * A frozen broker refuses nothing: the kernel takes minutes of frames, and delivers them late. A ping's answer proves
 * that all before it was read. Unanswered pings are counted, not timed, so a stall of this host is not held against it.
 */
const PING_MS = 250;
const PINGS_TO_PAUSE = 4;
const PINGS_TO_GIVE_UP = 20;
const MAX_UNACKNOWLEDGED = 32;
const MQTTS_PORT = 8883;
const UNSUPPORTED_VERSION = 0x84;
const WRONG_PORT = ' (does that port want TLS, or not, or another mqtt.certFile?)';

/** Under TLS the socket is made here, so that it can be reset. */
function socketUnderTls({ url }: BrokerAddress): Socket | undefined {
  const { protocol, hostname, port } = new URL(url);
  if (protocol !== 'mqtts:' && protocol !== 'ssl:') return undefined;
  return connect({ host: hostname.replace(/[[\]]/g, ''), port: Number(port || MQTTS_PORT), noDelay: true });
}

/** A CONNACK of MQTT 5 has a third byte, the length of its properties. */
const isOfOlderBroker = ({ length, reasonCode }: IConnackPacket) => length === 2 || reasonCode === UNSUPPORTED_VERSION;

/**
 * Speaks MQTT 5, in which alone a broker tells that a live request was published as retained, holds back a huge one, and
 * says that it refuses a message. An older broker gets 3.1.1. mqtt.js is never left to reconnect: it would send its old
 * messages again.
 */
class Connection implements Transport {
  readonly unacknowledged = new Set<Outgoing>();
  private client: MqttClient;
  private socket?: Socket;
  private version: 4 | 5 = 5;
  private mostUnacknowledged = MAX_UNACKNOWLEDGED;
  /** For each unanswered ping, how many live messages went before it. */
  private readonly pings: number[] = [];
  private liveSent = 0;
  private liveConfirmed = 0;
  private pinging?: NodeJS.Timeout;
  private cause?: string;

  constructor(
    private readonly address: BrokerAddress,
    private readonly identity: Identity,
    private readonly events: TransportEvents,
  ) {
    this.client = this.dial();
  }

  get isOpen(): boolean {
    return this.pinging !== undefined && this.client.connected && !this.client.disconnecting;
  }

  get isWritable(): boolean {
    return this.isOpen && this.pings.length < PINGS_TO_PAUSE && !this.client.stream.writableNeedDrain;
  }

  get mayAwaitAck(): boolean {
    return this.unacknowledged.size < this.mostUnacknowledged;
  }

  get liveUnconfirmed(): number {
    return this.liveSent - this.liveConfirmed;
  }

  send(topic: string, message: Outgoing): void {
    const { payload, delivery } = message;
    if (delivery === 'live') {
      this.liveSent++;
      this.write(livePacket(topic, payload, this.version));
      return;
    }
    this.unacknowledged.add(message);
    this.client.publish(topic, payload, { qos: 1, retain: delivery === 'retained' }, (error) => {
      if (error && !this.isOpen) return;
      this.unacknowledged.delete(message);
      if (error) this.events.refused(message, error.message);
      this.events.progressed();
    });
  }

  subscribe(filter: string, retainAsPublished = false): void {
    this.client.subscribe(filter, { qos: 1, rap: retainAsPublished });
  }

  peek(topic: string): void {
    this.client.subscribe(topic, (error) => error || !this.isOpen || this.client.unsubscribe(topic));
  }

  end(): void {
    clearInterval(this.pinging);
    this.client.end();
  }

  destroy(cause: string): void {
    this.cause ??= cause;
    const { stream } = this.client;
    const socket = this.socket ?? stream;
    // A reset discards what the kernel still holds. A plain close would deliver it, however late.
    if (this.client.connected && socket.constructor === Socket) (socket as Socket).resetAndDestroy();
    stream.destroy();
  }

  private dial(): MqttClient {
    const { events, version: protocolVersion } = this;
    this.socket = socketUnderTls(this.address);
    const options = { ...this.identity, reconnectPeriod: 0, resubscribe: false, protocolVersion, socket: this.socket };
    const client = openClient(this.address, { ...options, properties: { maximumPacketSize: MAX_PACKET_BYTES } });
    let isOlder = false;
    client.on('error', (error) => {
      this.cause ??= causeOfFailure(error);
    });
    client.on('connect', (connack) => (isOlder ? client.stream.destroy() : this.opened(connack)));
    client.on('packetreceive', (packet) => {
      if (packet.cmd === 'connack') isOlder = protocolVersion === 5 && isOfOlderBroker(packet);
      if (packet.cmd !== 'pingresp') return;
      this.liveConfirmed = this.pings.shift() ?? this.liveConfirmed;
      events.progressed();
    });
    client.on('message', (topic, payload, { retain }) => events.message(topic, payload, retain));
    client.once('close', () => this.closed(isOlder));
    return client;
  }

  private opened({ properties }: IConnackPacket): void {
    this.mostUnacknowledged = Math.min(MAX_UNACKNOWLEDGED, properties?.receiveMaximum ?? MAX_UNACKNOWLEDGED);
    this.pinging = setInterval(() => this.ping(), PING_MS);
    this.client.stream.on('drain', this.events.progressed);
    this.events.opened();
  }

  private closed(isOlder: boolean): void {
    clearInterval(this.pinging);
    // Some older brokers hang up with no answer.
    const hungUp = this.version === 5 && this.pinging === undefined && /^$|ECONNRESET/.test(this.cause ?? '');
    if (isOlder || hungUp) {
      this.version = 4;
      this.cause = undefined;
      this.client = this.dial();
      return;
    }
    const advice = this.pinging === undefined && /ECONNRESET/.test(this.cause ?? '') ? WRONG_PORT : '';
    this.events.closed((this.cause ?? 'it closed the connection') + advice);
  }

  /** mqtt.js would make five writes of a packet. Those of one block leave in one segment. */
  private write(packet: Buffer): void {
    const { stream } = this.client;
    if (!stream.writableCorked) {
      stream.cork();
      process.nextTick(() => stream.uncork());
    }
    stream.write(packet);
  }

  private ping(): void {
    if (this.pings.push(this.liveSent) > PINGS_TO_GIVE_UP) this.destroy('it stopped answering');
    else this.client.sendPing();
  }
}

export function outsideBroker(address: BrokerAddress): Broker {
  return { url: address.url, dial: (identity, events) => new Connection(address, identity, events) };
}
