import type { Settings } from '../../config/schema/schema.js';
import { encodeFrame, FRAME_VERSION, type FrameHeader, type FrameSource } from '../../mqtt/contract/frames.js';
import type { MetaMessage, SignalKind } from '../../mqtt/contract/topics.js';
import type { BrokerLink } from '../../mqtt/link.js';
import {
  type Block,
  type EventMessage,
  type FeatureMessage,
  FLAG_SAMPLES_LOST,
  type ModelMessage,
  type QualityMessage,
} from '../../types/messages.js';
import { channelIndices, isBiosignal, type StreamInfo } from '../../types/samples.js';

/** The part of the link that a stream uses. */
export type StreamLink = Pick<BrokerLink, 'runId' | 'local' | 'publish' | 'publishFrame' | 'clear' | 'clearLeftover'>;

/** Puts one stream's results on its topics. */
export class StreamPublisher {
  private readonly frames: Record<SignalKind, number> = { clean: 0, components: 0, raw: 0, aux: 0 };
  private readonly topics: Record<SignalKind, `${string}/${SignalKind}`>;
  private readonly header: FrameHeader;
  private signalColumns: number[] = [];
  private auxColumns: number[] = [];
  private componentColumns: number[] = [];
  private hasWithheld = false;

  constructor(
    private readonly link: StreamLink,
    private stream: { name: string; driver: string; info: StreamInfo },
    public settings: Settings['publish'],
  ) {
    this.header = { flags: 0, runId: link.runId, frame: 0, sample: 0, unixSeconds: 0, samples: 0 };
    const { name } = stream;
    this.topics = { clean: `${name}/clean`, components: `${name}/components`, raw: `${name}/raw`, aux: `${name}/aux` };
    this.reshape(stream.info);
    link.clearLeftover(`${stream.name}/model`);
  }

  reshape(info: StreamInfo): void {
    this.stream = { ...this.stream, info };
    this.signalColumns = channelIndices(info, isBiosignal);
    this.auxColumns = channelIndices(info, (channel) => !isBiosignal(channel));
  }

  meta(device: MetaMessage['device'], recording: MetaMessage['recording']): void {
    const { name, driver, info } = this.stream;
    const signals = info.channels.filter(isBiosignal);
    this.link.publish('meta', `${name}/meta`, {
      type: 'meta',
      formatVersion: FRAME_VERSION,
      format: this.settings.format,
      runId: this.link.runId,
      driver,
      channels: signals.map(({ label }) => label),
      kinds: signals.map(({ kind }) => kind),
      rateHz: info.rateHz,
      units: 'uV',
      aux: this.auxColumns.map((i) => info.channels[i]).map(({ label, kind, unit }) => ({ label, kind, unit })),
      device,
      recording,
    });
  }

  block(block: Block, unixSeconds: number): void {
    const { header, settings, signalColumns: columns } = this;
    header.flags = block.flags | (this.hasWithheld ? FLAG_SAMPLES_LOST : 0);
    this.hasWithheld = false;
    header.sample = block.sample;
    header.samples = block.samples;
    header.unixSeconds = unixSeconds;
    const width = this.stream.info.channels.length;
    this.frame('clean', { values: block.clean, width, columns }, settings.clean);
    if (settings.raw || this.link.local.hasSubscribers) {
      this.frame('raw', { values: block.raw, width, columns }, settings.raw);
      if (this.auxColumns.length > 0) {
        this.frame('aux', { values: block.raw, width, columns: this.auxColumns }, settings.raw);
      }
    }
    const count = block.componentCount;
    if (!settings.components || count === 0) return;
    if (this.componentColumns.length !== count) this.componentColumns = [...Array(count).keys()];
    this.frame('components', { values: block.components, width: count, columns: this.componentColumns });
  }

  /** A block is too old to go out as live, so the next frames say that samples are missing. */
  withhold(): void {
    this.hasWithheld = true;
  }

  features(message: FeatureMessage): void {
    this.link.publish('features', `${this.stream.name}/features`, message);
  }

  quality(message: QualityMessage): void {
    this.link.publish('quality', `${this.stream.name}/quality`, message);
  }

  event(message: EventMessage, unixSeconds: number): void {
    this.link.publish('events', `${this.stream.name}/events`, { ...message, unixSeconds });
  }

  model(message: ModelMessage): void {
    this.link.publish('model', `${this.stream.name}/model`, { ...message, runId: this.link.runId });
  }

  withdrawModel(): void {
    this.link.clear(`${this.stream.name}/model`);
  }

  private frame(kind: SignalKind, source: FrameSource, isForBroker = true): void {
    this.header.frame = this.frames[kind]++ % 2 ** 32;
    if (!isForBroker && !this.link.local.hasSubscribers) return;
    const frame = encodeFrame(this.settings.format, this.header, source);
    if (isForBroker) this.link.publishFrame(this.topics[kind], frame);
    else this.link.local.publish(this.topics[kind], frame);
  }
}
