import type { Aedes } from 'aedes';
import type { Outgoing } from '../outbox.js';
import type { Transport, TransportEvents } from '../transport.js';

/** The way to the embedded broker: a call, where a socket would cost over 1 % of a core. It needs no will. */
export class InProcessTransport implements Transport {
  isOpen = true;
  readonly mayAwaitAck = true;
  readonly unacknowledged = new Set<Outgoing>();
  readonly liveUnconfirmed = 0;
  private readonly retained = new Map<string, Buffer>();
  private readonly subscriptions = new Map<string, Parameters<Aedes['subscribe']>[1]>();

  constructor(
    private readonly broker: Aedes,
    /** Gets each retained payload that a newer one has replaced. */
    private readonly superseded: WeakSet<object>,
    private readonly events: TransportEvents,
  ) {
    queueMicrotask(events.opened);
  }

  /** aedes takes longer over QoS 1, and discards as a duplicate any message that another has overtaken. */
  get isWritable(): boolean {
    return this.isOpen && this.unacknowledged.size === 0;
  }

  hasRoom(): boolean {
    return true;
  }

  send(topic: string, message: Outgoing): void {
    const { payload, delivery } = message;
    const qos = delivery === 'live' || delivery === 'spare' ? 0 : 1;
    if (qos === 1) this.unacknowledged.add(message);
    if (delivery === 'retained') this.retain(topic, payload);
    this.broker.publish({ cmd: 'publish', topic, payload, qos, retain: delivery === 'retained', dup: false }, () => {
      if (this.unacknowledged.delete(message)) this.events.progressed();
    });
  }

  subscribe(filter: string): void {
    const deliver: Parameters<Aedes['subscribe']>[1] = ({ topic, payload, retain }, done) => {
      // In a later turn, so that an answer cannot overtake the message on its way to the other subscribers.
      setImmediate(this.events.message, topic, Buffer.from(payload), retain);
      done();
    };
    this.subscriptions.set(filter, deliver);
    this.broker.subscribe(filter, deliver, () => {});
  }

  unsubscribe(filter: string): void {
    const deliver = this.subscriptions.get(filter);
    if (deliver) this.broker.unsubscribe(filter, deliver, () => {});
  }

  /** This broker starts empty. */
  peek(): void {}

  end(): void {
    this.destroy('the gateway took leave');
  }

  destroy(cause: string): void {
    this.isOpen = false;
    this.events.closed(cause);
  }

  private retain(topic: string, payload: Buffer): void {
    const previous = this.retained.get(topic);
    if (previous) this.superseded.add(previous);
    this.retained.set(topic, payload);
  }
}
