import type { Writable } from 'node:stream';
import { DELIVERY, type Delivery } from '../mqtt/contract/topics.js';
import { Outbox } from '../mqtt/outbox.js';
import { PULSE_MS, PULSE_TOPIC, type Pulse, recordHead } from './wire.js';

const ALWAYS = { mayAwaitAck: true, hasRoom: () => true };

/** Messages are sent in batches, since a write costs more than its bytes do. */
const BATCH_MS = 50;
/** A page that takes nothing for this long gives up its place. */
const STUCK_MS = 30_000;

function deliveryOf(topic: string): Delivery {
  const kind = topic.slice(topic.lastIndexOf('/') + 1);
  return Object.hasOwn(DELIVERY, kind) ? DELIVERY[kind as keyof typeof DELIVERY] : 'live';
}

/** One page's messages. They wait for a slow page by the same rules as for a slow broker. */
export class Feed {
  private readonly outbox = new Outbox();
  private readonly timer = setInterval(() => this.send(), BATCH_MS);
  private pulseMs = -Infinity;

  constructor(
    private readonly page: Writable,
    private readonly nowMs = () => performance.now(),
  ) {
    page.once('close', () => clearInterval(this.timer));
  }

  add(topic: string, payload: Buffer): void {
    // A page gets the answers to its own requests, and has no use for those of others.
    if (topic.startsWith('response/')) return;
    this.outbox.add({ topic, payload, delivery: deliveryOf(topic), queuedMs: this.nowMs() });
  }

  end(): void {
    clearInterval(this.timer);
    this.send();
    this.page.end();
  }

  private send(): void {
    const { outbox, page } = this;
    const nowMs = this.nowMs();
    if (page.writableNeedDrain) {
      if (nowMs - this.pulseMs > STUCK_MS) page.destroy();
      return;
    }
    const parts: Uint8Array[] = [];
    const append = (topic: string, payload: Buffer) => parts.push(recordHead(topic, payload.length), payload);
    for (let next = outbox.take(nowMs, ALWAYS); next; next = outbox.take(nowMs, ALWAYS))
      append(next.topic, next.payload);
    if (nowMs - this.pulseMs >= PULSE_MS) {
      this.pulseMs = nowMs;
      const pulse: Pulse = { sentMs: nowMs, dropped: [...outbox.dropped.values()].reduce((sum, n) => sum + n, 0) };
      append(PULSE_TOPIC, Buffer.from(JSON.stringify(pulse)));
    }
    if (parts.length > 0) page.write(Buffer.concat(parts));
  }
}
