import { peakIndex } from '../../linalg/vectors.js';
import { type Position, positionOf } from '../../types/montage.js';
import { UsageError } from '../../util/errors.js';
import { columnsOf, type Feature, type Signals } from '../feature.js';
import { CanonicalTest, combined } from './evidence.js';
import { Coefficients, type Harmonic, type LinePlan, linesOf } from './lines.js';
import { PairFinder } from './pair.js';

export interface SsvepSettings {
  frequenciesHz: readonly number[];
  harmonics: number;
  windowSeconds: number;
  intervalSeconds: number;
  falseAlarmRate: number;
  channels?: readonly string[];
}

/** A dense cap has more channels than a window can weigh, so this many are taken from over the visual cortex. */
const VISUAL_CHANNELS = 9;
const DENSE_CHANNELS = 16;

function visualColumns(labels: readonly string[]): number[] {
  const centre = positionOf('Oz') as Position;
  const distances = labels.map((label) =>
    Math.hypot(...(positionOf(label)?.map((x, i) => x - centre[i]) ?? [Infinity])),
  );
  const placed = [...labels.keys()].filter((c) => Number.isFinite(distances[c]));
  if (labels.length <= DENSE_CHANNELS || placed.length < labels.length / 2) return [...labels.keys()];
  return placed.sort((a, b) => distances[a] - distances[b]).slice(0, VISUAL_CHANNELS);
}

function obstacleTo(hz: number, plan: LinePlan): string {
  if (hz >= plan.rateHz / 2 - 1) return `too high for a sampling rate of ${plan.rateHz} Hz`;
  const longer = { ...plan, windowSamples: 10 * plan.windowSamples };
  return linesOf(hz, longer).length > 0 ? 'too low for so short a window' : 'too near the mains frequency';
}

const toScore = (evidence: number) => Number((evidence / Math.LN10).toFixed(2));

/** Which flicker the wearer looks at, if any. */
export class Ssvep implements Feature {
  readonly sliding: NonNullable<Feature['sliding']>;
  private readonly columns: number[];
  /** For each frequency. */
  private readonly lines: Harmonic[][];
  private readonly window: Float32Array;
  private readonly coefficients: Coefficients;
  private readonly test: CanonicalTest;
  private readonly pairs: PairFinder | undefined;
  private readonly threshold: number;

  /** `mainsHz` is undefined unless it is set. */
  constructor(
    private readonly settings: SsvepSettings,
    private readonly signals: Signals,
    mainsHz: number | undefined,
  ) {
    const { rateHz, labels } = signals;
    const { frequenciesHz, harmonics, intervalSeconds, channels } = settings;
    const windowSamples = Math.round(settings.windowSeconds * rateHz);
    this.sliding = { intervalSeconds, windowSamples, measure: (end) => this.measure(end) };
    this.columns = channels ? columnsOf(labels, channels, 'features.ssvep.channels') : visualColumns(labels);
    const plan = { rateHz, windowSamples, harmonics, channels: this.columns.length, mainsHz };
    this.lines = frequenciesHz.map((hz) => {
      const lines = linesOf(hz, plan);
      if (lines.length > 0) return lines;
      throw new UsageError(`features.ssvep.frequenciesHz: ${hz} Hz is ${obstacleTo(hz, plan)}`);
    });
    const all = this.lines.flat();
    signals.clean.reserve(windowSamples);
    signals.flaws.reserve(windowSamples);
    this.window = new Float32Array(windowSamples * this.columns.length);
    this.coefficients = new Coefficients(windowSamples, rateHz, this.columns.length, all);
    this.test = new CanonicalTest(signals.backend, this.columns.length, all);
    if (signals.isSeparated && labels.length > 1) this.pairs = new PairFinder(signals, windowSamples, all);
    // Any of the frequencies can raise a false alarm.
    this.threshold = toScore(Math.log(frequenciesHz.length / settings.falseAlarmRate));
  }

  private measure(end: number): void {
    const { signals, coefficients, columns, lines, threshold } = this;
    const { frequenciesHz, windowSeconds, harmonics } = this.settings;
    const { windowSamples } = this.sliding;
    const first = end - windowSamples;
    coefficients.take(signals.clean.copy(first, windowSamples, this.window, columns), columns.length);
    const evidences = lines.map((own) => own.map((line) => this.test.evidence(coefficients, line)));
    const totals = evidences.map((own, i) => combined(own, lines[i]));
    const scores = frequenciesHz.map((hz, i) => {
      const parts = new Array<number | null>(harmonics).fill(null);
      for (const [k, { harmonic }] of lines[i].entries()) parts[harmonic - 1] = toScore(evidences[i][k]);
      return { hz, score: toScore(totals[i]), harmonics: parts };
    });
    const best = peakIndex(totals);
    const { hz, score } = scores[best];
    const decision = score >= threshold ? hz : null;
    const flaws = signals.flaws.within(first, windowSamples, columns);
    if (decision !== null && flaws.length === 0) this.pairs?.learn(first, lines[best][peakIndex(evidences[best])]);
    const pair = this.pairs?.best ?? null;
    signals.send({ type: 'ssvep', sample: end - 1, flaws, windowSeconds, hz, decision, threshold, scores, pair });
  }
}
