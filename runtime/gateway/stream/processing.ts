import { ModelFile } from '../../files/modelFile.js';
import type { StreamHealth } from '../../mqtt/contract/topics.js';
import type { Controls } from '../../pipeline/cleaning/controls.js';
import type { Pipeline, PipelineOutput } from '../../pipeline/pipeline.js';
import type { EventMessage } from '../../types/messages.js';
import type { Chunk, Marker } from '../../types/samples.js';
import { messageOf } from '../../util/errors.js';
import type { LogLevel } from '../../util/logger.js';
import type { StreamPipeline } from '../../wiring/aligned.js';
import type { PipelineParts } from '../../wiring/pipelineParts.js';
import { within } from '../host/within.js';
import { ModelRequests } from './modelRequests.js';

/** A pipeline that fails again and again is rebuilt no more often than this. */
const RESTART_MS = 1000;
/** After this many failures, each soon after the last, the saved model is suspect and is left out. */
const FAILURES_WITH_MODEL = 3;
const SOON_MS = 60_000;
/** A request is answered after this long, whatever the disk is doing. */
const SAVE_WAIT_MS = 2000;

export interface ProcessingParts extends PipelineParts {
  output: PipelineOutput;
  report(level: LogLevel, event: EventMessage): void;
  /** The pipeline is gone, and its model with it. */
  withdrawn(): void;
}

/** Keeps a stream's pipeline running: replaces one that fails, and hands each new one the saved model. */
export class Processing {
  /** Blocks that have come out, as a sign of life. */
  blocks = 0;
  private pipeline?: StreamPipeline;
  private readonly modelFile?: ModelFile;
  private readonly requests = new ModelRequests();
  private nextSample = 0;
  private samplesInside = 0;
  private samplesDiscarded = 0;
  private restarts = 0;
  private failedAtMs = -Infinity;
  private failuresInARow = 0;

  constructor(private readonly parts: ProcessingParts) {
    if (!parts.modelPath) return;
    this.modelFile = new ModelFile(parts.modelPath, (type, message, level) =>
      parts.report(level, { type, sample: this.nextSample, message }),
    );
  }

  get controls(): Pipeline['controls'] {
    return this.pipeline?.controls;
  }

  /** Throws if the settings do not fit the stream. */
  create(): StreamPipeline {
    const { output } = this.parts;
    this.pipeline = this.parts.createPipeline({
      ...output,
      block: (block) => {
        output.block(block);
        this.blocks++;
        this.samplesInside -= block.samples;
      },
      model: (message) => {
        output.model(message);
        this.requests.follow(message);
        if (this.controls && !this.requests.isRestoring) this.modelFile?.update(this.requests.with(this.controls));
      },
    });
    return this.pipeline;
  }

  loadModel(): void {
    if (this.controls) this.modelFile?.load(this.requests.with(this.controls));
  }

  /** Carries out a request. Resolves once what it changed is saved with the model, and so would outlast a crash. */
  async control(act: (controls: Controls) => void): Promise<void> {
    const { controls, requests, modelFile } = this;
    if (!controls) throw new Error('this stream is not being cleaned');
    const before = JSON.stringify(requests.standing);
    act(controls);
    if (modelFile && JSON.stringify(requests.standing) !== before) {
      await within(SAVE_WAIT_MS, modelFile.save(requests.with(controls)));
    }
  }

  push(chunk: Chunk): void {
    const mayRestart = !this.pipeline && performance.now() - this.failedAtMs >= RESTART_MS;
    if (mayRestart) {
      this.restarts++;
      this.rebuild();
    }
    this.nextSample += chunk.lostBefore + chunk.samples;
    this.samplesInside += chunk.samples;
    try {
      if (this.pipeline) this.pipeline.push(chunk);
      else this.discard();
    } catch (error) {
      this.failed(error);
    }
  }

  samplesWanted(): number {
    return this.pipeline?.samplesWanted() ?? 1;
  }

  mark(marker: Marker): void {
    this.pipeline?.mark(marker);
  }

  flush(): void {
    try {
      this.pipeline?.flush();
    } catch (error) {
      this.failed(error);
    }
  }

  /** Ends the pipeline, as one is made for one shape. `rebuild` makes the next. */
  withdraw(): void {
    void this.closePipeline();
    this.parts.withdrawn();
  }

  /** To the new pipeline all before is one gap, so sample indices carry on. */
  rebuild(): void {
    try {
      this.create().push({ values: new Float64Array(0), samples: 0, lostBefore: this.nextSample });
      if (this.failuresInARow < FAILURES_WITH_MODEL) this.loadModel();
    } catch (error) {
      this.failed(error);
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.controls && this.modelFile?.save(this.requests.with(this.controls)), this.closePipeline()]);
  }

  health(): Pick<StreamHealth, 'pipeline' | 'pipelineRestarts' | 'samplesDiscarded'> {
    const { restarts: pipelineRestarts, samplesDiscarded } = this;
    return { pipeline: this.pipeline?.stats() ?? {}, pipelineRestarts, samplesDiscarded };
  }

  private failed(error: unknown): void {
    const message = `processing failed, and starts afresh: ${messageOf(error)}`;
    this.parts.report('error', { type: 'pipeline-failed', sample: this.nextSample - this.samplesInside, message });
    this.failuresInARow = performance.now() - this.failedAtMs < SOON_MS ? this.failuresInARow + 1 : 1;
    this.failedAtMs = performance.now();
    this.withdraw();
    this.discard();
  }

  private discard(): void {
    this.samplesDiscarded += this.samplesInside;
    this.samplesInside = 0;
  }

  private async closePipeline(): Promise<void> {
    const { pipeline } = this;
    this.pipeline = undefined;
    try {
      await pipeline?.close();
    } catch (error) {
      const message = `the pipeline did not close cleanly: ${messageOf(error)}`;
      this.parts.report('warn', { type: 'stop-failed', sample: this.nextSample, message });
    }
  }
}
