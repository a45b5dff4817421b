import type { Outgoing, Room } from './outbox.js';

export interface Identity {
  clientId: string;
  will: { topic: string; payload: Buffer; qos: 1; retain: true };
}

export interface TransportEvents {
  opened(): void;
  /** It may be able to take more, or has had something acknowledged. */
  progressed(): void;
  message(topic: string, payload: Buffer, retained: boolean): void;
  /** The broker will not take this message, as when its access list forbids the topic. */
  refused(message: Outgoing, cause: string): void;
  /** Something that the user should know of, and that the link gets over by itself. */
  troubled(kind: 'lookup' | 'silence', text: string): void;
  /** Called once, also if it never opened. */
  closed(cause: string): void;
}

/** One attempt to reach the broker. */
export interface Transport extends Room {
  readonly isOpen: boolean;
  readonly isWritable: boolean;
  readonly roundTripMs?: number;
  /** The largest that the broker takes, if it says. */
  readonly maxPacketBytes?: number;
  readonly unacknowledged: ReadonlySet<Outgoing>;
  /** Live messages that the broker has not yet shown that it has. */
  readonly liveUnconfirmed: number;
  send(topic: string, message: Outgoing): void;
  /** A message counts as retained if it was stored, or with `retainAsPublished` also if it is being stored. */
  subscribe(filter: string, retainAsPublished?: boolean): void;
  unsubscribe(filter: string): void;
  /** Asks for a topic's retained message, and for nothing after it. */
  peek(topic: string): void;
  /** Takes leave, so that the broker discards the will. */
  end(): void;
  destroy(cause: string): void;
}

/** A broker, in this process or outside it. */
export interface Broker {
  url: string;
  /** No event comes before this returns. */
  dial(identity: Identity, events: TransportEvents): Transport;
}
