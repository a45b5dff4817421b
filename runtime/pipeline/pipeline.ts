import { FilterBank, type FilterSettings } from '../dsp/filterBank.js';
import {
  type Block,
  type EventMessage,
  type FeatureMessage,
  FLAG_NO_MODEL,
  FLAG_SAMPLES_LOST,
  type ModelMessage,
  type QualityMessage,
} from '../messages.js';
import { type Chunk, channelIndices, isBiosignal, type StreamInfo } from '../samples.js';

export interface ProcessingSettings {
  filters: FilterSettings;
}

export interface PipelineOutput {
  block(block: Block): void;
  features(message: FeatureMessage): void;
  quality(message: QualityMessage): void;
  event(message: EventMessage): void;
  model(message: ModelMessage): void;
}

export interface PipelineOptions {
  info: StreamInfo;
  settings: ProcessingSettings;
  backend: unknown;
  output: PipelineOutput;
  refits: 'worker' | 'inline';
}

export class Pipeline {
  private readonly block: Block;
  private readonly signals: number[];
  private readonly filters: FilterBank;
  private readonly filtered: Float64Array;
  private readonly blockSamples: number;

  constructor(private readonly options: PipelineOptions) {
    const { info, settings } = options;
    this.blockSamples = Math.max(1, Math.floor(0.032 * info.rateHz));
    this.signals = channelIndices(info, isBiosignal);
    this.filters = new FilterBank(this.signals.length, info.rateHz, settings.filters);
    this.filtered = new Float64Array(this.blockSamples * this.signals.length);
    const size = this.blockSamples * info.channels.length;
    const [raw, clean, components] = [new Float64Array(size), new Float64Array(size), new Float32Array(0)];
    this.block = { sample: 0, samples: 0, flags: 0, raw, clean, components, componentCount: 0 };
  }

  push({ values, samples, lostBefore }: Chunk): void {
    const { block } = this;
    const width = this.options.info.channels.length;
    if (lostBefore > 0) {
      this.flush();
      this.filters.skip(lostBefore);
      block.sample += lostBefore;
      block.flags |= FLAG_SAMPLES_LOST;
    }
    for (let t = 0; t < samples; t++) {
      for (let c = 0; c < width; c++) block.raw[block.samples * width + c] = values[t * width + c];
      if (++block.samples === this.blockSamples) this.flush();
    }
  }

  flush(): void {
    const { block, signals, filtered } = this;
    if (block.samples === 0) return;
    const width = this.options.info.channels.length;
    block.clean.set(block.raw);
    for (let t = 0, i = 0; t < block.samples; t++) for (const c of signals) filtered[i++] = block.raw[t * width + c];
    this.filters.process(filtered, block.samples);
    for (let t = 0, i = 0; t < block.samples; t++) for (const c of signals) block.clean[t * width + c] = filtered[i++];
    block.flags |= FLAG_NO_MODEL;
    this.options.output.block(block);
    block.sample += block.samples;
    block.samples = 0;
    block.flags = 0;
  }

  stats(): Record<string, number | boolean | null> {
    return { mainsHz: this.filters.mainsHz ?? null };
  }

  async close(): Promise<void> {
    this.flush();
  }
}
