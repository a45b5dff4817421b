import {
  type Block,
  type EventMessage,
  FLAG_NO_MODEL,
  FLAG_REMOVING,
  isReview,
  type ModelMessage,
  type QualityMessage,
  type ReviewEvent,
} from '../../types/messages.js';
import type { Marker, StreamInfo } from '../../types/samples.js';
import { foldInto, lineOf } from '../eventLines.js';
import { BeforeAndAfter } from './beforeAndAfter.js';
import { ChannelTally } from './channels.js';
import { ComponentTally } from './components.js';
import type { ReportData } from './data.js';
import { Excerpts } from './excerpts.js';
import { Removals } from './removals.js';
import { TimeBins } from './timeline.js';

const MAX_EVENTS = 300;
const MAX_REVIEWS = 1000;
const MAX_TEXT_LENGTH = 200;

type CollectorSettings = ConstructorParameters<typeof BeforeAndAfter>[1] & { ica: { windowSeconds: number } };
type CollectedData = Omit<ReportData, 'input' | 'output' | 'version' | 'settings' | 'isCleaned' | 'chosenLabels'>;

/** Listens to a pipeline, and keeps what a report shows. Its memory does not grow with the recording. */
export class Collector {
  private readonly rateHz: number;
  private readonly signal: BeforeAndAfter;
  private readonly timeline = new TimeBins();
  private readonly excerpts: Excerpts;
  private readonly removals: Removals;
  private readonly channels: ChannelTally;
  private readonly components: ComponentTally;
  private readonly events: ReportData['events'] = [];
  private eventsLeftOut = 0;
  private readonly reviews: ReportData['reviews'] = [];
  private reviewCount = 0;
  private nextSample = 0;
  private lastQuality?: QualityMessage;
  /** The blocks since the last quality message, which will say what they held. */
  private unjudged: { fromSeconds: number; toSeconds: number; isRemoving: boolean }[] = [];

  constructor(info: StreamInfo, settings: CollectorSettings) {
    const { rateHz } = info;
    this.rateHz = rateHz;
    this.signal = new BeforeAndAfter(info, settings);
    const { labels } = this.signal;
    this.excerpts = new Excerpts(labels.length, rateHz);
    this.removals = new Removals(labels.length, rateHz, settings.reference !== 'none');
    this.channels = new ChannelTally(labels, rateHz);
    this.components = new ComponentTally(rateHz, settings.ica.windowSeconds);
  }

  marker({ sample, text }: Marker): void {
    this.timeline.count('marker', sample / this.rateHz);
    this.excerpts.addMarker(sample, text.slice(0, MAX_TEXT_LENGTH));
  }

  block(block: Block): void {
    const { signal, timeline, rateHz } = this;
    const { sample, samples, flags } = block;
    const [fromSeconds, toSeconds] = [sample / rateHz, (sample + samples) / rateHz];
    if (sample > this.nextSample) timeline.span('gap', this.nextSample / rateHz, fromSeconds);
    if (flags & FLAG_NO_MODEL) timeline.span('no-model', fromSeconds, toSeconds);
    signal.take(block, sample - this.nextSample);
    this.nextSample = sample + samples;
    const isRemoving = (flags & FLAG_REMOVING) !== 0;
    if (isRemoving) this.removals.add(signal.before, signal.after, samples);
    // With the cleaning off no quality message comes, and a second is more than one ever covers.
    if (this.unjudged.length < rateHz) this.unjudged.push({ fromSeconds, toSeconds, isRemoving });
    this.excerpts.add(block, signal.before, signal.after);
    this.channels.add(sample, samples, signal.before, signal.after);
    this.components.add(block);
  }

  readonly quality = (quality: QualityMessage): void => {
    const { channels, movement } = quality;
    const label = this.removals.take(this.components.model, channels);
    const bad = channels.flatMap(({ state }, channel) => (state === 'good' ? [] : `bad:${channel}`));
    const always = [
      ...(bad.length === channels.length ? ['all-bad'] : bad),
      ...(movement ? ['movement'] : []),
      ...(channels.some(({ state, repaired }) => repaired && state === 'good') ? ['repair'] : []),
    ];
    for (const { fromSeconds, toSeconds, isRemoving } of this.unjudged) {
      for (const key of always) this.timeline.span(key, fromSeconds, toSeconds);
      if (isRemoving && label) this.timeline.span(`removed:${label}`, fromSeconds, toSeconds);
    }
    this.channels.judge(
      channels,
      this.unjudged.reduce((sum, block) => sum + block.toSeconds - block.fromSeconds, 0),
    );
    this.unjudged = [];
    this.lastQuality = quality;
    this.signal.isGood = (channel) => channels[channel].state === 'good';
  };

  readonly model = (model: ModelMessage): void => {
    this.components.adopt(model);
  };

  readonly event = (event: EventMessage): void => {
    if (isReview(event)) this.review(event);
    else this.list(event);
  };

  finish(): CollectedData {
    const { rateHz, timeline, excerpts, events, eventsLeftOut, reviews, reviewCount } = this;
    // The last blocks have no message of their own.
    if (this.lastQuality) this.quality(this.lastQuality);
    const seconds = this.nextSample / rateHz;
    return {
      rateHz,
      seconds,
      rows: timeline.rows(seconds),
      binSeconds: timeline.binSeconds,
      excerpts: excerpts.finish(),
      pointSeconds: excerpts.pointSeconds,
      isWhole: excerpts.isWhole,
      ...this.channels.finish(),
      components: this.components.finish(),
      events,
      eventsLeftOut,
      reviews,
      reviewCount,
    };
  }

  private list(event: EventMessage): void {
    const line = lineOf({ ...event, message: event.message.slice(0, MAX_TEXT_LENGTH) });
    if (foldInto(this.events, line, this.rateHz)) return;
    if (this.events.length < MAX_EVENTS) this.events.push(line);
    else this.eventsLeftOut++;
  }

  private review({ sample, durationSeconds, channels, peakUv }: ReviewEvent): void {
    const fromSeconds = sample / this.rateHz;
    this.timeline.span('review', fromSeconds, fromSeconds + durationSeconds);
    this.excerpts.addReview({ fromSeconds, toSeconds: fromSeconds + durationSeconds }, peakUv);
    if (++this.reviewCount <= MAX_REVIEWS) this.reviews.push({ sample, durationSeconds, channels, peakUv });
  }
}
