import { Socket } from 'node:net';
import type { MqttClient } from 'mqtt';
import packets from 'mqtt-packet';
import type { BrokerAddress } from './address.js';
import { causeOfFailure, openClient } from './client.js';
import type { Outgoing } from './outbox.js';
import type { Broker, Identity, Transport, TransportEvents } from './transport.js';

/**
 * A frozen broker refuses nothing: the kernel takes minutes of frames, and delivers them late. A ping's answer proves
 * that all before it was read. Unanswered pings are counted, not timed, so a stall of this host is not held against it.
 */
const PING_MS = 250;
const PINGS_TO_PAUSE = 4;
const PINGS_TO_GIVE_UP = 20;
const MAX_UNACKNOWLEDGED = 32;

/** mqtt.js is never left to reconnect: it would send its old messages again. */
class Connection implements Transport {
  readonly unacknowledged = new Set<Outgoing>();
  private readonly client: MqttClient;
  /** For each unanswered ping, how many live messages went before it. */
  private readonly pings: number[] = [];
  private liveSent = 0;
  private liveConfirmed = 0;
  private pinging?: NodeJS.Timeout;
  private cause?: string;

  constructor(
    address: BrokerAddress,
    identity: Identity,
    private readonly events: TransportEvents,
  ) {
    const client = openClient(address, { ...identity, reconnectPeriod: 0, resubscribe: false });
    this.client = client;
    client.on('error', (error) => {
      this.cause ??= causeOfFailure(error);
    });
    client.on('connect', () => {
      this.pinging = setInterval(() => this.ping(), PING_MS);
      client.stream.on('drain', events.progressed);
      events.opened();
    });
    client.on('packetreceive', ({ cmd }) => {
      if (cmd !== 'pingresp') return;
      this.liveConfirmed = this.pings.shift() ?? this.liveConfirmed;
      events.progressed();
    });
    client.on('message', (topic, payload, { retain }) => events.message(topic, payload, retain));
    client.once('close', () => {
      clearInterval(this.pinging);
      events.closed(this.cause ?? 'it closed the connection');
    });
  }

  get isOpen(): boolean {
    return this.client.connected && !this.client.disconnecting;
  }

  get isWritable(): boolean {
    return this.isOpen && this.pings.length < PINGS_TO_PAUSE && !this.client.stream.writableNeedDrain;
  }

  get mayAwaitAck(): boolean {
    return this.unacknowledged.size < MAX_UNACKNOWLEDGED;
  }

  get liveUnconfirmed(): number {
    return this.liveSent - this.liveConfirmed;
  }

  send(topic: string, message: Outgoing): void {
    if (message.delivery === 'live') {
      this.liveSent++;
      this.write(
        packets.generate({ cmd: 'publish', topic, payload: message.payload, qos: 0, retain: false, dup: false }),
      );
      return;
    }
    this.unacknowledged.add(message);
    this.client.publish(topic, message.payload, { qos: 1, retain: message.delivery === 'retained' }, (error) => {
      if (error) return;
      this.unacknowledged.delete(message);
      this.events.progressed();
    });
  }

  subscribe(filter: string): void {
    this.client.subscribe(filter, { qos: 1 });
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
    // A reset discards what the kernel still holds. A plain close would deliver it, however late. TLS has no reset.
    if (this.client.connected && stream.constructor === Socket) (stream as Socket).resetAndDestroy();
    else stream.destroy();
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
