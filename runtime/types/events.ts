/** What happens once, as it goes on the `events` topic. docs/topics.md says what each type means. */

export type ChannelState = 'good' | 'railed' | 'flat' | 'noisy' | 'bridged' | 'invalid';

/** `stalled`: the port opens, but no valid frames come. `disconnected`: the port does not open, or has closed. */
export type DeviceStateName = 'connecting' | 'streaming' | 'stalled' | 'disconnected' | 'ended';

/** The types that have further fields. */
interface EventDetails {
  device: { state: DeviceStateName; detail: string };
  gap: { lostSamples: number; estimated: boolean };
  battery: { batteryPercent?: number; batteryVolts?: number };
  'lead-off': { leadOff: string[] };
  marker: { value: number | string };
  mains: { hz: number };
  line: { hz: number; state: 'found' | 'gone' };
  channel: { channel: string; state: ChannelState };
  shift: { index: number; threshold: number | null };
  'marker-missed': { marker: { text: string; sample: number } };
  /** `sample` is the first of the stretch. The event is sent once the stretch is over. */
  review: { sample: number; durationSeconds: number; channels: string[]; peakUv: number };
}

const DETAILED_TYPES = [
  'device',
  'gap',
  'battery',
  'lead-off',
  'marker',
  'mains',
  'line',
  'channel',
  'shift',
  'marker-missed',
  'review',
] as const;

/** The types that have only a message, by where they come from. */
const PLAIN_TYPES = {
  pipeline: ['missing-values', 'montage', 'movement', 'refit-failed', 'classifier-mismatch'],
  gateway: ['channels', 'pipeline-failed', 'stop-failed', 'output-failed', 'lsl-markers', 'osc'],
  modelFile: ['model-loaded', 'model-rejected', 'model-not-saved'],
  recorder: ['recording-started', 'recording-stopped', 'recording-failed', 'recording-labels', 'recording-request'],
  storage: ['recording-space-low', 'recording-deleted'],
  timing: ['pause', 'clock-step', 'rate-adopted', 'rate-mismatch', 'latency', 'backlog'],
  sources: ['replay-failed', 'lsl-clock', 'lsl-rate', 'lsl-units'],
  setUp: ['aux-unset', 'daisy-unused', 'label-count', 'more-channels', 'no-banner', 'preset-refused'],
  gains: ['gain-adopted', 'gain-assumed', 'gain-count', 'gain-unconfirmed'],
  devices: ['accelerometer-off', 'carrier', 'chip-fault', 'unknown-status'],
  links: ['link-too-slow', 'lossy-link', 'overflow', 'sample-unsent'],
} as const;

type Origin = keyof typeof PLAIN_TYPES;
export type PlainEventType<From extends Origin = Origin> = (typeof PLAIN_TYPES)[From][number];
/** A type with details that `DETAILED_TYPES` lacks does not compile. */
export type EventType = PlainEventType | (typeof DETAILED_TYPES)[number];

export const EVENT_TYPES: readonly string[] = [...DETAILED_TYPES, ...Object.values(PLAIN_TYPES).flat()];

const UNRECORDED: readonly string[] = ['marker', ...PLAIN_TYPES.recorder, ...PLAIN_TYPES.storage];

/** Whether a recording notes such an event. It holds a marker as its own text, and says nothing of itself. */
export const isRecorded = (type: string) => !UNRECORDED.includes(type);

/** `message` is for people. */
type Event<Type extends EventType> = { type: Type; sample: number; message: string };

/** Later versions, and drivers from outside the package, may send further types. Those have only a message. */
export type EventMessage =
  Event<PlainEventType> | { [Type in keyof EventDetails]: Event<Type> & EventDetails[Type] }[keyof EventDetails];

/** An event, from a part that does not know the sample. */
export type EventParts =
  | [type: PlainEventType, message: string]
  | { [Type in keyof EventDetails]: [type: Type, message: string, details: EventDetails[Type]] }[keyof EventDetails];

export function eventAt(sample: number, ...[type, message, details]: EventParts): EventMessage {
  return { type, sample, message, ...details } as EventMessage;
}

/** Large activity was kept because it may be brain. It points a reviewer at a stretch, and is no diagnosis. */
export type ReviewEvent = Extract<EventMessage, { type: 'review' }>;
