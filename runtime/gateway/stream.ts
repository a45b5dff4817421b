import type { ChunkTiming, DeviceState, Readings, Source, SourceSink } from '../../drivers/source.js';
import { messageOf } from '../errors.js';
import { ModelFile } from '../files/modelFile.js';
import type { LogLevel } from '../logger.js';
import type { Block, EventMessage } from '../messages.js';
import type { StreamHealth } from '../mqtt/topics.js';
import type { Pipeline, PipelineOutput } from '../pipeline/pipeline.js';
import type { Chunk, StreamInfo } from '../samples.js';
import { gapEvent, markerEvent, readingEvents } from './events.js';
import { LatencyWindow } from './latency.js';
import type { StreamPublisher } from './publisher.js';
import type { StreamLog } from './streamLog.js';

/** A part block is sent after this much silence, long before the driver calls it a stall. */
const IDLE_FLUSH_MS = 250;
/** A pipeline that fails again and again is rebuilt no more often than this. */
const RESTART_MS = 1000;
/** A marker further than this from the latest sample comes from a wrong clock. */
export const MAX_MARKER_OFFSET_SECONDS = 10;

export type StreamPipeline = Pick<Pipeline, 'push' | 'mark' | 'flush' | 'stats' | 'close' | 'controls'>;

export interface StreamParts {
  source: Source;
  publisher: StreamPublisher;
  log: StreamLog;
  createPipeline(output: PipelineOutput): StreamPipeline;
  modelPath?: string;
  /** The source has no more to give. */
  onEnded(): void;
}

/** One source, its pipeline and its topics. Nothing that goes wrong in here reaches another stream. */
export class Stream implements SourceSink {
  /** Whether the source ended before its time. */
  failed = false;
  private device: DeviceState = { state: 'connecting', detail: 'starting' };
  private lastReadings: Readings = {};
  private pipeline?: StreamPipeline;
  private readonly modelFile?: ModelFile;
  private readonly latency = new LatencyWindow();
  private readonly idle = setTimeout(() => this.flush(), IDLE_FLUSH_MS).unref();
  /** The latest chunk: its first sample's index and time, the measured rate, and when it came. */
  private readonly latest = { sample: 0, unixSeconds: 0, rateHz: 0, arrivedMs: 0 };
  private nextSample = 0;
  private samplesUnpublished = 0;
  private samplesDiscarded = 0;
  private restarts = 0;
  private restartAtMs = -Infinity;

  constructor(private readonly parts: StreamParts) {
    const report = (type: string, message: string) =>
      this.event(type === 'model-loaded' ? 'info' : 'warn', { type, sample: this.nextSample, message });
    if (parts.modelPath) this.modelFile = new ModelFile(parts.modelPath, report);
    if (parts.source.info.channels.length > 0) this.pipeline = this.createPipeline();
    this.publishMeta();
  }

  get hasEnded(): boolean {
    return this.device.state === 'ended';
  }

  get controls(): Pipeline['controls'] {
    return this.pipeline?.controls;
  }

  start(): void {
    if (this.controls) this.modelFile?.load(this.controls);
    this.parts.source.start(this);
  }

  async stop(): Promise<void> {
    try {
      await this.parts.source.stop();
    } catch (error) {
      this.notice('stop-failed', `the source did not stop cleanly: ${messageOf(error)}`);
    }
    clearTimeout(this.idle);
    if (!this.hasEnded) this.state({ state: 'ended', detail: 'the gateway was stopped' });
    await Promise.all([this.controls && this.modelFile?.save(this.controls), this.closePipeline()]);
  }

  health(): StreamHealth {
    return {
      state: this.device.state,
      measuredRateHz: Number(this.latest.rateHz.toFixed(4)) || null,
      latencyMs: this.latency.summary(),
      source: this.parts.source.counters(),
      pipeline: this.pipeline?.stats() ?? {},
      pipelineRestarts: this.restarts,
      samplesDiscarded: this.samplesDiscarded,
    };
  }

  /** Puts a marker on the sample that was, or will be, taken at that time. Returns the sample's index. */
  mark(text: string, unixSeconds = Date.now() / 1000): number {
    const { latest } = this;
    if (this.device.state !== 'streaming' || latest.rateHz === 0) throw new Error('the stream has no samples to mark');
    const offsetSeconds = unixSeconds - Date.now() / 1000;
    if (Math.abs(offsetSeconds) > MAX_MARKER_OFFSET_SECONDS) {
      const off = `is ${offsetSeconds.toFixed(1)} s from the gateway's clock`;
      throw new Error(`unixSeconds: ${off}, and the limit is ${MAX_MARKER_OFFSET_SECONDS} s`);
    }
    const sample = latest.sample + Math.round((unixSeconds - latest.unixSeconds) * latest.rateHz);
    if (sample < 0) throw new Error('unixSeconds: is before the first sample');
    this.event('debug', markerEvent({ sample, text }));
    this.pipeline?.mark({ sample, text });
    return sample;
  }

  chunk(chunk: Chunk, timing: ChunkTiming): void {
    const { latest } = this;
    if (chunk.lostBefore > 0) this.gap(chunk.lostBefore, timing.lostIsEstimate);
    if (chunk.markers) for (const marker of chunk.markers) this.event('debug', markerEvent(marker));
    latest.sample = this.nextSample + chunk.lostBefore;
    latest.unixSeconds = timing.unixSeconds;
    latest.rateHz = timing.rateHz;
    latest.arrivedMs = performance.now();
    this.nextSample = latest.sample + chunk.samples;
    this.samplesUnpublished += chunk.samples;
    this.idle.refresh();
    try {
      if (this.pipeline) this.pipeline.push(chunk);
      else if (latest.arrivedMs >= this.restartAtMs) this.restartWith(chunk);
      else this.discard();
    } catch (error) {
      this.pipelineFailed(error);
    }
  }

  state(device: DeviceState): void {
    if (device.state !== 'streaming') this.flush();
    this.device = { ...device };
    this.publishMeta();
    const level = device.state === 'stalled' || device.state === 'disconnected' ? 'warn' : 'info';
    this.event(level, {
      type: 'device',
      sample: this.nextSample,
      message: `${device.state}: ${device.detail}`,
      ...device,
    });
    if (this.hasEnded) this.parts.onEnded();
  }

  /** A pipeline is made for one shape, so it is replaced. To the new one all before is a gap. */
  reshaped(info: StreamInfo): void {
    const { publisher } = this.parts;
    void this.closePipeline();
    publisher.withdrawModel();
    publisher.reshape(info);
    this.publishMeta();
    const message = `the device has ${info.channels.length} channels at ${info.rateHz} Hz`;
    this.event('info', { type: 'channels', sample: this.nextSample, message });
    try {
      this.pipeline = this.createPipeline();
      this.pipeline.push({ values: new Float64Array(0), samples: 0, lostBefore: this.nextSample });
      if (this.controls) this.modelFile?.load(this.controls);
    } catch (error) {
      this.pipelineFailed(error);
    }
  }

  readings(readings: Readings): void {
    for (const [level, event] of readingEvents(this.lastReadings, readings, this.nextSample)) this.event(level, event);
    this.lastReadings = readings;
    this.publishMeta();
  }

  notice(type: string, message: string): void {
    if (type === 'replay-failed') this.failed = true;
    this.event('warn', { type, sample: this.nextSample, message });
  }

  private publishMeta(): void {
    this.parts.publisher.meta({ ...this.device, ...this.lastReadings });
  }

  private createPipeline(): StreamPipeline {
    const { publisher } = this.parts;
    return this.parts.createPipeline({
      block: (block) => this.block(block),
      event: (message) => this.event('info', message),
      features: (message) => publisher.features(message),
      quality: (message) => publisher.quality(message),
      model: (message) => {
        publisher.model(message);
        if (this.controls) this.modelFile?.update(this.controls);
      },
    });
  }

  private block(block: Block): void {
    const { sample, unixSeconds, rateHz, arrivedMs } = this.latest;
    this.parts.publisher.block(block, unixSeconds + (block.sample - sample) / rateHz);
    this.samplesUnpublished -= block.samples;
    this.latency.add(performance.now() - arrivedMs);
  }

  private event(level: LogLevel, message: EventMessage): void {
    this.parts.publisher.event(message);
    this.parts.log.write(level, message.type, message.message);
  }

  private gap(lostSamples: number, estimated: boolean): void {
    // The samples before the gap are timed by the chunk before it.
    this.flush();
    this.event('warn', gapEvent(this.nextSample, lostSamples, estimated, this.parts.source.info.rateHz));
  }

  private flush(): void {
    try {
      this.pipeline?.flush();
    } catch (error) {
      this.pipelineFailed(error);
    }
  }

  /** To the new pipeline all before this chunk is one gap, so sample indices carry on. */
  private restartWith(chunk: Chunk): void {
    this.restarts++;
    this.pipeline = this.createPipeline();
    this.pipeline.push({ ...chunk, lostBefore: this.latest.sample });
  }

  private pipelineFailed(error: unknown): void {
    const message = `processing failed, and starts afresh: ${messageOf(error)}`;
    this.event('error', { type: 'pipeline-failed', sample: this.nextSample - this.samplesUnpublished, message });
    this.restartAtMs = performance.now() + RESTART_MS;
    void this.closePipeline();
    this.parts.publisher.withdrawModel();
    this.discard();
  }

  private discard(): void {
    this.samplesDiscarded += this.samplesUnpublished;
    this.samplesUnpublished = 0;
  }

  private async closePipeline(): Promise<void> {
    const { pipeline } = this;
    this.pipeline = undefined;
    try {
      await pipeline?.close();
    } catch (error) {
      this.parts.log.write('warn', 'close-failed', `the pipeline did not close cleanly: ${messageOf(error)}`);
    }
  }
}
