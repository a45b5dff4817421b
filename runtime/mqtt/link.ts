import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../util/errors.js';
import type { Logger } from '../util/logger.js';
import { VERSION } from '../util/version.js';
import { filesTopic } from './contract/files.js';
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
import { LinkLog } from './linkLog.js';
import { LocalTopics } from './localClient.js';
import { Outbox, type Outgoing } from './outbox.js';
import type { Broker, Transport } from './transport.js';

const REQUEST = 'request/';
const MOVING = 'its settings have changed';
const POLL_MS = 5;
const CLOSE_STEP_MS = 400;

export type RequestListener = (command: string, payload: Buffer, retained: boolean) => void;

/** `caller` names the topic for the reply. */
export type FileListener = (caller: string, payload: Buffer) => void;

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
  /** The whole names of the live topics, which are few and in constant use. */
  private readonly liveTopics = new Map<string, string>();
  private readonly troubles: LinkLog;
  private target?: { broker: Broker; onRequest: RequestListener };
  private onFileRequest?: FileListener;
  private connection?: Transport;
  private retry?: NodeJS.Timeout;
  private closing = false;
  private opens = 0;
  private unconfirmed = 0;
  private lastFailure?: string;

  constructor(
    private readonly gatewayId: string,
    private readonly log: Logger,
  ) {
    this.prefix = `${TOPIC_ROOT}/${gatewayId}/`;
    this.troubles = new LinkLog(log);
    this.publish('status', 'status', this.status('online'));
  }

  /** Keeps trying until `close`. Resolves once the first attempt has an outcome, or after `waitMs`. */
  async open(broker: Broker, onRequest: RequestListener, waitMs: number): Promise<void> {
    this.target = { broker, onRequest };
    this.connect();
    await waitUntil(() => this.opens > 0 || this.lastFailure !== undefined, waitMs);
  }

  /** Leaves the present broker, whose will then says offline, and connects to this one. */
  moveTo(broker: Broker): void {
    if (this.target) this.target.broker = broker;
    this.connection?.destroy(MOVING);
  }

  /** The settings to name, should the link be too narrow. */
  suggest(savings: readonly string[]): void {
    this.troubles.savings = savings;
  }

  /** Takes requests for recordings, or with no listener stops doing so. `status` tells which. */
  share(listener: FileListener | undefined): void {
    const isChange = Boolean(listener) !== Boolean(this.onFileRequest);
    this.onFileRequest = listener;
    if (!isChange) return;
    const filter = filesTopic(this.gatewayId, 'request', '+');
    if (this.connection?.isOpen) this.connection[listener ? 'subscribe' : 'unsubscribe'](filter);
    this.publish('status', 'status', this.status('online'));
  }

  /** The largest packet that the broker takes, if it says. */
  get maxPacketBytes(): number | undefined {
    return this.connection?.maxPacketBytes;
  }

  /** Answers a request for recordings, when the link has nothing else to carry. */
  reply(caller: string, payload: Buffer): void {
    const topic = filesTopic(this.gatewayId, 'reply', caller);
    this.outbox.add({ topic, payload, delivery: 'spare', queuedMs: performance.now() });
    this.pump();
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
    const { roundTripMs, limitBytesPerMs }: Partial<Transport> = this.connection?.isOpen ? this.connection : {};
    return {
      connected: this.connection?.isOpen ?? false,
      reconnects: Math.max(0, this.opens - 1),
      queuedBytes: bytes,
      dropped: this.dropped(),
      droppedByTopic: Object.fromEntries(dropped),
      unconfirmed: this.unconfirmed,
      roundTripMs: roundTripMs === undefined ? null : Math.round(roundTripMs),
      limitKbps: limitBytesPerMs === undefined ? null : Math.round(8 * limitBytesPerMs),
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

  private readonly dropped = () => [...this.outbox.dropped.values()].reduce((sum, count) => sum + count, 0);

  private status(state: StatusMessage['state']): StatusMessage {
    return { state, runId: this.runId, version: VERSION, sharing: this.onFileRequest && true };
  }

  private enqueue(topic: string, payload: Buffer, delivery: Delivery, afterDrop?: Outgoing['afterDrop']): void {
    this.local.publish(topic, payload, delivery === 'retained');
    const message = { topic, payload, delivery, afterDrop, queuedMs: performance.now() };
    const { connection, outbox } = this;
    const isFrame = afterDrop !== undefined;
    const goesAtOnce = isFrame && connection?.isWritable && outbox.isClear && connection.hasRoom();
    if (!goesAtOnce) outbox.add(message);
    this.troubles.offered(message, connection?.limitBytesPerMs, this.dropped);
    if (goesAtOnce) connection.send(this.topicOf(message), message);
    else this.pump();
  }

  private pump(): void {
    const { connection } = this;
    while (connection?.isWritable) {
      const message = this.outbox.take(performance.now(), connection);
      if (!message) return;
      connection.send(this.topicOf(message), message);
    }
  }

  private topicOf({ topic, delivery }: Outgoing): string {
    if (delivery !== 'live') return delivery === 'spare' ? topic : this.prefix + topic;
    if (!this.liveTopics.has(topic)) this.liveTopics.set(topic, this.prefix + topic);
    return this.liveTopics.get(topic) as string;
  }

  private connect(): void {
    if (!this.target || this.closing) return;
    const { broker, onRequest } = this.target;
    const startMs = performance.now();
    const payload = Buffer.from(JSON.stringify(this.status('offline')));
    const will = { topic: `${this.prefix}status`, payload, qos: 1, retain: true } as const;
    // By run, not by gateway: two gateways given the same id would throw each other off the broker for ever.
    const identity = { clientId: `eegate-${this.runId.toString(16)}`, will };
    const connection: Transport = broker.dial(identity, {
      opened: () => this.opened(connection, broker),
      progressed: () => this.pump(),
      refused: (message, cause) => this.refused(message, cause),
      troubled: (kind, text) => this.troubles.warnOnce(kind, text),
      message: (fullTopic, message, retained) => {
        const topic = fullTopic.slice(this.prefix.length);
        if (this.closing) return;
        if (!fullTopic.startsWith(this.prefix)) {
          if (!retained) this.onFileRequest?.(fullTopic.slice(fullTopic.lastIndexOf('/') + 1), message);
        } else if (topic.startsWith(REQUEST)) onRequest(topic.slice(REQUEST.length), message, retained);
        else this.mend(topic, message, retained);
      },
      closed: (cause) => {
        this.closed(connection, broker, cause);
        if (this.closing) return;
        this.retry = setTimeout(() => this.connect(), Math.max(0, startMs + RETRY_MS - performance.now()));
      },
    });
    this.connection = connection;
  }

  private opened(connection: Transport, { url }: Broker): void {
    this.opens++;
    this.lastFailure = undefined;
    if (this.dropped() > 0) this.outbox.shortenBacklog();
    const dropped = this.dropped();
    this.log.info(
      `connected to ${url}, publishing ${this.prefix}#${dropped ? ` (${dropped} messages dropped so far)` : ''}`,
    );
    connection.subscribe(`${this.prefix}${REQUEST}+`, true);
    if (this.onFileRequest) connection.subscribe(filesTopic(this.gatewayId, 'request', '+'), true);
    for (const topic of this.owned) if (!this.outbox.retains(topic)) connection.peek(this.prefix + topic);
    this.pump();
    connection.subscribe(`${this.prefix}status`);
  }

  private closed(connection: Transport, { url }: Broker, cause: string): void {
    this.connection = undefined;
    this.unconfirmed += connection.liveUnconfirmed;
    this.outbox.putBack([...connection.unacknowledged]);
    if (this.closing || cause === this.lastFailure || cause === MOVING) return;
    this.lastFailure = cause;
    this.log.warn(`no broker at ${url}: ${cause}. Acquisition goes on, and the broker is tried every second.`);
  }

  private refused(message: Outgoing, cause: string): void {
    this.outbox.drop(message);
    const advice = 'Such messages are dropped and counted. Check its access list and limits.';
    this.troubles.warnOnce(cause, `the broker refuses ${this.topicOf(message)}: ${cause}. ${advice}`);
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
