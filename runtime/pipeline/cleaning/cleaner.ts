import { Electrodes } from '../../artifacts/electrodes/electrodes.js';
import { Scalp } from '../../artifacts/evidence/scalp.js';
import { MovementDetector } from '../../artifacts/monitor/movement.js';
import { ReviewMarker, type Stretch } from '../../artifacts/monitor/review.js';
import type { Backend } from '../../backend/backend.js';
import { MARK_JUMP } from '../../dsp/filterBank.js';
import { History } from '../../dsp/history.js';
import { type ChannelState, FLAG_NO_MODEL, FLAG_REMOVING, type QualityMessage } from '../../types/messages.js';
import { gather } from '../layout.js';
import { Learner, type LearnerOptions } from '../refit/learner.js';
import { LiveModel } from './liveModel.js';

export type CleanerOptions = Omit<LearnerOptions, 'live'>;

/** Tuned: after a start or a long gap, the filters' own settling is nothing to learn from. */
const SETTLING_SECONDS = 0.5;
/** Tuned: as a share of the energy that is left. An eye or a muscle at work has more. */
const LITTLE_CHANGE = 0.5;
const NAMED_CHANNELS = 4;

/** All that happens to filtered EEG: electrodes are mended, artifacts are taken out, and the model learns. */
export class Cleaner {
  readonly live: LiveModel;
  readonly learner: Learner;
  /** The mended channels, before any artifact is removed. */
  readonly history: History;
  private readonly electrodes: Electrodes;
  private readonly movement: MovementDetector;
  private readonly review: ReviewMarker;
  /** Said once, with the first block. */
  private limitation: string | undefined;
  private readonly mended: Float32Array;
  private readonly references: Float32Array;
  private readonly reportedStates: ChannelState[];
  /** Since the last quality message. */
  private readonly repaired: Uint8Array;
  private wasMoving = false;
  private wasPaused = false;
  private isMoving = false;
  private settlingSeconds = SETTLING_SECONDS;
  private readonly counts = { jumps: 0, movements: 0 };

  constructor(private readonly options: CleanerOptions) {
    const { layout, settings } = options;
    const backend: Backend = options.backend;
    const { blockSamples, rateHz } = layout;
    const channels = layout.eeg.length;
    this.live = new LiveModel(backend, { ...layout, channels }, settings);
    this.learner = new Learner({ ...options, live: this.live });
    this.history = new History(channels, blockSamples + 1);
    this.electrodes = new Electrodes({ backend, ...layout, ...settings.cleaning });
    this.movement = new MovementDetector(channels, layout.accelerometers, rateHz);
    this.review = new ReviewMarker({ channels, rateHz, blockSamples }, (stretch) => this.reportStretch(stretch));
    this.limitation = new Scalp(layout.positions).limitation;
    this.mended = new Float32Array(blockSamples * channels);
    this.references = new Float32Array(blockSamples * layout.references.length);
    this.reportedStates = layout.eeg.map(() => 'good');
    this.repaired = new Uint8Array(channels);
  }

  readonly isGood = (channel: number): boolean => this.electrodes.usable[channel] === 1;

  /** The filters have started afresh. */
  settle(): void {
    this.settlingSeconds = SETTLING_SECONDS;
  }

  /**
   * Cleans `eeg` in place and returns the block's flags. `raw` is the same channels before the filters, `marks` what
   * the filters patched, and `others` every input channel with the biosignals filtered.
   */
  process(
    eeg: Float32Array,
    raw: Float64Array,
    marks: Uint8Array,
    others: Float64Array,
    samples: number,
    sample: number,
  ): number {
    const { electrodes, learner, live, mended } = this;
    const { layout } = this.options;
    learner.collect(sample / layout.rateHz);
    const isRepairing = electrodes.process(raw, eeg, samples, marks);
    this.noteRepairs(marks);
    this.reportChannels();
    this.watchMovement(eeg, samples, others);
    mended.set(eeg);
    this.history.append(mended, samples);
    const isRemoving = live.clean(this.history, eeg, samples);
    this.review.watch(eeg, samples, sample, electrodes.usable);
    this.reportMontage();

    this.settlingSeconds -= samples / layout.rateHz;
    if (this.settlingSeconds <= 0 && !this.isMoving && electrodes.usableCount > 0) {
      gather(others, layout.width, layout.references, samples, this.references);
      for (let i = 0; i < this.references.length; i++) if (!Number.isFinite(this.references[i])) this.references[i] = 0;
      if (!isRemoving || this.isLittleChanged(eeg, samples)) learner.watch(mended, samples);
      if (!learner.isFrozen) live.learn(mended, samples, isRemoving);
      learner.learn(mended, this.references, samples, electrodes.usable, sample / layout.rateHz);
      // A seizure, or an electrode that is failing, would otherwise shape the components for hours.
      learner.remember(samples, !this.review.isLarge && !electrodes.health.hasSuspect);
    }
    electrodes.uninterpolate(eeg, samples);
    return (live.model ? 0 : FLAG_NO_MODEL) | (isRemoving || isRepairing ? FLAG_REMOVING : 0);
  }

  /** How the signal has been since the last call. */
  takeQuality(): Omit<QualityMessage, 'type' | 'sample'> {
    const { states, rmsUv } = this.electrodes.health;
    const { shifts } = this.learner;
    const rounded = (value: number) => Number(value.toPrecision(3));
    const channels = this.options.layout.labels.map((label, c) => ({
      label,
      state: states[c],
      rmsUv: rounded(rmsUv[c]),
      repaired: this.repaired[c] === 1,
    }));
    const quality = {
      channels,
      movement: this.wasMoving,
      learning: !this.wasPaused && !this.learner.isFrozen,
      nonStationarity: shifts.index > 0 ? rounded(shifts.index) : null,
      shiftThreshold: shifts.threshold && rounded(shifts.threshold),
    };
    this.repaired.fill(0);
    this.wasMoving = this.wasPaused = false;
    return quality;
  }

  stats() {
    const { pops, usable, usableCount } = this.electrodes;
    return { ...this.learner.stats(), ...this.counts, pops: pops.pops, badChannels: usable.length - usableCount };
  }

  async close(): Promise<void> {
    this.review.close();
    await this.learner.close();
  }

  private reportMontage(): void {
    const { limitation } = this;
    if (!limitation) return;
    this.limitation = undefined;
    this.options.event(
      'montage',
      `${limitation}, so blinks are told from frontal brain waves mainly by their shape, and less surely`,
    );
  }

  private reportStretch({ sample, samples, channels: columns, peakUv }: Stretch): void {
    const { labels, rateHz } = this.options.layout;
    const channels = columns.map((column) => labels[column]);
    const durationSeconds = Number((samples / rateHz).toFixed(2));
    const where = channels.length > NAMED_CHANNELS ? `${channels.length} channels` : channels.join(', ');
    const message = `${durationSeconds.toFixed(1)} s of large activity on ${where} was kept, since it may be brain`;
    this.options.event('review', message, { sample, durationSeconds, channels, peakUv: Math.round(peakUv) });
  }

  /** After a slip, brain signal leaks through the artifacts' filters all the time. That must not hide the slip. */
  private isLittleChanged(cleaned: Float32Array, samples: number): boolean {
    let [removed, left] = [0, 0];
    for (let i = 0; i < samples * this.repaired.length; i++) {
      removed += (this.mended[i] - cleaned[i]) ** 2;
      left += cleaned[i] ** 2;
    }
    return removed < LITTLE_CHANGE * left;
  }

  private noteRepairs(marks: Uint8Array): void {
    const { pops, usable, usableCount } = this.electrodes;
    for (let c = 0; c < marks.length; c++) {
      if (marks[c] & MARK_JUMP) this.counts.jumps++;
      const isEstimated = !usable[c] && this.options.settings.cleaning.interpolate;
      if (marks[c] !== 0 || pops.repairSamples[c] > 0 || isEstimated) this.repaired[c] = 1;
    }
    this.wasPaused ||= usableCount === 0;
  }

  private reportChannels(): void {
    const { states, twins } = this.electrodes.health;
    const { labels, railsUv } = this.options.layout;
    for (let c = 0; c < states.length; c++) {
      const state = states[c];
      if (state === this.reportedStates[c]) continue;
      this.reportedStates[c] = state;
      if (state !== 'invalid') this.learner.electrodesChanged();
      const detail = {
        good: 'is good again',
        railed: Number.isFinite(railsUv[c]) ? `is railed at ${Math.round(railsUv[c])} uV` : 'is railed',
        flat: 'is flat',
        noisy: 'is noisy',
        bridged: `is bridged to ${labels[twins[c]]}`,
        invalid: 'has values that are missing or not numbers',
      }[state];
      this.options.event('channel', `${labels[c]} ${detail}`, { channel: labels[c], state });
    }
  }

  private watchMovement(eeg: Float32Array, samples: number, others: Float64Array): void {
    const isMoving = this.movement.isMoving(eeg, samples, this.electrodes.usable, others);
    if (isMoving && !this.isMoving) {
      this.counts.movements++;
      this.options.event('movement', 'a burst of movement, which cannot be repaired and is not learnt from');
    }
    this.isMoving = isMoving;
    this.wasMoving ||= isMoving;
    this.wasPaused ||= isMoving;
  }
}
