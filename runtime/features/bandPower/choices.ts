import type { BandPowerMessage, BandPowers, ModelMessage } from '../../types/messages.js';
import type { Position } from '../../types/montage.js';
import { UsageError } from '../../util/errors.js';
import { columnOf, type Range, type Signals, significant } from '../feature.js';
import { byMap, byPeak, byPlace, byReference, type Candidates, type Criterion } from './criteria.js';
import { SingleChannelIca } from './singleChannel.js';

/** What a controller asks for under a name of its own. */
export interface Wish {
  peakHz?: Range;
  map?: string | Record<string, number>;
  near?: string | Position;
  reference?: string;
  channel?: string;
}

interface Choice {
  criteria: Criterion[];
  held?: { id: number; row: number; match: number };
}

/** Long enough for a rhythm that comes and goes with the task to show. */
const EVIDENCE_SECONDS = 30;
const LEAST_EVIDENCE_SECONDS = 3;
/** Choices are looked at again after each refit, and this often where the model is frozen. */
const REVIEW_SECONDS = 10;
const LEAST_MATCH = { toBeChosen: 0.5, toStay: 0.3 };
/** The holder's match counts this much more, so that near equals do not take turns. */
const LOYALTY = 1.25;

/** Keeps each name on the component that fits it best (Kachenoura et al., section III-E). */
export class Choices {
  readonly extractors = new Map<string, SingleChannelIca>();
  private readonly choices = new Map<string, Choice>();
  private readonly evidenceSamples: number;
  private readonly channels: Float32Array;
  private readonly sources: Float32Array;
  private model: ModelMessage | undefined;
  private reviewAt = 0;

  /** `longestSamples` is the longest stretch that an extractor will be given. */
  constructor(
    private readonly wishes: Record<string, Wish>,
    private readonly signals: Signals,
    longestSamples: number,
  ) {
    this.evidenceSamples = Math.round(EVIDENCE_SECONDS * signals.rateHz);
    for (const [name, wish] of Object.entries(wishes)) this.add(name, wish, longestSamples);
    if (this.choices.size > 0) signals.mended.reserve(this.evidenceSamples);
    this.channels = new Float32Array(this.choices.size > 0 ? this.evidenceSamples * signals.labels.length : 0);
    this.sources = new Float32Array(this.channels.length);
  }

  /** Returns whether an extractor has changed. */
  update(end: number): boolean {
    const { model, rateHz, unbrokenFrom } = this.signals;
    const samples = Math.min(this.evidenceSamples, end - unbrokenFrom);
    const hasEvidence = samples >= LEAST_EVIDENCE_SECONDS * rateHz;
    const isDue = hasEvidence && end >= this.reviewAt;
    if (model && this.choices.size > 0 && (isDue || model !== this.model)) {
      if (hasEvidence) this.choose(model, end - samples, samples);
      else this.follow(model);
    }
    this.model = model;
    if (!isDue) return false;
    this.reviewAt = end + Math.min(samples, REVIEW_SECONDS * rateHz);
    for (const extractor of this.extractors.values()) extractor.fit(end - samples, samples);
    return this.extractors.size > 0;
  }

  describe(ofRow: (row: number) => BandPowers, ofExtracted: (name: string) => BandPowers): BandPowerMessage['chosen'] {
    const entryOf = (name: string) => {
      const held = this.choices.get(name)?.held;
      if (held) return { id: held.id, match: significant(held.match, 2), ...ofRow(held.row) };
      const match = this.extractors.get(name)?.match;
      return match ? { id: null, match: significant(match, 2), ...ofExtracted(name) } : null;
    };
    return Object.fromEntries(Object.keys(this.wishes).map((name) => [name, entryOf(name)]));
  }

  private add(name: string, { peakHz, map, near, reference, channel }: Wish, longestSamples: number): void {
    const { signals, evidenceSamples } = this;
    const key = `features.bandPower.chosen.${name}`;
    if (peakHz && peakHz[1] >= signals.rateHz / 2) {
      throw new UsageError(
        `${key}.peakHz: ${peakHz[1]} Hz is not below half the sampling rate of ${signals.rateHz} Hz`,
      );
    }
    if (channel !== undefined && peakHz) {
      const column = columnOf(signals.labels, channel, `${key}.channel`);
      const sizes = { fitSamples: evidenceSamples, longestSamples };
      this.extractors.set(name, new SingleChannelIca(signals, column, peakHz, sizes));
      return;
    }
    if (!signals.isSeparated) {
      throw new UsageError(`${key}: there are no components to choose from while cleaning.enabled is false`);
    }
    const criteria = [
      // The cheapest first.
      near !== undefined && byPlace(near, signals.labels, `${key}.near`),
      map !== undefined && byMap(map, signals.labels, `${key}.map`),
      peakHz && byPeak(peakHz, signals.rateHz),
      reference !== undefined && byReference(signals.input(reference, `${key}.reference`), evidenceSamples),
    ];
    this.choices.set(name, { criteria: criteria.filter((criterion) => typeof criterion === 'function') });
  }

  private choose(model: ModelMessage, first: number, samples: number): void {
    const { signals, sources } = this;
    signals.unmix(signals.mended.copy(first, samples, this.channels), samples, sources);
    const candidates: Candidates = { model, sources, first, samples };
    for (const choice of this.choices.values()) {
      let [best, held] = [0, undefined as Choice['held']];
      model.components.forEach(({ id }, row) => {
        const isHolder = id === choice.held?.id;
        const least = isHolder ? LEAST_MATCH.toStay : LEAST_MATCH.toBeChosen;
        // A match is that of the weakest criterion: no peak makes up for the wrong side of the head.
        const match = choice.criteria.reduce(
          (low, next) => (low < least ? low : Math.min(low, next(candidates, row))),
          1,
        );
        const claim = isHolder ? LOYALTY * match : match;
        if (match >= least && claim > best) [best, held] = [claim, { id, row, match }];
      });
      choice.held = held;
    }
  }

  /** Too soon after a gap to judge: each name stays with its id. */
  private follow({ components }: ModelMessage): void {
    for (const choice of this.choices.values()) {
      const row = components.findIndex(({ id }) => id === choice.held?.id);
      choice.held = choice.held && row >= 0 ? { ...choice.held, row } : undefined;
    }
  }
}
