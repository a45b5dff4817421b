import type { ChunkTiming, DeviceState, Readings, Source, SourceSink } from '../../../drivers/source.js';
import type { StreamHealth } from '../../mqtt/contract/topics.js';
import { type EventParts, eventAt, type PlainEventType } from '../../types/events.js';
import type { Block, EventMessage } from '../../types/messages.js';
import type { Chunk, Marker, StreamInfo } from '../../types/samples.js';
import { messageOf } from '../../util/errors.js';
import type { LogLevel } from '../../util/logger.js';
import { within } from '../host/within.js';
import { Recorder, type RecorderOptions } from '../recording/recorder.js';
import { gapEvent, markerEvent, readingEvents } from './events.js';
import { IdleAlarm } from './idleAlarm.js';
import { LatencyWindow } from './latency.js';
import { Processing, type ProcessingParts } from './processing.js';
import type { StreamPublisher } from './publisher.js';
import { SampleTimes } from './sampleTimes.js';
import type { StreamLog } from './streamLog.js';
import { Taps } from './taps.js';

/** A part block is sent after this much silence, long before the driver calls it a stall. */
const IDLE_FLUSH_MS = 250;
/** The files are closed after this long, even if the device has not let go. */
const SOURCE_STOP_MS = 1100;

export interface StreamParts extends Pick<ProcessingParts, 'createPipeline' | 'modelPath'> {
  source: Source;
  publisher: StreamPublisher;
  log: StreamLog;
  recording?: RecorderOptions;
  /** The source has no more to give. */
  onEnded(): void;
}

/** Takes what one source says to its pipeline, topics and files. Nothing that goes wrong here reaches another stream. */
export class Stream implements SourceSink {
  /** Whether the source ended before its time. */
  failed = false;
  readonly processing: Processing;
  /** Undefined without `recording.directory`. */
  recorder?: Recorder;
  readonly taps = new Taps((message) => this.report('error', 'output-failed', message));
  private isBacklog = false;
  private device: DeviceState = { state: 'connecting', detail: 'starting' };
  private lastReadings: Readings = {};
  private readonly times = new SampleTimes();
  private readonly latency = new LatencyWindow();
  private readonly idle = new IdleAlarm(IDLE_FLUSH_MS, () => this.processing.flush());

  constructor(private readonly parts: StreamParts) {
    this.processing = this.createProcessing();
    if (parts.recording) this.recorder = this.createRecorder(parts.recording);
    if (parts.source.info.channels.length > 0) this.processing.create();
    this.publishMeta();
  }

  get info(): StreamInfo {
    return this.parts.source.info;
  }

  get hasEnded(): boolean {
    return this.device.state === 'ended';
  }

  get isStreaming(): boolean {
    return this.device.state === 'streaming';
  }

  get canMark(): boolean {
    return this.isStreaming && this.times.rateHz > 0;
  }

  start(): void {
    this.recorder?.resume();
    this.processing.loadModel();
    this.parts.source.start(this);
  }

  /** Gives a running stream a recorder, or takes it away. */
  setRecording(options: RecorderOptions | undefined): void {
    this.recorder
      ?.stop()
      .catch((error) => this.notice('stop-failed', `the recording is incomplete: ${messageOf(error)}`));
    this.recorder = options && this.createRecorder(options);
    this.recorder?.resume();
    this.publishMeta();
  }

  setPublishing(settings: StreamPublisher['settings']): void {
    this.parts.publisher.settings = settings;
    this.publishMeta();
  }

  async stop(): Promise<void> {
    const complain = (what: string) => (error: unknown) => this.notice('stop-failed', `${what}: ${messageOf(error)}`);
    await within(SOURCE_STOP_MS, this.parts.source.stop().catch(complain('the source did not stop cleanly')));
    this.idle.stop();
    if (!this.hasEnded) this.state({ state: 'ended', detail: 'the gateway was stopped' });
    await Promise.all([
      this.processing.close(),
      this.recorder?.stop().catch(complain('the recording is incomplete')),
      this.taps.close(),
    ]);
  }

  health(): StreamHealth {
    return {
      state: this.device.state,
      measuredRateHz: Number(this.times.rateHz.toFixed(4)) || null,
      latencyMs: this.latency.summary(),
      source: this.parts.source.counters(),
      ...this.processing.health(),
      recording: this.recorder?.health() ?? null,
      lab: this.taps.counters(),
    };
  }

  /** Puts a marker on the sample of that time, and returns the sample's index. */
  mark(text: string, unixSeconds?: number, limitSeconds?: number): number {
    if (!this.canMark) throw new Error('the stream has no samples to mark');
    const marker = { sample: this.times.sampleAt(unixSeconds ?? Date.now() / 1000, limitSeconds), text };
    if (unixSeconds === undefined) this.parts.source.echoMarker?.(text);
    this.announce(marker);
    this.processing.mark(marker);
    return marker.sample;
  }

  chunk(chunk: Chunk, timing: ChunkTiming): void {
    if (this.hasEnded) return;
    if (chunk.lostBefore > 0) this.gap(chunk.lostBefore, timing.lostIsEstimate);
    this.times.advance(chunk, timing);
    this.isBacklog = timing.isBacklog === true;
    if (chunk.markers) for (const marker of chunk.markers) this.announce(marker);
    this.idle.heard(this.times.arrivedMs);
    this.recorder?.chunk(chunk, this.times.sample);
    this.processing.push(chunk);
  }

  samplesWanted(): number {
    return this.processing.samplesWanted();
  }

  state(device: DeviceState): void {
    if (device.state !== 'streaming') this.processing.flush();
    this.device = { ...device };
    this.publishMeta();
    const isAway = device.state === 'stalled' || device.state === 'disconnected';
    this.report(isAway ? 'warn' : 'info', 'device', `${device.state}: ${device.detail}`, device);
    if (isAway) this.recorder?.pause();
    if (this.hasEnded) this.parts.onEnded();
  }

  reshaped(info: StreamInfo): void {
    this.processing.withdraw();
    this.parts.publisher.reshape(info);
    this.taps.tell((tap) => tap.reshape?.(info));
    this.recorder?.reshape();
    this.publishMeta();
    this.report('info', 'channels', `the device has ${info.channels.length} channels at ${info.rateHz} Hz`);
    this.processing.rebuild();
  }

  readings(readings: Readings): void {
    for (const event of readingEvents(this.lastReadings, readings, this.times.nextSample)) this.event(...event);
    this.lastReadings = readings;
    this.publishMeta();
  }

  notice(type: string, message: string): void {
    if (type === 'replay-failed') this.failed = true;
    // A driver from outside the package has types of its own.
    this.report('warn', type as PlainEventType, message);
  }

  private createProcessing(): Processing {
    const { publisher, createPipeline, modelPath } = this.parts;
    return new Processing({
      createPipeline,
      modelPath,
      output: {
        block: (block) => this.block(block),
        event: (message) => this.event('info', message),
        features: (message) => {
          if (this.isBacklog) return;
          publisher.features(message);
          this.taps.tell((tap) => tap.features?.(message, this.times.timeOf(message.sample)));
        },
        quality: (message) => publisher.quality(message),
        model: (message) => {
          publisher.model(message);
          this.taps.tell((tap) =>
            tap.model?.(message, this.times.rateHz ? this.times.timeOf(message.sample) : Date.now() / 1000),
          );
        },
      },
      report: (level, event) => this.event(level, event),
      withdrawn: () => publisher.withdrawModel(),
    });
  }

  private createRecorder(options: RecorderOptions): Recorder {
    return new Recorder(options, {
      info: () => this.parts.source.info,
      nextSample: () => this.times.nextSample,
      timeOf: (sample) => this.times.timeOf(sample),
      report: (level, type, message) => this.report(level, type, message),
      changed: () => this.publishMeta(),
    });
  }

  private publishMeta(): void {
    this.parts.publisher.meta({ ...this.device, ...this.lastReadings }, this.recorder?.state ?? null);
  }

  private block(block: Block): void {
    const unixSeconds = this.times.timeOf(block.sample);
    if (this.isBacklog) this.parts.publisher.withhold();
    else this.parts.publisher.block(block, unixSeconds);
    if (!this.taps.isEmpty) this.taps.tell((tap) => tap.block?.(block, unixSeconds, this.times.rateHz));
    this.latency.add(performance.now() - this.times.arrivedMs);
    this.recorder?.block(block);
  }

  private gap(lostSamples: number, estimated: boolean): void {
    // The samples before the gap are timed by the chunk before it.
    this.processing.flush();
    const { rateHz, routineGapSamples = 0 } = this.parts.source.info;
    const level = lostSamples > routineGapSamples ? 'warn' : 'debug';
    this.event(level, gapEvent(this.times.nextSample, lostSamples, estimated, rateHz));
  }

  private announce(marker: Marker): void {
    this.publish('debug', markerEvent(marker));
    this.recorder?.marker(marker);
  }

  report(level: LogLevel, ...event: EventParts): void {
    this.event(level, eventAt(this.times.nextSample, ...event));
  }

  private event(level: LogLevel, message: EventMessage): void {
    this.publish(level, message);
    this.recorder?.event(message);
  }

  private publish(level: LogLevel, message: EventMessage): void {
    const unixSeconds = this.times.timeOfEvent(message);
    this.parts.publisher.event(message, unixSeconds);
    this.taps.tell((tap) => tap.event?.(message, unixSeconds));
    this.parts.log.write(level, message.type, message.message);
  }
}
