import type { Delivery } from './contract/topics.js';

/** A live message that has waited this long is dropped, so that nothing stale passes for live. */
const MAX_LIVE_WAIT_MS = 1000;
export const MAX_LIVE_BYTES = 4 * 2 ** 20;
export const MAX_RELIABLE_BYTES = 256 * 2 ** 10;
const MAX_SPARE_BYTES = 2 ** 20;
/** By then its caller has asked again. */
const MAX_SPARE_WAIT_MS = 10_000;
/** A new connection gets no more old frames than this, since nothing is known yet of what it can carry. */
const MAX_BACKLOG_BYTES = 32 * 2 ** 10;
/** Of a narrow link. The model of a dense cap would fill it. */
const MODEL_SHARE = 0.1;

const kindOf = ({ topic }: Outgoing) => topic.slice(topic.lastIndexOf('/') + 1);

/** Whether it waits for room on the link. The rest is small, and goes at once. */
export function isPaced(message: Outgoing): boolean {
  if (message.delivery === 'retained') return kindOf(message) === 'model';
  return message.delivery !== 'reliable' && message.topic !== 'health';
}

/** What the link can take now. */
export interface Room {
  /** Whether it may be given a QoS 1 message. */
  readonly mayAwaitAck: boolean;
  /** For a paced message. Asked only when one is waiting. */
  hasRoom(): boolean;
  /** Its rate, while it is too narrow. */
  readonly limitBytesPerMs?: number;
}

export interface Outgoing {
  /** Below the gateway's own level, but whole for a `spare` message. */
  topic: string;
  payload: Buffer;
  delivery: Delivery;
  queuedMs: number;
  /** Rewrites the payload, if the message before it on its topic was dropped. */
  afterDrop?: (payload: Buffer) => Buffer;
}

class Queue {
  readonly messages: Outgoing[] = [];
  bytes = 0;

  add(message: Outgoing, end: 'push' | 'unshift' = 'push'): void {
    this.messages[end](message);
    this.bytes += message.payload.length;
  }

  waitMs(nowMs: number): number {
    return nowMs - (this.messages[0]?.queuedMs ?? nowMs);
  }

  take(): Outgoing | undefined {
    const message = this.messages.shift();
    this.bytes -= message?.payload.length ?? 0;
    return message;
  }
}

/** All that waits for the broker. When a queue is full its oldest message is dropped, and counted. */
export class Outbox {
  /** By topic. All responses share one count, and all parts of recordings another, since callers choose their topics. */
  readonly dropped = new Map<string, number>();
  private readonly reliable = new Queue();
  private readonly spare = new Queue();
  private readonly live = { health: new Queue(), results: new Queue(), clean: new Queue(), frames: new Queue() };
  private readonly leastNeededFirst = Object.values(this.live).reverse();
  private readonly retained = new Map<string, Outgoing>();
  private readonly retainedDue = new Set<string>();
  private readonly broken = new Set<string>();
  private modelDueMs = 0;

  get bytes(): number {
    return this.liveBytes + this.reliable.bytes + this.spare.bytes;
  }

  get isEmpty(): boolean {
    return this.liveBytes + this.reliable.messages.length + this.retainedDue.size === 0;
  }

  /** Whether a frame has nothing to wait behind and no loss to tell of, and so need not be queued. */
  get isClear(): boolean {
    return this.isEmpty && this.broken.size === 0;
  }

  retains(topic: string): boolean {
    return this.retained.has(topic);
  }

  add(message: Outgoing): void {
    if (message.delivery === 'retained') {
      this.retained.set(message.topic, message);
      this.retainedDue.add(message.topic);
    } else if (message.delivery === 'live') this.liveQueueOf(message).add(message);
    else this[message.delivery].add(message);
    this.trim(message.queuedMs);
  }

  /** The most needed: state, events, health, the model, features and quality, `clean`, other frames, recordings. */
  take(nowMs: number, room: Room): Outgoing | undefined {
    this.trim(nowMs);
    const { live } = this;
    const acknowledged = room.mayAwaitAck ? (this.takeRetained(this.due(false)) ?? this.reliable.take()) : undefined;
    const urgent = acknowledged ?? live.health.take();
    if (urgent) return urgent;
    const model = this.due(true);
    if ((!model && this.liveBytes + this.spare.bytes === 0) || !room.hasRoom()) return undefined;
    const { limitBytesPerMs } = room;
    if (model && room.mayAwaitAck && (!limitBytesPerMs || nowMs >= this.modelDueMs)) {
      this.modelDueMs = limitBytesPerMs ? nowMs + model.payload.length / limitBytesPerMs / MODEL_SHARE : 0;
      return this.takeRetained(model);
    }
    // Components mean nothing ahead of their model.
    const message =
      live.results.take() ?? live.clean.take() ?? (model ? undefined : (live.frames.take() ?? this.spare.take()));
    if (message?.afterDrop && this.broken.delete(message.topic)) message.payload = message.afterDrop(message.payload);
    return message;
  }

  /** After a broken connection. The next broker may have lost every retained message. */
  putBack(unacknowledged: readonly Outgoing[]): void {
    for (const topic of this.retained.keys()) this.retainedDue.add(topic);
    for (const message of unacknowledged.toReversed()) {
      if (message.delivery === 'reliable') this.reliable.add(message, 'unshift');
    }
  }

  /** For a connection that has just opened after a wait. */
  shortenBacklog(): void {
    for (const queue of [this.live.clean, this.live.frames]) {
      while (queue.bytes > MAX_BACKLOG_BYTES / 2) this.drop(queue.take());
    }
  }

  drop(message: Outgoing | undefined): void {
    if (!message) return;
    const isResponse = message.topic.startsWith('response/');
    const key = message.delivery === 'spare' ? 'recordings' : isResponse ? 'response' : message.topic;
    this.dropped.set(key, (this.dropped.get(key) ?? 0) + 1);
    if (message.afterDrop) this.broken.add(message.topic);
  }

  private get liveBytes(): number {
    const { health, results, clean, frames } = this.live;
    return health.bytes + results.bytes + clean.bytes + frames.bytes;
  }

  private liveQueueOf(message: Outgoing): Queue {
    const kind = kindOf(message);
    if (kind === 'health' || kind === 'clean') return this.live[kind];
    return kind === 'features' || kind === 'quality' ? this.live.results : this.live.frames;
  }

  private due(isModel: boolean): Outgoing | undefined {
    for (const topic of this.retainedDue) {
      const message = this.retained.get(topic);
      if (message && isPaced(message) === isModel) return message;
    }
    return undefined;
  }

  private takeRetained(message: Outgoing | undefined): Outgoing | undefined {
    if (message) this.retainedDue.delete(message.topic);
    return message;
  }

  private trim(nowMs: number): void {
    const { reliable, spare } = this;
    for (const queue of this.leastNeededFirst) {
      while (queue.waitMs(nowMs) > MAX_LIVE_WAIT_MS || (queue.bytes > 0 && this.liveBytes > MAX_LIVE_BYTES)) {
        this.drop(queue.take());
      }
    }
    while (reliable.bytes > MAX_RELIABLE_BYTES) this.drop(reliable.take());
    while (spare.bytes > MAX_SPARE_BYTES || spare.waitMs(nowMs) > MAX_SPARE_WAIT_MS) this.drop(spare.take());
  }
}
