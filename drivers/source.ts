import type { Chunk, Recording, StreamInfo } from '../runtime/samples.js';
import type { Clock } from './timing/clock.js';

export interface DeviceState {
  /** `stalled`: the port opens, but no valid frames come. `disconnected`: the port does not open, or has closed. */
  state: 'connecting' | 'streaming' | 'stalled' | 'disconnected' | 'ended';
  /** For people: the cause, and what to do about it. */
  detail: string;
}

export interface ChunkTiming {
  /** De-jittered time of the chunk's first sample. */
  unixSeconds: number;
  /** The rate as measured against the host's clock. */
  rateHz: number;
  /** Whether the gap before the chunk was sized from the clock, and not by the frame counter alone. */
  lostIsEstimate: boolean;
}

export interface SourceSink {
  /** Both arguments are reused: copy what must outlive the call. */
  chunk(chunk: Chunk, timing: ChunkTiming): void;
  state(state: DeviceState): void;
  /** Becomes an event and a log line. */
  notice(type: string, message: string): void;
}

/** A live stream of samples, which keeps itself going until it is stopped. */
export interface Source {
  info: StreamInfo;
  start(sink: SourceSink): void;
  /** Resolves once the device is released. The sink hears nothing after that. */
  stop(): Promise<void>;
  /** Totals since the start. */
  counters(): Record<string, number>;
}

export interface SourceOptions {
  driver: string;
  /** A serial device or `tcp://host:port`. */
  port?: string;
  /** Labels for the biosignal channels, in the device's order. */
  channels?: string[];
  /** What `replay` plays. */
  recording?: Recording;
  loop?: boolean;
  /** 1 is real time. */
  speed?: number;
  seed?: number;
  clock?: Clock;
}
