/** What the topics have said so far. */

import { decodeFrame, type Frame } from '../../../mqtt/contract/frames.js';
import type { HealthMessage, MetaMessage, StatusMessage } from '../../../mqtt/contract/topics.js';
import {
  type EventMessage,
  type FeatureMessage,
  isReview,
  type ModelMessage,
  type QualityMessage,
} from '../../../types/messages.js';
import { type EventLine, foldInto, lineOf } from '../../eventLines.js';
import { Spectra } from '../../spectra.js';
import { reviewLine } from '../parts/eventList.js';
import { keepLatest, RecentTraces } from './signal.js';

/** Of quality and of band powers, whose course is shown. */
const KEPT_MESSAGES = 120;
const MAX_SERIES = 12;
const KEPT_EVENTS = 100;
const SPECTRUM_SECONDS = 10;

const parse = (payload: Uint8Array) => (payload.length > 0 ? JSON.parse(new TextDecoder().decode(payload)) : undefined);
const shapeOf = ({ runId, rateHz, channels }: MetaMessage) => JSON.stringify([runId, rateHz, channels]);

/** One stream in one shape. Another run, rate or set of channels is another object. */
export class StreamState {
  readonly signal: RecentTraces;
  readonly spectra: Spectra;
  readonly qualities: QualityMessage[] = [];
  readonly features = new Map<string, FeatureMessage[]>();
  readonly events: EventLine[] = [];
  readonly reviews: EventLine[] = [];
  model?: ModelMessage;

  constructor(
    readonly name: string,
    public meta: MetaMessage,
  ) {
    this.signal = new RecentTraces(meta.channels.length, meta.rateHz);
    this.spectra = new Spectra(meta.rateHz, SPECTRUM_SECONDS);
  }

  take(kind: string, payload: Uint8Array): void {
    if (kind === 'raw' || kind === 'clean') this.takeSignal(kind, decodeFrame(payload));
    else if (kind === 'components') this.takeComponents(decodeFrame(payload));
    else if (kind === 'quality') keepLatest(this.qualities, parse(payload), KEPT_MESSAGES);
    else if (kind === 'features') this.takeFeature(parse(payload));
    else if (kind === 'events') this.takeEvent(parse(payload));
    else if (kind === 'model') {
      this.model = parse(payload);
      this.spectra.setColumns(this.model?.components.map(({ id }) => id) ?? []);
    }
  }

  private takeSignal(kind: 'raw' | 'clean', frame: Frame): void {
    if (frame.channels !== this.meta.channels.length) return;
    if (kind === 'raw') this.signal.addRaw(frame);
    else this.signal.addClean(frame);
  }

  /** A model overtakes the frames that wait, and those belong to the model before it. */
  private takeComponents({ sample, samples, channels, values }: Frame): void {
    const { model } = this;
    if (model && sample >= model.sample && channels === model.components.length)
      this.spectra.add(sample, samples, values);
  }

  private takeFeature(message: FeatureMessage): void {
    const series = message.type === 'average' ? `mean ${message.class}` : message.type;
    const history = this.features.get(series) ?? [];
    keepLatest(history, message, message.type === 'bandpower' ? KEPT_MESSAGES : 1);
    if (this.features.size < MAX_SERIES) this.features.set(series, history);
  }

  private takeEvent(event: EventMessage): void {
    if (event.type === 'marker') this.signal.addMarker(event.sample, String(event.value));
    if (isReview(event)) {
      this.signal.addReview(event.sample, event.durationSeconds);
      keepLatest(this.reviews, reviewLine(event), KEPT_EVENTS);
      return;
    }
    const line = lineOf(event);
    if (!foldInto(this.events, line, this.meta.rateHz)) keepLatest(this.events, line, KEPT_EVENTS);
  }
}

export class GatewayState {
  readonly streams = new Map<string, StreamState>();
  status?: StatusMessage;
  health?: HealthMessage;

  take(topic: string, payload: Uint8Array): void {
    const [name, kind] = topic.split('/');
    if (topic === 'status') this.takeStatus(parse(payload));
    else if (topic === 'health') this.health = parse(payload);
    else if (kind === 'meta') this.takeMeta(name, parse(payload));
    else this.streams.get(name)?.take(kind, payload);
  }

  private takeStatus(status: StatusMessage): void {
    this.status = status;
    if (this.health?.runId !== status.runId) this.health = undefined;
    for (const [name, { meta }] of this.streams) if (meta.runId !== status.runId) this.streams.delete(name);
  }

  private takeMeta(name: string, meta: MetaMessage): void {
    const stream = this.streams.get(name);
    if (stream && shapeOf(stream.meta) === shapeOf(meta)) stream.meta = meta;
    else this.streams.set(name, new StreamState(name, meta));
  }
}
