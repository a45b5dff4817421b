import { ShiftDetector } from '../../artifacts/monitor/shift.js';
import type { Backend } from '../../backend/backend.js';
import { sizeRefusal } from '../../ica/choices.js';
import type { EventParts } from '../../types/events.js';
import type { RefitHealth } from '../../types/messages.js';
import { UsageError } from '../../util/errors.js';
import type { LiveModel } from '../cleaning/liveModel.js';
import type { Model } from '../cleaning/model.js';
import type { Layout } from '../layout.js';
import type { ProcessingSettings } from '../settings.js';
import { isSteady } from './continuity.js';
import { FitWindow } from './fitWindow.js';
import { InlineRunner, type RefitOutcome, type RefitRunner, WorkerRunner } from './refitRunners.js';
import { LEAST_WINDOW_SECONDS, RefitSchedule } from './refitSchedule.js';
import { COMPONENTS_PER_SECOND } from './separator.js';

export interface LearnerOptions {
  backend: Backend;
  layout: Layout;
  settings: ProcessingSettings;
  refits: 'worker' | 'inline';
  live: LiveModel;
  modelChanged(): void;
  event(...event: EventParts): void;
}

/** Tuned: a shift takes about this long to be noticed, so this much of the window is from after it. */
const SINCE_SHIFT_SECONDS = 6;
const ALERT_SECONDS = 10;
/** Tuned: a restored model is better than what a shorter window than this could give. */
const RESTORED_SECONDS = 10;
/** Tuned: its components are kept until this run has had as much signal as they rest on, or this much. */
const LONGEST_RESTORED_SECONDS = 600;

/** Keeps the model current: feeds ORICA and the window, starts refits, takes their results, and watches for shifts. */
export class Learner {
  isFrozen = false;
  readonly shifts: ShiftDetector;
  private readonly window: FitWindow;
  private readonly runner: RefitRunner;
  private schedule: RefitSchedule;
  private readonly counts = { refits: 0, refitFailures: 0, shifts: 0 };
  private last: { elapsedMs: number; iterations: number; converged: boolean } | undefined;
  private lastError: string | undefined;
  private isRunning = false;
  /** A refit that was started before a shift or a freeze is out of date when it lands. */
  private isOutdated = false;
  private isRequested = false;
  /** A saved model, while its components are kept. */
  private restored: Model | undefined;

  constructor(private readonly options: LearnerOptions) {
    const { backend, layout, settings } = options;
    const { positions, rateHz } = layout;
    this.window = new FitWindow(positions.length, layout.referenceKinds, rateHz, settings.ica.windowSeconds);
    const { ica } = settings;
    const refusal = ica.mode !== 'orica' && sizeRefusal(ica.algorithm, Math.min(positions.length, ica.maxComponents));
    if (refusal) throw new UsageError(`ica.algorithm: ${refusal}; lower ica.maxComponents, or choose another`);
    const setup = { ...this.window.memory, labels: layout.labels, positions, rateHz, ica };
    this.runner =
      options.refits === 'worker'
        ? new WorkerRunner({ backend: backend.name, setup })
        : new InlineRunner(backend, setup);
    this.schedule = this.newSchedule();
    this.shifts = new ShiftDetector(backend, positions.length, rateHz);
  }

  restore(model: Model): void {
    this.schedule = this.newSchedule(RESTORED_SECONDS);
    if (this.options.settings.ica.mode !== 'orica') this.restored = model;
    this.adopt(model, true);
  }

  freeze(isFrozen: boolean): void {
    this.isFrozen = isFrozen;
    this.isOutdated ||= isFrozen && this.isRunning;
  }

  /** Another set of electrodes gives another index, and that is no shift. */
  electrodesChanged(): void {
    this.shifts.restart();
    this.schedule.unsettle();
  }

  /** Runs even while frozen. Returns why it cannot, if so. */
  requestRefit(): string | undefined {
    const { seconds } = this.window;
    if (seconds < LEAST_WINDOW_SECONDS) {
      return `a refit needs ${LEAST_WINDOW_SECONDS} s of usable signal, and there are ${seconds.toFixed(1)} s`;
    }
    this.isRequested = true;
    this.restored = undefined;
    return undefined;
  }

  /** Takes a finished refit. Called between blocks. */
  collect(nowSeconds: number): void {
    const outcome = this.isRunning ? this.runner.collect(nowSeconds) : undefined;
    if (!outcome) return;
    this.isRunning = false;
    if (this.runner.isPaced) this.schedule.finished(outcome.elapsedMs / 1000);
    if (this.isOutdated) this.schedule.hurry();
    else this.land(outcome);
    this.isOutdated = false;
  }

  /** Takes a block that is fit to learn from, before its artifacts are removed. */
  learn(eeg: Float32Array, references: Float32Array, samples: number, usable: Uint8Array, nowSeconds: number): void {
    const { window, schedule } = this;
    window.append(eeg, references, samples, usable);
    if (this.options.live.isSurprised) schedule.surprised(window.totalSeconds);
    // A refit would absorb a shift before it is recognised, and then mix the old and the new for a whole window.
    const delaySeconds = this.shifts.isAlert ? ALERT_SECONDS : 0;
    const isDue =
      !this.isFrozen && schedule.isDue(window.totalSeconds - delaySeconds) && window.seconds >= LEAST_WINDOW_SECONDS;
    if (!this.isRunning && (isDue || this.isRequested)) this.startRefit(usable, nowSeconds);
  }

  /** Follows `learn`, and says whether that block is also fit to learn from for the rest of the day. */
  remember(samples: number, isUsual: boolean): void {
    this.window.remember(samples, isUsual);
  }

  /** Takes a block from which little was removed, once the live model has unmixed it. */
  watch(eeg: Float32Array, samples: number): void {
    const { live, layout, settings, event } = this.options;
    if (!live.model) return;
    const size = samples * layout.eeg.length;
    let powerUv2 = 0;
    for (let i = 0; i < size; i++) powerUv2 += (eeg[i] * eeg[i]) / size;
    if (!this.shifts.hasShifted(live.sources, live.componentCount, samples, powerUv2) || !settings.ica.detectShifts)
      return;
    const { index, threshold } = this.shifts;
    const reaction = this.isFrozen ? 'the model is frozen and stays as it is' : 'the model is being learnt again';
    event('shift', `the signal no longer fits the model, as when a cap slips; ${reaction}`, { index, threshold });
    this.counts.shifts++;
    this.restored = undefined;
    this.shifts.restart();
    this.window.shorten(Math.max(SINCE_SHIFT_SECONDS, live.componentCount / COMPONENTS_PER_SECOND));
    if (this.isFrozen) return;
    live.hurry();
    this.schedule.hurry();
    this.isOutdated = this.isRunning;
  }

  stats(): RefitHealth {
    return {
      ...this.counts,
      refitMs: this.last ? Number(this.last.elapsedMs.toFixed(1)) : null,
      refitIterations: this.last?.iterations ?? null,
      refitConverged: this.last?.converged ?? null,
      refitsSlowed: this.schedule.isSlowed,
      windowSeconds: Number(this.window.seconds.toFixed(1)),
      learntSeconds: this.options.live.model?.learntSeconds ?? 0,
      frozen: this.isFrozen,
    };
  }

  close(): Promise<void> {
    return this.runner.close();
  }

  private newSchedule(firstSeconds?: number): RefitSchedule {
    const { refitSeconds, steadySlowdown, windowSeconds } = this.options.settings.ica;
    // Every artifact is in the window of at least two refits.
    const mostSlowdown = Math.max(1, Math.min(steadySlowdown, windowSeconds / (2 * refitSeconds)));
    return new RefitSchedule(refitSeconds, mostSlowdown, firstSeconds);
  }

  private get learntSeconds(): number {
    return Math.max(this.window.seconds, this.window.reservoir.seconds);
  }

  private startRefit(usable: Uint8Array, nowSeconds: number): void {
    const { window } = this;
    const { model, current } = this.options.live;
    const range = window.range(usable);
    if (!range.included.includes(1)) return;
    const { components = [], nextId = 0, eyeEvents = [], heart } = model ?? {};
    const keepsComponents = !this.isRequested && !this.schedule.isSeparationDue(window.totalSeconds);
    this.schedule.started(window.totalSeconds, window.seconds);
    this.isRunning = true;
    this.isRequested = false;
    if (this.learntSeconds >= Math.min(this.restored?.learntSeconds ?? 0, LONGEST_RESTORED_SECONDS))
      this.restored = undefined;
    const restored = this.restored && { unmixing: this.restored.unmixing, mixing: this.restored.mixing };
    const known = { components, nextId, eyeEvents, heart };
    this.runner.start({ ...range, keepsComponents, current, restored, known }, nowSeconds);
  }

  private land(outcome: RefitOutcome): void {
    if ('error' in outcome) {
      this.counts.refitFailures++;
      const message = `a refit failed, and the model stays as it was: ${outcome.error}`;
      if (outcome.error !== this.lastError) this.options.event('refit-failed', message);
      this.lastError = outcome.error;
      return;
    }
    const { model, fit } = outcome.result;
    const { live, settings } = this.options;
    this.counts.refits++;
    this.lastError = undefined;
    this.schedule.landed(this.window.isFull && isSteady(live.model, model));
    if (!fit) {
      this.adopt({ ...model, learntSeconds: live.model?.learntSeconds ?? 0 }, false);
      return;
    }
    this.schedule.separated(fit.work);
    this.last = { ...fit, elapsedMs: outcome.elapsedMs };
    if (!fit.isRestored) this.restored = undefined;
    const learntSeconds = this.restored?.learntSeconds ?? Math.round(this.learntSeconds);
    this.adopt({ ...model, learntSeconds }, settings.ica.mode !== 'orica');
  }

  private adopt(model: Model, reseed: boolean): void {
    const { live } = this.options;
    if (model.components.length !== live.componentCount) this.shifts.restart(model.components.length);
    live.adopt(model, reseed);
    this.options.modelChanged();
  }
}
