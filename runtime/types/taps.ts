/** How a protocol other than MQTT is joined to a live stream. */
import type { PlainEventType } from './events.js';
import type { Block, EventMessage, FeatureMessage, ModelMessage } from './messages.js';
import type { StreamInfo } from './samples.js';

/** Hears what a stream puts out. Each time is that of the message's `sample`. */
export interface StreamTap {
  /** For people. */
  readonly name: string;
  /** Totals since the start, for `health`. */
  readonly counters: Record<string, number>;
  /** Nothing is opened before this. */
  start?(): void;
  reshape?(info: StreamInfo): void;
  block?(block: Block, unixSeconds: number, rateHz: number): void;
  features?(message: FeatureMessage, unixSeconds: number): void;
  model?(message: ModelMessage, unixSeconds: number): void;
  event?(message: EventMessage, unixSeconds: number): void;
  close(): Promise<void>;
}

/** What a tap may do to its stream. */
export interface TapHost {
  readonly canMark: boolean;
  /** Throws for a time that is before the first sample, or over `limitSeconds` from now. */
  mark(text: string, unixSeconds: number, limitSeconds: number): number;
  report(level: 'info' | 'warn', type: PlainEventType<'gateway'>, message: string): void;
}
