import type { Positions } from '../../artifacts/evidence/scalp.js';
import { Remover } from '../../artifacts/remove/remover.js';
import { type BlockShape, keptShare } from '../../artifacts/remove/stage.js';
import type { Backend } from '../../backend/backend.js';
import type { History } from '../../dsp/history.js';
import { Seam } from '../../dsp/seam.js';
import { Thinning } from '../../dsp/thinning.js';
import { OricaFeed } from '../../ica/orica/feed.js';
import { type Forgetting, forgettingFactorFor } from '../../ica/orica/forgetting.js';
import { Orica } from '../../ica/orica/orica.js';
import { copy, type Matrix, rowOf, scaleRow, toRows, transpose, zeros } from '../../linalg/matrix.js';
import { peakIndex } from '../../linalg/vectors.js';
import type { ComponentLabel, ModelMessage } from '../../types/messages.js';
import type { ProcessingSettings } from '../settings.js';
import type { Model } from './model.js';

export type Override = 'remove' | 'keep';

/** Tuned: a new model's output is faded in over this time. */
const CHANGE_SECONDS = 0.25;
/** Tuned: how much faster ORICA forgets after a shift. */
const HURRY = 8;
/** Tuned: an artifact is lasting if it fills most of this time. */
const LASTING_SECONDS = 10;
/** Cost: beside refits, ORICA gains nothing from samples that come faster than this. */
const FOLLOWING_RATE_HZ = 75;

/** The model in use: ORICA carries it from block to block, and each block is unmixed and remixed by one pair. */
export class LiveModel {
  /** As of the latest refit. */
  model: Model | undefined;
  /** The components of the block and the sample before it, in ORICA's units. */
  readonly sources: Float32Array;
  /** The last block's components, in microvolts. */
  readonly components: Float32Array;
  /** A field, since reading it off each new model would make V8 compile the block's code again. */
  componentCount = 0;
  readonly overrides = new Map<number, Override>();
  private readonly orica: Orica;
  private readonly feed: OricaFeed;
  private readonly remover: Remover;
  private readonly unmixing: Matrix;
  private readonly mixing: Matrix;
  /** The block and the sample before it: as it came, as the remover left it, as components, and what the user's choices change. */
  private readonly context: Float32Array;
  private readonly cleaned: Float32Array;
  private readonly joined: Float32Array;
  private readonly correction: Float32Array;
  private readonly correctionSeam: Seam;
  private readonly componentSeam: Seam;
  /** Microvolts at each component's strongest electrode, per unit of the component. */
  private scalesUv: number[] = [];
  private kept: number[] = [];
  private zeroed: number[] = [];
  private fadeSamples = 0;
  /** Of the latest blocks, the share that held an artifact. */
  private removingShare = 0;
  /** Whether ORICA's matrices have changed since they were copied. */
  private isStale = true;

  constructor(
    private readonly backend: Backend,
    private readonly shape: BlockShape & { positions: Positions },
    private readonly settings: Pick<ProcessingSettings, 'ica' | 'cleaning'>,
  ) {
    const { channels, blockSamples } = shape;
    const components = Math.min(channels, settings.ica.maxComponents);
    const leastRateHz = settings.ica.mode === 'orica' ? shape.rateHz : FOLLOWING_RATE_HZ;
    this.feed = new OricaFeed(channels, blockSamples, new Thinning(shape.rateHz, leastRateHz));
    this.orica = new Orica(backend, {
      channels,
      components,
      forgetting: this.forgetting(),
      maxBlockSamples: blockSamples,
    });
    const { mode, remove, suppressBursts } = settings.cleaning;
    this.remover = new Remover(backend, shape, mode === 'wiener' ? remove : [], suppressBursts);
    this.unmixing = zeros(channels, channels);
    this.mixing = zeros(channels, channels);
    this.context = new Float32Array((blockSamples + 1) * channels);
    this.cleaned = new Float32Array(this.context.length);
    this.sources = new Float32Array(this.context.length);
    this.components = new Float32Array(blockSamples * channels);
    this.joined = new Float32Array((blockSamples + 1) * channels);
    this.correction = new Float32Array((blockSamples + 1) * channels);
    this.correctionSeam = new Seam(channels);
    this.componentSeam = new Seam(channels);
  }

  /** Whether something large is still in the last block, which a refit may prove to be an artifact. */
  get isSurprised(): boolean {
    return this.remover.isSurprised;
  }

  /** A copy of ORICA's matrices, once they mean something. */
  get current(): Pick<Model, 'unmixing' | 'mixing'> | undefined {
    if (!this.model && this.settings.ica.mode !== 'orica') return undefined;
    this.orica.read(this.unmixing, this.mixing);
    return { unmixing: copy(this.unmixing), mixing: copy(this.mixing) };
  }

  adopt(model: Model, reseed: boolean): void {
    this.model = model;
    this.componentCount = model.components.length;
    this.isStale = true;
    this.remover.adopt(model.removal, model.heart);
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
    this.kept = [...model.components.keys()].filter((row) => overrides.get(model.components[row].id) === 'keep');
    this.fadeSamples = Math.round(CHANGE_SECONDS * this.shape.rateHz);
  }

  learn(block: Float32Array, samples: number, isRemoving: boolean): void {
    const { mode } = this.settings.ica;
    const keep = keptShare(samples, LASTING_SECONDS, this.shape.rateHz);
    this.removingShare = keep * this.removingShare + (isRemoving ? 1 - keep : 0);
    // One blink would turn ORICA's weights further than a minute of brain signal does. But with no refits to fall back
    // on, it must learn beside an artifact that is there most of the time, such as a tense muscle.
    if (isRemoving && (mode !== 'orica' || this.removingShare < 1 / 2)) return;
    if (mode === 'refits' || (mode === 'both' && !this.model)) return;
    if (this.feed.offer(this.orica, block, samples)) this.isStale = true;
  }

  /** Lets ORICA follow a change quickly, until the next refit. */
  hurry(): void {
    this.orica.forgettingFactor = Math.max(this.orica.forgettingFactor, HURRY * this.steadyFactor);
  }

  /** Takes the artifacts out of `block`, which is the end of `history`. Returns whether an event is being taken out. */
  clean(history: History, block: Float32Array, samples: number): boolean {
    const { sources, joined, componentCount: count } = this;
    const isRemoving = this.remover.process(block, samples);
    if (!this.model) return isRemoving;
    if (this.isStale) this.orica.read(this.unmixing, this.mixing);
    this.isStale = false;
    history.copyLatest(samples + 1, this.context);
    this.backend.transform(this.unmixing, this.context, samples + 1, sources);
    this.toMicrovolts(sources, samples + 1, joined);
    this.componentSeam.join(joined, count, samples, Math.max(this.fadeSamples, 1));
    for (let i = 0; i < samples * count; i++) this.components[i] = joined[count + i];
    this.applyChoices(block, samples);
    this.fadeSamples = 0;
    return isRemoving || this.zeroed.length > 0;
  }

  /** Takes out whole what is left of each zeroed component, and gives each kept one back what it has lost. */
  private applyChoices(block: Float32Array, samples: number): void {
    const { backend, cleaned, joined, sources, correction, zeroed, kept, componentCount: count } = this;
    const { channels } = this.shape;
    const hasChoices = zeroed.length + kept.length > 0;
    if (!hasChoices && this.correctionSeam.isAtRest) {
      for (let c = 0; c < channels; c++) cleaned[c] = block[(samples - 1) * channels + c];
      return;
    }
    for (let i = 0; i < samples * channels; i++) cleaned[channels + i] = block[i];
    if (!hasChoices) correction.fill(0);
    else {
      backend.transform(this.unmixing, cleaned, samples + 1, joined);
      for (let row = 0; row < count; row++) {
        const [isZeroed, isKept] = [zeroed.includes(row), kept.includes(row)];
        for (let i = row; i < (samples + 1) * count; i += count)
          joined[i] = isZeroed ? joined[i] : isKept ? joined[i] - sources[i] : 0;
      }
      backend.transform(this.mixing, joined, samples + 1, correction);
    }
    cleaned.copyWithin(0, samples * channels, (samples + 1) * channels);
    if (!this.correctionSeam.join(correction, channels, samples, Math.max(this.fadeSamples, samples))) return;
    for (let i = 0; i < samples * channels; i++) block[i] -= correction[channels + i];
  }

  /** Writes the components, in microvolts, of any stretch of the channels. */
  unmix(values: Float32Array, samples: number, out: Float32Array): void {
    this.orica.unmix(values, samples, out);
    this.toMicrovolts(out, samples, out);
  }

  describe(): Pick<ModelMessage, 'components' | 'mixing' | 'unmixing'> | undefined {
    const { model, current } = this;
    if (!model || !current) return undefined;
    const maps = transpose(current.mixing);
    const components = model.components.map(({ id, label, confidence, evidence, dipole }, row) => {
      scaleRow(current.unmixing, row, this.scalesUv[row]);
      scaleRow(maps, row, 1 / this.scalesUv[row]);
      const override = this.overrides.get(id);
      const isGated = override !== 'keep' && this.remover.removes(label);
      const removed = isGated || this.zeroed.includes(row);
      const verdict = { label, confidence: Number(confidence.toFixed(2)), removed, override: override ?? null };
      return { id, ...verdict, evidence, dipole };
    });
    return { components, mixing: toRows(transpose(maps)), unmixing: toRows(current.unmixing) };
  }

  private isChosen(label: ComponentLabel): boolean {
    return this.settings.cleaning.remove.some((chosen) => chosen === label);
  }

  private toMicrovolts(sources: Float32Array, samples: number, out: Float32Array): void {
    const { scalesUv } = this;
    for (let t = 0, i = 0; t < samples; t++) {
      for (let row = 0; row < scalesUv.length; row++, i++) out[i] = sources[i] * scalesUv[row];
    }
  }

  private get steadyFactor(): number {
    return forgettingFactorFor(this.settings.ica.memorySeconds, this.feed.thinning.rateHz);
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
