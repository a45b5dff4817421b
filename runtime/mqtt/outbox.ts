import type { Delivery } from './contract/topics.js';

/** A live message that has waited this long is dropped, so that nothing stale passes for live. */
const MAX_LIVE_WAIT_MS = 1000;
export const MAX_LIVE_BYTES = 4 * 2 ** 20;
export const MAX_RELIABLE_BYTES = 256 * 2 ** 10;

export interface Outgoing {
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

  take(): Outgoing | undefined {
    const message = this.messages.shift();
    this.bytes -= message?.payload.length ?? 0;
    return message;
  }
}

/** All that waits for the broker. When a queue is full its oldest message is dropped, and counted. */
export class Outbox {
  /** By topic. All responses share one count, since callers choose their topics. */
  readonly dropped = new Map<string, number>();
  private readonly live = new Queue();
  private readonly reliable = new Queue();
  private readonly retained = new Map<string, Outgoing>();
  private readonly retainedDue = new Set<string>();
  private readonly broken = new Set<string>();

  get bytes(): number {
    return this.live.bytes + this.reliable.bytes;
  }

  get isEmpty(): boolean {
    return this.live.messages.length + this.reliable.messages.length + this.retainedDue.size === 0;
  }

  retains(topic: string): boolean {
    return this.retained.has(topic);
  }

  add(message: Outgoing): void {
    if (message.delivery === 'retained') {
      this.retained.set(message.topic, message);
      this.retainedDue.add(message.topic);
    } else this[message.delivery].add(message);
    this.trim(message.queuedMs);
  }

  /** State goes first, so that a frame never comes ahead of its description. QoS 1 waits unless `mayAwaitAck`. */
  take(nowMs: number, mayAwaitAck: boolean): Outgoing | undefined {
    this.trim(nowMs);
    const acknowledged = mayAwaitAck ? (this.takeRetained() ?? this.reliable.take()) : undefined;
    if (acknowledged) return acknowledged;
    const message = this.live.take();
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

  private takeRetained(): Outgoing | undefined {
    for (const topic of this.retainedDue) {
      this.retainedDue.delete(topic);
      return this.retained.get(topic);
    }
    return undefined;
  }

  private trim(nowMs: number): void {
    const { live, reliable } = this;
    while (live.bytes > MAX_LIVE_BYTES || nowMs - (live.messages[0]?.queuedMs ?? nowMs) > MAX_LIVE_WAIT_MS) {
      this.drop(live.take());
    }
    while (reliable.bytes > MAX_RELIABLE_BYTES) this.drop(reliable.take());
  }

  drop(message: Outgoing | undefined): void {
    if (!message) return;
    const key = message.topic.startsWith('response/') ? 'response' : message.topic;
    this.dropped.set(key, (this.dropped.get(key) ?? 0) + 1);
    if (message.afterDrop) this.broken.add(message.topic);
  }
}
