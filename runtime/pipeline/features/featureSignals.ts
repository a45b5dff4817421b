import { Electrodes } from '../../artifacts/electrodes/electrodes.js';
import { MovementDetector } from '../../artifacts/monitor/movement.js';
import type { Backend } from '../../backend/backend.js';
import { Rereference } from '../../dsp/rereference.js';
import { columnOf, type Signals } from '../../features/feature.js';
import { FlawLog } from '../../features/flaws.js';
import { Trace } from '../../features/trace.js';
import type { Block, FeatureMessage, ModelMessage } from '../../types/messages.js';
import type { StreamInfo } from '../../types/samples.js';
import type { Cleaner } from '../cleaning/cleaner.js';
import type { Layout } from '../layout.js';
import type { ProcessingSettings } from '../settings.js';

export interface SignalOptions {
  info: StreamInfo;
  layout: Layout;
  settings: ProcessingSettings;
  backend: Backend;
  cleaner: Pick<Cleaner, 'live' | 'history' | 'isGood'> | undefined;
  send(message: FeatureMessage): void;
}

/** As long as the filters carry their state over. */
const BRIDGED_SECONDS = 0.25;
const always = () => true;

/** Keeps as much of each block as the features will look back on. */
export class FeatureSignals implements Signals {
  readonly backend: Backend;
  readonly rateHz: number;
  readonly labels: string[];
  readonly isSeparated: boolean;
  readonly clean: Trace;
  readonly unreferenced: Trace;
  readonly mended: Trace;
  readonly flaws: FlawLog;
  readonly send: Signals['send'];
  model: ModelMessage | undefined;
  unbrokenFrom = 0;
  private readonly inputs: { column: number; trace: Trace }[] = [];
  private readonly reference: Rereference | undefined;
  /** With no cleaner, the electrodes are judged here and nothing is mended. */
  private readonly electrodes: Electrodes | undefined;
  private readonly movement: MovementDetector;
  private readonly usable: Uint8Array;
  private readonly scratch: Float32Array;

  constructor(private readonly options: SignalOptions) {
    const { layout, backend, cleaner, settings } = options;
    const { rateHz, labels, blockSamples } = layout;
    [this.backend, this.rateHz, this.labels, this.send] = [backend, rateHz, labels, options.send];
    this.isSeparated = cleaner !== undefined;
    if (settings.reference !== 'none') this.reference = new Rereference(settings.reference, labels, rateHz);
    this.clean = this.traceOf(labels.length);
    this.unreferenced = this.reference ? this.traceOf(labels.length) : this.clean;
    this.mended = this.traceOf(labels.length);
    this.flaws = new FlawLog(labels.length, blockSamples, rateHz, options.info.routineGapSamples);
    if (!cleaner) this.electrodes = new Electrodes({ backend, ...layout, interpolate: false, repairPops: false });
    this.usable = this.electrodes?.usable ?? new Uint8Array(labels.length);
    this.movement = new MovementDetector(labels.length, layout.accelerometers, rateHz);
    this.scratch = new Float32Array(blockSamples * labels.length);
  }

  input(label: string, key: string): Trace {
    const labels = this.options.info.channels.map((channel) => channel.label);
    const input = { column: columnOf(labels, label, key), trace: this.traceOf(1) };
    this.inputs.push(input);
    return input.trace;
  }

  unmix(values: Float32Array, samples: number, out: Float32Array): void {
    this.options.cleaner?.live.unmix(values, samples, out);
  }

  rereference(values: Float32Array, samples: number): void {
    this.reference?.process(values, samples, always);
  }

  /** Takes a block's EEG once it is cleaned. `raw` is the same before the filters, and `marks` what they patched. */
  afterCleaning(eeg: Float32Array, raw: Float64Array, marks: Uint8Array, block: Block): void {
    const { scratch, usable } = this;
    const { cleaner } = this.options;
    const { sample, samples } = block;
    this.electrodes?.process(raw, eeg, samples, marks);
    if (cleaner) {
      for (let c = 0; c < usable.length; c++) usable[c] = Number(cleaner.isGood(c));
      cleaner.history.copyLatest(samples, scratch);
      this.mended.append(scratch, samples, sample);
    }
    this.flaws.add(eeg, samples, sample, usable, this.movement.isMoving(eeg, samples, usable, block.clean));
    if (this.reference) this.unreferenced.append(eeg, samples, sample);
  }

  /** Takes the same once it has its reference. */
  afterReference(eeg: Float32Array, { clean, sample, samples }: Block): void {
    const { scratch, inputs } = this;
    this.clean.append(eeg, samples, sample);
    for (let i = 0; i < inputs.length; i++) {
      for (let t = 0; t < samples; t++) scratch[t] = clean[t * this.options.layout.width + inputs[i].column] || 0;
      inputs[i].trace.append(scratch, samples, sample);
    }
  }

  private traceOf(channels: number): Trace {
    return new Trace(channels, BRIDGED_SECONDS * this.rateHz);
  }
}
