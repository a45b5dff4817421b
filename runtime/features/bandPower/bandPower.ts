import type { BandPowerMessage, BandPowers, ModelMessage } from '../../types/messages.js';
import type { Marker } from '../../types/samples.js';
import { columnsOf, type Feature, type Range, reachOf, type Signals, significant, spanOf } from '../feature.js';
import { powersIn, Welch } from '../welch.js';
import { Choices, type Wish } from './choices.js';

export interface BandPowerSettings {
  enabled: boolean;
  windowSeconds: number;
  intervalSeconds: number;
  bandsHz: Record<string, Range>;
  channels?: 'all' | readonly string[];
  baselineSeconds?: Range;
  baselineMarkers?: readonly string[];
  chosen: Record<string, Wish>;
}

/** A copy of the signal, and the powers by band of each of its parts. */
interface Stretch {
  samples: number;
  clean: Float32Array;
  mended: Float32Array;
  channels: number[][];
  components: number[][];
  /** By the name of each wish that is met from a single channel. */
  extracted: Map<string, number[]>;
}

const DIGITS = 5;

/** The power of components and channels in each band, and its change from a baseline. */
export class BandPower implements Feature {
  readonly sliding: NonNullable<Feature['sliding']>;
  readonly locked: Feature['locked'];
  private readonly welch: Welch;
  private readonly names: string[];
  private readonly bandsHz: Range[];
  private readonly columns: number[];
  private readonly everyColumn: number[];
  private readonly choices: Choices | undefined;
  private readonly readsClean: boolean;
  private readonly sources: Float32Array;
  private readonly window: Stretch;
  /** Its signal is kept, so that it is measured again with each new model and a refit is never taken for ERD. */
  private readonly baseline: Stretch;
  private baselineOrigin: BandPowerMessage['baseline'];
  private baselineModel: ModelMessage | undefined;

  constructor(
    private readonly settings: BandPowerSettings,
    private readonly signals: Signals,
  ) {
    const { rateHz, labels, isSeparated } = signals;
    const { intervalSeconds, baselineSeconds, channels = isSeparated ? [] : 'all' } = settings;
    const windowSamples = Math.round(settings.windowSeconds * rateHz);
    this.sliding = { intervalSeconds, windowSamples, measure: (end) => this.measure(end) };
    let [reach, baselineSamples] = [windowSamples, 0];
    if (baselineSeconds) {
      const span = spanOf(baselineSeconds, rateHz);
      const measure = (marker: Marker) => this.takeBaseline(marker.sample + span.offset);
      this.locked = { markers: settings.baselineMarkers ?? 'start', span, measure };
      [reach, baselineSamples] = [Math.max(reach, reachOf(span, rateHz)), span.samples];
    }
    this.welch = new Welch(Math.min(windowSamples, baselineSamples || windowSamples), rateHz);
    [this.names, this.bandsHz] = [Object.keys(settings.bandsHz), Object.values(settings.bandsHz)];
    this.columns = columnsOf(labels, channels === 'all' ? undefined : channels, 'features.bandPower.channels');
    this.everyColumn = [...labels.keys()];
    const longest = Math.max(windowSamples, baselineSamples);
    if (Object.keys(settings.chosen).length > 0) this.choices = new Choices(settings.chosen, signals, longest);
    this.readsClean = this.columns.length > 0 || (this.choices?.extractors.size ?? 0) > 0;
    if (this.readsClean) signals.clean.reserve(reach);
    if (isSeparated) signals.mended.reserve(reach);
    signals.flaws.reserve(reach);
    this.sources = new Float32Array(isSeparated ? longest * labels.length : 0);
    [this.window, this.baseline] = [this.stretchOf(windowSamples), this.stretchOf(baselineSamples)];
  }

  private stretchOf(samples: number): Stretch {
    const { labels, isSeparated } = this.signals;
    const room = (isRead: boolean) => new Float32Array(isRead ? samples * labels.length : 0);
    const [clean, mended] = [room(this.readsClean), room(isSeparated)];
    return { samples, clean, mended, channels: [], components: [], extracted: new Map() };
  }

  private measure(end: number): void {
    const { signals, window, baseline, columns, choices } = this;
    const { model, labels } = signals;
    if (!model && !this.readsClean) return;
    const isRefitted = choices?.update(end) || model !== this.baselineModel;
    if (isRefitted && this.baselineOrigin) this.analyse(baseline);
    this.baselineModel = model;
    const first = end - window.samples;
    this.copy(first, window);
    this.analyse(window);
    const ofComponent = (row: number) => this.describe(window.components[row], baseline.components[row]);
    const message: BandPowerMessage = {
      type: 'bandpower',
      sample: end - 1,
      flaws: this.flawsOf(first, window),
      windowSeconds: this.settings.windowSeconds,
      bandsHz: this.settings.bandsHz,
      components: model?.components.map(({ id, label }, row) => ({ id, label, ...ofComponent(row) })) ?? [],
    };
    if (columns.length > 0) {
      message.channels = columns.map((c, i) => ({
        label: labels[c],
        ...this.describe(window.channels[i], baseline.channels[i]),
      }));
    }
    if (choices) {
      const ofExtracted = (name: string) => this.describe(window.extracted.get(name), baseline.extracted.get(name));
      message.chosen = choices.describe(ofComponent, ofExtracted);
    }
    if (this.baselineOrigin) message.baseline = this.baselineOrigin;
    signals.send(message);
  }

  private takeBaseline(first: number): void {
    const { baseline } = this;
    this.copy(first, baseline);
    this.analyse(baseline);
    this.baselineOrigin = { sample: first + baseline.samples - 1, flaws: this.flawsOf(first, baseline) };
  }

  private flawsOf(first: number, { samples }: Stretch) {
    const isOfAll = this.signals.model || this.choices;
    return this.signals.flaws.within(first, samples, isOfAll ? this.everyColumn : this.columns);
  }

  private copy(first: number, { samples, clean, mended }: Stretch): void {
    if (this.readsClean) this.signals.clean.copy(first, samples, clean);
    if (this.signals.isSeparated) this.signals.mended.copy(first, samples, mended);
  }

  private analyse(stretch: Stretch): void {
    const { signals, welch, bandsHz, sources } = this;
    const { samples, clean } = stretch;
    const components = signals.model?.components ?? [];
    if (components.length > 0) signals.unmix(stretch.mended, samples, sources);
    stretch.components = components.map((_, row) =>
      powersIn(welch.of(sources, samples, components.length, row), bandsHz),
    );
    stretch.channels = this.columns.map((c) => powersIn(welch.of(clean, samples, signals.labels.length, c), bandsHz));
    for (const [name, extractor] of this.choices?.extractors ?? []) {
      if (extractor.match > 0)
        stretch.extracted.set(name, powersIn(welch.of(extractor.extract(clean, samples), samples, 1, 0), bandsHz));
    }
  }

  private describe(powers: number[] = [], baseline?: number[]): BandPowers {
    const byBand = (value: (band: number) => number) =>
      Object.fromEntries(this.names.map((name, i) => [name, value(i)]));
    const powerUv2 = byBand((band) => significant(powers[band], DIGITS));
    if (!baseline) return { powerUv2 };
    const change = (band: number) => (baseline[band] > 0 ? 100 * (powers[band] / baseline[band] - 1) : 0);
    return { powerUv2, erdPercent: byBand((band) => Number(change(band).toFixed(1))) };
  }
}
