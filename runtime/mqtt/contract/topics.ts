/** The wire contract: each topic under `eegate/<gateway>/`, what it carries and how it is delivered. */
import type { DeviceStateName } from '../../types/events.js';
import type {
  EventMessage,
  FeatureMessage,
  ModelMessage,
  PipelineHealth,
  QualityMessage,
} from '../../types/messages.js';
import type { Channel, ChannelKind } from '../../types/samples.js';

export const TOPIC_ROOT = 'eegate';

export interface StatusMessage {
  state: 'online' | 'offline';
  runId: number;
  /** Of eegate. */
  version: string;
  /** Present if `eegate pull` can copy its recordings. */
  sharing?: true;
}

export interface RecordingState {
  active: boolean;
  /** The names of the files being written, without their folder. */
  files: string[];
  /** Why it stopped, if nobody asked it to. */
  failure: string | null;
}

export interface MetaMessage {
  type: 'meta';
  /** Of the signal frames. */
  formatVersion: number;
  format: 'binary' | 'json';
  runId: number;
  driver: string;
  /** The labels of the columns of `clean` and `raw`. */
  channels: string[];
  kinds: ChannelKind[];
  /** Nominal. */
  rateHz: number;
  units: 'uV';
  /** The columns of `aux`: motion, markers and all else that is no biosignal. */
  aux: Pick<Channel, 'label' | 'kind' | 'unit'>[];
  /** The readings are there for devices that report them, and are the last that came. */
  device: {
    state: DeviceStateName;
    detail: string;
    batteryPercent?: number;
    batteryVolts?: number;
    leadOff?: string[];
  };
  /** Null without `recording.directory`. */
  recording: RecordingState | null;
}

export interface LatencySummary {
  p50: number;
  p95: number;
  p99: number;
  max: number;
}

export interface RecordingHealth {
  active: boolean;
  files: number;
  failures: number;
  /** Arrived while a recording was wanted, and are in no raw file, since the disk did not take them. */
  samplesMissed: number;
  /** Missing or out of range, and stored as the value before or the nearest. */
  valuesAltered: number;
  annotationsDropped: number;
  /** For the disk, from all streams. */
  queuedBytes: number;
}

export interface DiskHealth {
  /** Null while it is not known, as when the disk is absent. */
  freeMb: number | null;
  /** Until `recording.minFreeMb` is reached, if every stream is recorded. */
  hoursLeft: number | null;
  filesDeleted: number;
}

export interface SharingHealth {
  answered: number;
  refused: number;
  dropped: number;
  bytesSent: number;
}

export interface StreamHealth {
  state: DeviceStateName;
  measuredRateHz: number | null;
  latencyMs: LatencySummary | null;
  /** `samples`, `samplesLost` and `gaps`, and whatever else its driver counts. */
  source: Record<string, number>;
  /** Empty while there is no pipeline. */
  pipeline: Partial<PipelineHealth>;
  pipelineRestarts: number;
  /** Arrived, and were lost to a failure of the pipeline. */
  samplesDiscarded: number;
  recording: RecordingHealth | null;
  /** The counters of LSL's markers and outlets, and of OSC. */
  lab: Record<string, number>;
}

export interface LinkHealth {
  connected: boolean;
  reconnects: number;
  queuedBytes: number;
  /** Messages that were never sent. */
  dropped: number;
  droppedByTopic: Record<string, number>;
  /** QoS 0 messages sent on a connection that broke before the broker showed that it had them. */
  unconfirmed: number;
  /** Of the path to an external broker, without queues. */
  roundTripMs: number | null;
  /** What the link carries, while that is less than the gateway has to send. */
  limitKbps: number | null;
}

export interface HealthMessage {
  type: 'health';
  runId: number;
  unixSeconds: number;
  uptimeSeconds: number;
  backend: string;
  /** Of one core, all threads together. */
  cpuPercent: number;
  memory: { residentMb: number; heapMb: number };
  mqtt: LinkHealth;
  requests: { answered: number; refused: number; dropped: number };
  embeddedBroker: { clients: number; dropped: number; evicted: number } | null;
  /** Null without `recording.directory`. */
  disk: DiskHealth | null;
  /** Requests for recordings. Null without `recording.share`. */
  sharing: SharingHealth | null;
  streams: Record<string, StreamHealth>;
}

export type ResponseMessage = { id?: string | number } & (
  | { status: 'ok'; data: unknown }
  | { status: 'error'; error: string }
);

/** JSON topics, by the name that tells their kind. Signal frames are in frames.ts. */
export interface Payloads {
  status: StatusMessage;
  health: HealthMessage;
  response: ResponseMessage;
  meta: MetaMessage;
  model: ModelMessage & { runId: number };
  features: FeatureMessage;
  quality: QualityMessage;
  events: EventMessage & { unixSeconds: number };
}

export type SignalKind = 'clean' | 'components' | 'raw' | 'aux';

/**
 * `live`: QoS 0, worthless when late. `reliable`: QoS 1. `retained`: QoS 1, and only the latest matters. `spare`: QoS 0,
 * and sent only when nothing else waits.
 */
export type Delivery = 'live' | 'reliable' | 'retained' | 'spare';

export const DELIVERY: Record<keyof Payloads, Delivery> = {
  status: 'retained',
  health: 'live',
  response: 'reliable',
  meta: 'retained',
  model: 'retained',
  features: 'live',
  quality: 'live',
  events: 'reliable',
};

/** A topic below the gateway's own level. */
export type Subtopic<Kind extends keyof Payloads> = Kind extends 'status' | 'health'
  ? Kind
  : Kind extends 'response'
    ? `response/${string}`
    : `${string}/${Kind}`;
