import type { DeviceStateName } from '../runtime/types/events.js';
import type { Chunk, Recording, StreamInfo } from '../runtime/types/samples.js';
import type { Clock } from './timing/clock.js';

export interface DeviceState {
  state: DeviceStateName;
  /** For people: the cause, and what to do about it. */
  detail: string;
}

export interface ChunkTiming {
  /** De-jittered time of the chunk's first sample. */
  unixSeconds: number;
  /** The rate as measured against the host's clock. */
  rateHz: number;
  /** An amplifier's rate as last checked against those that it can have. That takes a few seconds. */
  checkedRateHz?: number;
  /** Whether the gap before the chunk was sized from the clock, and not by the frame counter alone. */
  lostIsEstimate: boolean;
  /** Too old to go out as live. It is processed and recorded, and gives no frames or features. */
  isBacklog?: boolean;
}

/** What a device reports of itself, where it does. */
export interface Readings {
  batteryPercent?: number;
  batteryVolts?: number;
  /** The labels of the electrodes that it senses to be off. */
  leadOff?: string[];
}

/** Brings channels that a device samples at different moments to one instant. */
export interface Aligner {
  /** Changes one sample in place. */
  align(sample: Float64Array, followsLast: boolean): void;
}

export interface SourceSink {
  /** Both arguments are reused: copy what must outlive the call. */
  chunk(chunk: Chunk, timing: ChunkTiming): void;
  state(state: DeviceState): void;
  /** The device has described other channels or another rate than `Source.info` had. Sample indices carry on. */
  reshaped(info: StreamInfo): void;
  /** Called at each change. */
  readings(readings: Readings): void;
  /** Becomes an event and a log line. */
  notice(type: string, message: string): void;
  /** How many more samples it takes for anything to come out. A source may keep them back until it has them all. */
  samplesWanted?(): number;
}

/** A live stream of samples, which keeps itself going until it is stopped. */
export interface Source {
  /** A device that describes itself has no channels until it has done so. */
  readonly info: StreamInfo;
  /** Samples are as decoded. Where this is given, they must be aligned before they are processed. */
  createAligner?(): Aligner;
  start(sink: SourceSink): void;
  /** Resolves once the device is released. The sink hears nothing after that. */
  stop(): Promise<void>;
  /** Has the device show a marker in its marker channel, if it can. That makes no second marker. */
  echoMarker?(text: string): void;
  /** Totals since the start. */
  counters(): Record<string, number>;
}

export interface SourceOptions {
  driver: string;
  /** A serial device, `tcp://host:port`, or a Bluetooth name or address; for `lsl`, a stream's name or a predicate. */
  port?: string;
  baudRate?: number;
  /** The Bluetooth adapter's name or address. */
  adapter?: string;
  /** Negates an amplifier's biosignals. */
  invert?: boolean;
  /** Labels for the biosignal channels, in the device's order. */
  channels?: string[];
  /** What `replay` plays. */
  recording?: Recording;
  loop?: boolean;
  /** 1 is real time. */
  speed?: number;
  seed?: number;
  clock?: Clock;
  /** For `lsl`: the path of liblsl, the gateway whose own outlets are never read, and the size of a value if it is set. */
  lsl?: { library?: string; gateway?: string; unitUv?: number };
  /** An amplifier's own settings. */
  [setting: string]: unknown;
}
