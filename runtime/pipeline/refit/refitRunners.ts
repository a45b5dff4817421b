import { Worker } from 'node:worker_threads';
import type { Backend, BackendName } from '../../backend/backend.js';
import { messageOf } from '../../util/errors.js';
import { type RefitJob, type RefitResult, type RefitSetup, Refitter } from './refit.js';

export type RefitOutcome = ({ result: RefitResult } | { error: string }) & { elapsedMs: number };

/** Runs one refit at a time. Time is told in seconds of signal. */
export interface RefitRunner {
  /** Whether the time that a refit takes may change when the next one starts. */
  readonly isPaced: boolean;
  start(job: RefitJob, nowSeconds: number): void;
  /** The outcome, once; undefined until it is due. Never waits. */
  collect(nowSeconds: number): RefitOutcome | undefined;
  close(): Promise<void>;
}

export function attempt(refitter: Refitter, job: RefitJob): RefitOutcome {
  const startMs = performance.now();
  try {
    return { result: refitter.run(job), elapsedMs: performance.now() - startMs };
  } catch (error) {
    return { error: messageOf(error), elapsedMs: performance.now() - startMs };
  }
}

/** About what a small gateway takes, so that a file is cleaned as it would have been live. */
const INLINE_DELAY_SECONDS = 0.25;

/** For files: a refit lands a fixed number of samples after it starts, so the output is the same on every run. */
export class InlineRunner implements RefitRunner {
  readonly isPaced = false;
  private readonly refitter: Refitter;
  private outcome: RefitOutcome | undefined;
  private dueSeconds = 0;

  constructor(backend: Backend, setup: RefitSetup) {
    this.refitter = new Refitter(backend, setup);
  }

  start(job: RefitJob, nowSeconds: number): void {
    this.outcome = attempt(this.refitter, job);
    this.dueSeconds = nowSeconds + INLINE_DELAY_SECONDS;
  }

  collect(nowSeconds: number): RefitOutcome | undefined {
    const { outcome } = this;
    if (nowSeconds < this.dueSeconds) return undefined;
    this.outcome = undefined;
    return outcome;
  }

  async close(): Promise<void> {}
}

export interface WorkerSetup {
  backend: BackendName;
  setup: RefitSetup;
}

export interface WorkerOptions {
  script: URL;
  /** A refit that takes longer is taken to be stuck. */
  stuckMs: number;
}

const WORKER_DEFAULTS: WorkerOptions = { script: new URL('./refitWorker.js', import.meta.url), stuckMs: 120_000 };
/** A refit's garbage is short-lived and small; V8 would otherwise let this space grow to tens of megabytes. */
const YOUNG_GENERATION_MB = 2;

/** For live streams: refits run in a thread of their own, which is replaced if it dies or hangs. */
export class WorkerRunner implements RefitRunner {
  readonly isPaced = true;
  private worker: Worker | undefined;
  private outcome: RefitOutcome | undefined;
  private startedMs: number | undefined;

  constructor(
    private readonly workerData: WorkerSetup,
    private readonly options = WORKER_DEFAULTS,
  ) {
    this.worker = this.spawn();
  }

  start(job: RefitJob): void {
    this.worker ??= this.spawn();
    this.startedMs = performance.now();
    this.worker.postMessage(job);
  }

  collect(): RefitOutcome | undefined {
    const isStuck = this.startedMs !== undefined && performance.now() - this.startedMs > this.options.stuckMs;
    if (isStuck) this.abandon('the worker did not answer');
    const { outcome } = this;
    this.outcome = undefined;
    return outcome;
  }

  async close(): Promise<void> {
    const { worker } = this;
    this.worker = undefined;
    await worker?.terminate();
  }

  private spawn(): Worker {
    const resourceLimits = { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB };
    const worker = new Worker(this.options.script, { workerData: this.workerData, resourceLimits });
    const whileCurrent = (handle: () => void) => worker === this.worker && handle();
    worker.on('message', (outcome: RefitOutcome) => whileCurrent(() => this.finish(outcome)));
    worker.on('error', (error) => whileCurrent(() => this.abandon(`the worker failed: ${messageOf(error)}`)));
    worker.on('exit', () => whileCurrent(() => this.abandon('the worker stopped')));
    worker.unref();
    return worker;
  }

  private finish(outcome: RefitOutcome): void {
    this.outcome = outcome;
    this.startedMs = undefined;
  }

  private abandon(cause: string): void {
    void this.close();
    if (this.startedMs !== undefined) this.finish({ error: `${cause}, and will be replaced`, elapsedMs: 0 });
  }
}
