import { selectArtifacts } from '../../artifacts/learn/removalModel.js';
import { type RemovalModel, Remover } from '../../artifacts/remove/remover.js';
import { Restraint } from '../../artifacts/remove/restraint.js';
import type { Backend } from '../../backend/backend.js';
import type { History } from '../../dsp/history.js';
import { Seam } from '../../dsp/seam.js';
import { type Forgetting, forgettingFactorFor } from '../../ica/orica/forgetting.js';
import { Orica } from '../../ica/orica/orica.js';
import { copy, type Matrix, rowOf, scaleRow, toRows, transpose, zeros } from '../../linalg/matrix.js';
import { dot, peakIndex } from '../../linalg/vectors.js';
import type { ComponentLabel, ModelMessage } from '../../types/messages.js';
import type { ProcessingSettings } from '../settings.js';
import type { Model } from './model.js';

export type Override = 'remove' | 'keep';

export interface BlockShape {
  channels: number;
  rateHz: number;
  blockSamples: number;
  contextSamples: number;
}

/** A new model's output is faded in over this time. */
const CHANGE_SECONDS = 0.25;
/** How much faster ORICA forgets after a shift. */
const HURRY = 8;
/** A component counts as removed when artifacts have this much of their energy in it. */
const REMOVED_SHARE = 0.25;

/** The model in use: ORICA carries it from block to block, and each block is unmixed and remixed by one pair. */
export class LiveModel {
  /** As of the latest refit. */
  model: Model | undefined;
  /** The components over the context, in ORICA's units. */
  readonly sources: Float32Array;
  /** The last block's components, in microvolts. */
  readonly components: Float32Array;
  readonly overrides = new Map<number, Override>();
  /** The largest value left in any component of the last block after cleaning, in standard deviations. */
  largestLeft = 0;
  private readonly orica: Orica;
  private readonly remover: Remover;
  private readonly restraint: Restraint;
  private readonly unmixing: Matrix;
  private readonly mixing: Matrix;
  private readonly context: Float32Array;
  /** The block and the sample before it: of components, and of channels. */
  private readonly joined: Float32Array;
  private readonly correction: Float32Array;
  private readonly correctionSeam: Seam;
  private readonly componentSeam: Seam;
  /** Microvolts at each component's strongest electrode, per unit of the component. */
  private scalesUv: number[] = [];
  private removal: RemovalModel | undefined;
  private zeroed: number[] = [];
  private fadeSamples = 0;

  constructor(
    private readonly backend: Backend,
    private readonly shape: BlockShape,
    private readonly settings: Pick<ProcessingSettings, 'ica' | 'cleaning'>,
  ) {
    const { channels, blockSamples, contextSamples } = shape;
    const components = Math.min(channels, settings.ica.maxComponents);
    this.orica = new Orica(backend, {
      channels,
      components,
      forgetting: this.forgetting(),
      maxBlockSamples: blockSamples,
    });
    this.remover = new Remover(backend, contextSamples, channels);
    this.restraint = new Restraint(channels, shape.rateHz);
    this.unmixing = zeros(channels, channels);
    this.mixing = zeros(channels, channels);
    this.context = new Float32Array(contextSamples * channels);
    this.sources = new Float32Array(contextSamples * channels);
    this.components = new Float32Array(blockSamples * channels);
    this.joined = new Float32Array((blockSamples + 1) * channels);
    this.correction = new Float32Array((blockSamples + 1) * channels);
    this.correctionSeam = new Seam(channels);
    this.componentSeam = new Seam(channels);
  }

  get componentCount(): number {
    return this.model?.components.length ?? 0;
  }

  /** A copy of ORICA's matrices, once they mean something. */
  get current(): Pick<Model, 'unmixing' | 'mixing'> | undefined {
    if (!this.model && this.settings.ica.mode !== 'orica') return undefined;
    this.orica.read(this.unmixing, this.mixing);
    return { unmixing: copy(this.unmixing), mixing: copy(this.mixing) };
  }

  adopt(model: Model, reseed: boolean): void {
    this.model = model;
    const subGaussian = model.components.map((component) => component.subGaussian);
    if (reseed) this.orica.seed(model.unmixing, model.mixing, subGaussian);
    if (reseed) this.orica.forgettingFactor = this.steadyFactor;
    const maps = transpose(model.mixing);
    this.scalesUv = model.components.map((_, row) => Math.abs(rowOf(maps, row)[peakIndex(rowOf(maps, row))]));
    for (const id of this.overrides.keys()) if (!model.components.some((c) => c.id === id)) this.overrides.delete(id);
    this.chooseRemovals();
  }

  /** Works out what is taken off, from the labels and the user's overrides. */
  chooseRemovals(): void {
    const { model, overrides } = this;
    if (!model) return;
    const { mode } = this.settings.cleaning;
    this.zeroed = [...model.components.keys()].filter((row) => {
      const { id, label } = model.components[row];
      return overrides.has(id) ? overrides.get(id) === 'remove' : mode === 'zero' && this.isChosen(label);
    });
    const gated = [...model.artifacts.keys()].filter((k) => {
      const home = model.components[peakIndex(rowOf(model.removal.patterns, k))];
      return mode === 'wiener' && this.isChosen(model.artifacts[k].label) && overrides.get(home.id) !== 'keep';
    });
    this.removal = selectArtifacts(model.removal, gated);
    this.fadeSamples = Math.round(CHANGE_SECONDS * this.shape.rateHz);
  }

  learn(block: Float32Array, samples: number): void {
    const { mode } = this.settings.ica;
    if (mode === 'orica' || (mode === 'both' && this.model)) this.orica.learn(block, samples);
  }

  /** Lets ORICA follow a change quickly, until the next refit. */
  hurry(): void {
    this.orica.forgettingFactor = Math.max(this.orica.forgettingFactor, HURRY * this.steadyFactor);
  }

  /** Takes the artifacts out of `block`, which is the end of `history`. Returns whether it changed it. */
  clean(history: History, block: Float32Array, samples: number): boolean {
    const { backend, sources, joined, correction, removal, componentCount: count } = this;
    const { channels, contextSamples } = this.shape;
    if (!removal) return false;
    this.orica.read(this.unmixing, this.mixing);
    history.copyLatest(contextSamples, this.context);
    backend.transform(this.unmixing, this.context, contextSamples, sources);
    const start = (contextSamples - samples - 1) * count;
    const size = (samples + 1) * count;

    this.toMicrovolts(sources, start, samples + 1, joined);
    this.componentSeam.join(joined, count, samples, Math.max(this.fadeSamples, 1));
    for (let i = count; i < size; i++) this.components[i - count] = joined[i];

    const chance = this.remover.findArtifacts(removal, sources, samples + 1, joined);
    for (const row of this.zeroed) for (let i = row; i < size; i += count) joined[i] = sources[start + i];
    this.largestLeft = 0;
    for (let i = count; i < size; i++)
      this.largestLeft = Math.max(this.largestLeft, Math.abs(sources[start + i] - joined[i]));
    backend.transform(this.mixing, joined, samples + 1, correction);
    // A component that is zeroed is zeroed, whatever comes of it.
    const from = (contextSamples - samples - 1) * channels;
    if (this.zeroed.length === 0) this.restraint.apply(correction, this.context, from, samples + 1);
    this.correctionSeam.join(correction, channels, samples, Math.max(this.fadeSamples, samples));
    this.fadeSamples = 0;
    for (let i = 0; i < samples * channels; i++) block[i] -= correction[channels + i];
    return chance > 0.5 || this.zeroed.length > 0;
  }

  /** Writes the components, in microvolts, of any stretch of the channels. */
  unmix(values: Float32Array, samples: number, out: Float32Array): void {
    this.orica.unmix(values, samples, out);
    this.toMicrovolts(out, 0, samples, out);
  }

  describe(): Pick<ModelMessage, 'components' | 'mixing' | 'unmixing'> | undefined {
    const { model, removal, current } = this;
    if (!model || !removal || !current) return undefined;
    const maps = transpose(current.mixing);
    const patterns = toRows(removal.patterns);
    const components = model.components.map(({ id, label, confidence, evidence }, row) => {
      scaleRow(current.unmixing, row, this.scalesUv[row]);
      scaleRow(maps, row, 1 / this.scalesUv[row]);
      const share = patterns.reduce((sum, pattern) => sum + pattern[row] ** 2 / dot(pattern, pattern), 0);
      const override = this.overrides.get(id);
      const isGated = override !== 'keep' && this.isChosen(label) && share >= REMOVED_SHARE;
      const removed = isGated || this.zeroed.includes(row);
      return { id, label, confidence: Number(confidence.toFixed(2)), removed, override: override ?? null, evidence };
    });
    return { components, mixing: toRows(transpose(maps)), unmixing: toRows(current.unmixing) };
  }

  private isChosen(label: ComponentLabel): boolean {
    return this.settings.cleaning.remove.some((chosen) => chosen === label);
  }

  private toMicrovolts(sources: Float32Array, from: number, samples: number, out: Float32Array): void {
    const { scalesUv } = this;
    for (let t = 0, i = 0; t < samples; t++) {
      for (let row = 0; row < scalesUv.length; row++, i++) out[i] = sources[from + i] * scalesUv[row];
    }
  }

  private get steadyFactor(): number {
    return forgettingFactorFor(this.settings.ica.memorySeconds, this.shape.rateHz);
  }

  private forgetting(): Forgetting {
    const { forgetting, mode } = this.settings.ica;
    if (forgetting === 'adaptive') return { profile: 'adaptive' };
    if (forgetting === 'cooling') return { profile: 'cooling' };
    // With no refit to start from, ORICA has to cool down to its constant first.
    return mode === 'orica'
      ? { profile: 'cooling', floor: this.steadyFactor }
      : { profile: 'constant', factor: this.steadyFactor };
  }
}
