import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../util/errors.js';
import type { Logger } from '../util/logger.js';
import { VERSION } from '../util/version.js';
import { flagLoss } from './contract/frames.js';
import {
  DELIVERY,
  type Delivery,
  type LinkHealth,
  type Payloads,
  type SignalKind,
  type StatusMessage,
  type Subtopic,
  TOPIC_ROOT,
} from './contract/topics.js';
import { RETRY_MS } from './external/address.js';
import { LocalTopics } from './localClient.js';
import { Outbox, type Outgoing } from './outbox.js';
import type { Broker, Transport } from './transport.js';

const REQUEST = 'request/';
const POLL_MS = 5;
const CLOSE_STEP_MS = 400;

export type RequestListener = (command: string, payload: Buffer, retained: boolean) => void;

async function waitUntil(done: () => boolean, limitMs: number): Promise<boolean> {
  const deadlineMs = performance.now() + limitMs;
  while (!done() && performance.now() < deadlineMs) await sleep(POLL_MS);
  return done();
}

/** The gateway's way to its broker. Publishing never waits and never fails, whatever the broker is doing. */
export class BrokerLink {
  readonly runId = randomInt(2 ** 32);
  readonly local = new LocalTopics((error) => this.log.error(`a local subscriber was dropped: ${messageOf(error)}`));
  private readonly prefix: string;
  private readonly outbox = new Outbox();
  private readonly owned: string[] = [];
  private connection?: Transport;
  private retry?: NodeJS.Timeout;
  private closing = false;
  private opens = 0;
  private unconfirmed = 0;
  private lastFailure?: string;
  private lastRefusal?: string;

  constructor(
    gatewayId: string,
    private readonly log: Logger,
  ) {
    this.prefix = `${TOPIC_ROOT}/${gatewayId}/`;
    this.publish('status', 'status', this.status('online'));
  }

  /** Keeps trying until `close`. Resolves once the first attempt has an outcome, or after `waitMs`. */
  async open(broker: Broker, onRequest: RequestListener, waitMs: number): Promise<void> {
    this.connect(broker, onRequest);
    await waitUntil(() => this.opens > 0 || this.lastFailure !== undefined, waitMs);
  }

  publish<Kind extends keyof Payloads>(kind: Kind, topic: Subtopic<Kind>, message: Payloads[Kind]): void {
    this.enqueue(topic, Buffer.from(JSON.stringify(message)), DELIVERY[kind]);
  }

  publishFrame(topic: `${string}/${SignalKind}`, frame: Buffer): void {
    this.enqueue(topic, frame, 'live', flagLoss);
  }

  /** Deletes a retained message, if this run has published one. */
  clear(topic: Subtopic<'model'>): void {
    if (this.outbox.retains(topic)) this.enqueue(topic, Buffer.alloc(0), 'retained');
  }

  /** Deletes what an earlier run left retained. It looks first, so that subscribers get no needless empty message. */
  clearLeftover(topic: Subtopic<'model'>): void {
    this.owned.push(topic);
  }

  health(): LinkHealth {
    const { dropped, bytes } = this.outbox;
    return {
      connected: this.connection?.isOpen ?? false,
      reconnects: Math.max(0, this.opens - 1),
      queuedBytes: bytes,
      dropped: [...dropped.values()].reduce((sum, count) => sum + count, 0),
      droppedByTopic: Object.fromEntries(dropped),
      unconfirmed: this.unconfirmed,
    };
  }

  /** Sends what is left and says offline, in three short steps. If one runs out of time, the will says it. */
  async close(): Promise<void> {
    this.closing = true;
    clearTimeout(this.retry);
    const { connection } = this;
    if (connection?.isOpen) {
      const isGone = () => this.connection === undefined;
      const isSettled = () => isGone() || (this.outbox.isEmpty && connection.unacknowledged.size === 0);
      await waitUntil(isSettled, CLOSE_STEP_MS);
      this.publish('status', 'status', this.status('offline'));
      if (await waitUntil(isSettled, CLOSE_STEP_MS)) {
        connection.end();
        await waitUntil(isGone, CLOSE_STEP_MS);
      }
    }
    this.connection?.destroy('the gateway is stopping');
  }

  private status(state: StatusMessage['state']): StatusMessage {
    return { state, runId: this.runId, version: VERSION };
  }

  private enqueue(topic: string, payload: Buffer, delivery: Delivery, afterDrop?: Outgoing['afterDrop']): void {
    this.local.publish(topic, payload, delivery === 'retained');
    this.outbox.add({ topic, payload, delivery, afterDrop, queuedMs: performance.now() });
    this.pump();
  }

  private pump(): void {
    const { connection } = this;
    while (connection?.isWritable) {
      const message = this.outbox.take(performance.now(), connection.mayAwaitAck);
      if (!message) return;
      connection.send(this.prefix + message.topic, message);
    }
  }

  private connect(broker: Broker, onRequest: RequestListener): void {
    const startMs = performance.now();
    const payload = Buffer.from(JSON.stringify(this.status('offline')));
    const will = { topic: `${this.prefix}status`, payload, qos: 1, retain: true } as const;
    // By run, not by gateway: two gateways given the same id would throw each other off the broker for ever.
    const identity = { clientId: `eegate-${this.runId.toString(16)}`, will };
    const connection: Transport = broker.dial(identity, {
      opened: () => this.opened(connection, broker),
      progressed: () => this.pump(),
      refused: (message, cause) => this.refused(message, cause),
      message: (fullTopic, message, retained) => {
        const topic = fullTopic.slice(this.prefix.length);
        if (this.closing) return;
        if (topic.startsWith(REQUEST)) onRequest(topic.slice(REQUEST.length), message, retained);
        else this.mend(topic, message, retained);
      },
      closed: (cause) => {
        this.closed(connection, broker, cause);
        if (this.closing) return;
        this.retry = setTimeout(
          () => this.connect(broker, onRequest),
          Math.max(0, startMs + RETRY_MS - performance.now()),
        );
      },
    });
    this.connection = connection;
  }

  private opened(connection: Transport, { url }: Broker): void {
    this.opens++;
    this.lastFailure = undefined;
    const { dropped } = this.health();
    this.log.info(
      `connected to ${url}, publishing ${this.prefix}#${dropped ? ` (${dropped} messages dropped so far)` : ''}`,
    );
    connection.subscribe(`${this.prefix}${REQUEST}+`, true);
    for (const topic of this.owned) if (!this.outbox.retains(topic)) connection.peek(this.prefix + topic);
    this.pump();
    connection.subscribe(`${this.prefix}status`);
  }

  private closed(connection: Transport, { url }: Broker, cause: string): void {
    this.connection = undefined;
    this.unconfirmed += connection.liveUnconfirmed;
    this.outbox.putBack([...connection.unacknowledged]);
    if (this.closing || cause === this.lastFailure) return;
    this.lastFailure = cause;
    this.log.warn(`no broker at ${url}: ${cause}. Acquisition goes on, and the broker is tried every second.`);
  }

  private refused(message: Outgoing, cause: string): void {
    this.outbox.drop(message);
    if (cause === this.lastRefusal) return;
    this.lastRefusal = cause;
    this.log.warn(`the broker refuses ${this.prefix}${message.topic}: ${cause}. Check its access list and limits.`);
  }

  /** Puts right what others have left on the gateway's own topics. */
  private mend(topic: string, payload: Buffer, retained: boolean): void {
    if (topic === 'status') {
      // After a power cut, the will of the run before can come later than this run's greeting.
      if (payload.includes('"offline"')) this.publish('status', 'status', this.status('online'));
      else if (!retained && payload.includes('"online"') && !payload.includes(`"runId":${this.runId},`)) {
        this.log.warn(`another gateway publishes ${this.prefix}# too; give each its own gateway.id`);
      }
    } else if (retained && this.owned.includes(topic) && !this.outbox.retains(topic)) {
      this.enqueue(topic, Buffer.alloc(0), 'retained');
    }
  }
}
