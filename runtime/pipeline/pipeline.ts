import type { Backend } from '../backend/backend.js';
import { FilterBank, MARK_MISSING } from '../dsp/filterBank.js';
import type { LineChange } from '../dsp/lines/finder.js';
import type { Band } from '../dsp/lines/rules.js';
import { Rereference } from '../dsp/rereference.js';
import { type EventParts, eventAt } from '../types/events.js';
import {
  type Block,
  type EventMessage,
  type FeatureMessage,
  FLAG_NO_MODEL,
  FLAG_SAMPLES_LOST,
  type ModelMessage,
  type PipelineHealth,
  type QualityMessage,
} from '../types/messages.js';
import type { Chunk, Marker, StreamInfo } from '../types/samples.js';
import type { TrainedModel } from '../types/trainedModel.js';
import { Cleaner } from './cleaning/cleaner.js';
import { Controls } from './cleaning/controls.js';
import { FeatureStage, hasFeatures } from './features/featureStage.js';
import { gather, type Layout, layoutOf, scatter } from './layout.js';
import { Metronome } from './metronome.js';
import { measuredBands, type ProcessingSettings } from './settings.js';

export type { ProcessingSettings };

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
  backend: Backend;
  output: PipelineOutput;
  /** `worker` never holds up a block; `inline` gives the same output on every run. */
  refits: 'worker' | 'inline';
  /** The model that `features.classifier.modelPath` names. */
  classifier?: TrainedModel;
  /** Frequencies that are never taken for lines. Unless given, those that the features in `settings` measure. */
  spared?: readonly Band[];
}

const QUALITY_SECONDS = 0.5;
const NO_MARKERS: readonly Marker[] = [];

/** Samples in, cleaned blocks and messages out. Causal, and indifferent to how its input is cut into chunks. */
export class Pipeline {
  /** Undefined when cleaning is off. */
  readonly controls: Controls | undefined;
  private readonly output: PipelineOutput;
  private readonly layout: Layout;
  private readonly block: Block;
  private readonly eegFilters: FilterBank;
  private readonly otherFilters: FilterBank;
  private readonly cleaner: Cleaner | undefined;
  private readonly reference: Rereference | undefined;
  private readonly features: FeatureStage | undefined;
  private readonly qualityBeat: Metronome;
  private readonly rawEeg: Float64Array;
  private readonly filtering: Float64Array;
  private readonly eeg: Float32Array;
  private mainsHz: number | undefined;
  private missingBlocks = 0;
  private isMontageLimited = false;

  constructor({ info, settings, backend, output, refits, classifier, spared }: PipelineOptions) {
    const layout = layoutOf(info, settings.blockMs);
    const { blockSamples, width, rateHz, labels } = layout;
    this.output = output;
    this.layout = layout;
    const { enabled, removeLines } = settings.cleaning;
    const lines = { spared: spared ?? measuredBands(settings, classifier), changed: this.noteLine.bind(this) };
    this.eegFilters = new FilterBank(
      labels.length,
      rateHz,
      settings.filters,
      enabled,
      enabled && removeLines ? lines : undefined,
    );
    this.otherFilters = new FilterBank(layout.otherBiosignals.length, rateHz, settings.filters);
    this.mainsHz = this.eegFilters.mainsHz;
    if (settings.reference !== 'none') this.reference = new Rereference(settings.reference, labels, rateHz);
    this.qualityBeat = new Metronome(QUALITY_SECONDS * rateHz);
    const event = this.event.bind(this);
    if (enabled) {
      const hooks = { modelChanged: () => this.publishModel(), event };
      this.cleaner = new Cleaner({ backend, layout, settings, refits, ...hooks });
      this.controls = new Controls(backend, layout, this.cleaner, hooks.modelChanged);
    }
    if (hasFeatures(settings, classifier)) {
      const send = (message: FeatureMessage) => output.features(message);
      this.features = new FeatureStage({
        info,
        layout,
        settings,
        backend,
        cleaner: this.cleaner,
        classifier,
        send,
        event,
      });
    }
    this.rawEeg = new Float64Array(blockSamples * labels.length);
    this.filtering = new Float64Array(blockSamples * width);
    this.eeg = new Float32Array(blockSamples * labels.length);
    const [raw, clean] = [new Float64Array(blockSamples * width), new Float64Array(blockSamples * width)];
    const components = this.cleaner?.live.components ?? new Float32Array(0);
    this.block = { sample: 0, samples: 0, flags: 0, raw, clean, components, componentCount: 0 };
  }

  push({ values, samples, lostBefore, markers = NO_MARKERS }: Chunk): void {
    const { block } = this;
    const { width, blockSamples } = this.layout;
    if (lostBefore > 0) this.skip(lostBefore);
    let next = 0;
    for (let t = 0; t < samples; t++) {
      // Each as its sample comes, so that a long chunk fills no queue.
      while (next < markers.length && markers[next].sample <= block.sample + block.samples) this.mark(markers[next++]);
      for (let c = 0; c < width; c++) block.raw[block.samples * width + c] = values[t * width + c];
      if (++block.samples === blockSamples) this.flush();
    }
    while (next < markers.length) this.mark(markers[next++]);
  }

  /** How many more samples fill the block. */
  samplesWanted(): number {
    return this.layout.blockSamples - this.block.samples;
  }

  /** Takes a marker that came by another way than in a chunk. Its sample may be a little in the past or the future. */
  mark(marker: Marker): void {
    this.features?.mark(marker);
  }

  /** Processes the samples that are waiting for their block to fill. */
  flush(): void {
    const { block, cleaner, eeg, layout } = this;
    const { samples } = block;
    if (samples === 0) return;
    this.filter();
    block.flags |=
      cleaner?.process(eeg, this.rawEeg, this.eegFilters.marks, block.clean, samples, block.sample) ?? FLAG_NO_MODEL;
    this.features?.signals.afterCleaning(eeg, this.rawEeg, this.eegFilters.marks, block);
    this.reference?.process(eeg, samples, cleaner?.isGood ?? always);
    scatter(eeg, layout.eeg, samples, block.clean, layout.width);
    block.componentCount = cleaner?.live.componentCount ?? 0;
    this.output.block(block);

    const end = block.sample + samples;
    this.features?.afterBlock(eeg, block);
    if (cleaner && this.qualityBeat.isDue(end))
      this.output.quality({ type: 'quality', sample: end - 1, ...cleaner.takeQuality() });
    block.sample = end;
    block.samples = 0;
    block.flags = 0;
  }

  stats(): PipelineHealth {
    return {
      mainsHz: this.mainsHz ?? null,
      ...this.eegFilters.lines?.counts,
      blocksWithMissingValues: this.missingBlocks,
      markersMissed: this.features?.markersMissed ?? 0,
      ...(this.cleaner && { montageLimited: this.isMontageLimited }),
      ...this.cleaner?.stats(),
    };
  }

  async close(): Promise<void> {
    this.flush();
    this.features?.close();
    await this.cleaner?.close();
  }

  private skip(samples: number): void {
    this.flush();
    this.otherFilters.skip(samples);
    if (!this.eegFilters.skip(samples)) {
      this.cleaner?.settle();
      this.features?.restart();
    }
    this.block.sample += samples;
    this.block.flags |= FLAG_SAMPLES_LOST;
  }

  /** Leaves the filtered EEG in `eeg`, and every other channel's output in the block. */
  private filter(): void {
    const { filtering, eegFilters, layout } = this;
    const { raw, clean, samples } = this.block;
    clean.set(raw);
    if (layout.otherBiosignals.length > 0) {
      gather(raw, layout.width, layout.otherBiosignals, samples, filtering);
      this.otherFilters.process(filtering, samples);
      scatter(filtering, layout.otherBiosignals, samples, clean, layout.width);
    }
    gather(raw, layout.width, layout.eeg, samples, this.rawEeg);
    filtering.set(this.rawEeg);
    eegFilters.marks.fill(0);
    eegFilters.process(filtering, samples);
    for (let i = 0; i < samples * layout.eeg.length; i++) this.eeg[i] = filtering[i];
    this.noteMissing();
    if (eegFilters.mainsHz === this.mainsHz) return;
    this.mainsHz = eegFilters.mainsHz;
    this.event('mains', `mains found at ${this.mainsHz} Hz`, { hz: Number(this.mainsHz) });
  }

  private noteLine({ state, hz: exactHz }: LineChange): void {
    const hz = Number(exactHz.toFixed(1));
    const news = state === 'found' ? `a steady line at ${hz} Hz is being taken out` : `the line at ${hz} Hz is gone`;
    this.event('line', news, { hz, state });
  }

  private noteMissing(): void {
    const isMissing = this.eegFilters.marks.some(hasMissing) || this.otherFilters.marks.some(hasMissing);
    this.otherFilters.marks.fill(0);
    if (!isMissing) return;
    // Said once: from then on they are counted.
    if (++this.missingBlocks === 1) {
      this.event('missing-values', 'the input has values that are missing or not numbers; they are filled in');
    }
  }

  private event(...event: EventParts): void {
    // It is said once, before most subscribers have come, so the stats go on saying it.
    if (event[0] === 'montage') this.isMontageLimited = true;
    this.output.event(eventAt(this.block.sample, ...event));
  }

  private publishModel(): void {
    const description = this.cleaner?.live.describe();
    if (!this.cleaner || !description) return;
    const { isFrozen: frozen } = this.cleaner.learner;
    const model: ModelMessage = {
      type: 'model',
      sample: this.block.sample,
      channels: this.layout.labels,
      frozen,
      ...description,
    };
    if (this.features) this.features.signals.model = model;
    this.output.model(model);
  }
}

const always = () => true;
const hasMissing = (mark: number) => (mark & MARK_MISSING) !== 0;
