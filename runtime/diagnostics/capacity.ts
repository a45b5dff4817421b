/** What the pipeline costs on this machine, on a synthetic head. */
import { setTimeout as sleep } from 'node:timers/promises';
import { capLabels } from '../../drivers/synthetic/cap.js';
import { syntheticHead } from '../../drivers/synthetic/head.js';
import type { Backend } from '../backend/index.js';
import { Pipeline, type ProcessingSettings } from '../pipeline/pipeline.js';
import type { Chunk } from '../types/samples.js';

/** Refits are measured at speed, once their window is full. */
const REFIT_SPAN_SECONDS = 30;
/** A span ends as a refit lands, so that it holds whole ones, but waits no longer than this for it. */
const REFIT_WAIT_SECONDS = 15;
/** Blocks are measured in real time: waking for each frame, with cold caches, costs several times their arithmetic. */
const BLOCK_SPAN_SECONDS = 3;
const WAKE_MS = 4;
/** Reading the port and writing to the broker add up to as much again. */
const MAX_BLOCK_PERCENT = 35;
/** Past this the gateway refits less often. */
const MAX_REFIT_PERCENT = 50;

export interface Capacity {
  channels: number;
  /** Of one core. */
  blockPercent: number;
  refitPercent: number;
  /** Null where none ran. */
  refitMs: number | null;
  carried: 'yes' | 'with fewer refits' | 'no';
}

export interface CapacityStep {
  channels: number;
  rateHz: number;
  settings: ProcessingSettings;
  backend: Backend;
  /** From 0 to 1. */
  progress(done: number): void;
}

/** The pipeline's work over a stretch of signal. */
export interface Workload {
  signalSeconds: number;
  cpuMs: number;
  refits: number;
}

/** At speed, the clock tells how much of the processor time the refits are. */
export interface FastSpan extends Workload {
  wallMs: number;
  refitWallMs: number;
}

export function capacityOf(channels: number, fast: FastSpan, live: Workload): Capacity {
  const rounded = (value: number) => Number(value.toPrecision(3));
  const refitsMs = fast.cpuMs * Math.min(1, fast.refitWallMs / fast.wallMs);
  const refitMs = refitsMs / Math.max(1, fast.refits);
  const percent = (ms: number, { signalSeconds }: Workload) => rounded(ms / 10 / signalSeconds);
  const blockPercent = Math.max(
    percent(live.cpuMs - live.refits * refitMs, live),
    percent(fast.cpuMs - refitsMs, fast),
  );
  const refitPercent = percent(refitsMs, fast);
  const withBlocks = refitPercent > MAX_REFIT_PERCENT ? 'with fewer refits' : 'yes';
  const carried = blockPercent > MAX_BLOCK_PERCENT ? 'no' : withBlocks;
  return { channels, blockPercent, refitPercent, refitMs: fast.refits > 0 ? rounded(refitMs) : null, carried };
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

const refitsOf = (pipeline: Pipeline) => Number(pipeline.stats().refits ?? 0);

/** A pipeline and its endless input, whose making is not timed. */
class Bench {
  private readonly chunks: AsyncIterator<Chunk>;
  readonly pipeline: Pipeline;

  constructor(private readonly trial: CapacityStep) {
    const { channels, rateHz, settings, backend } = trial;
    const head = syntheticHead({ labels: capLabels(channels), rateHz, muscle: true, heartbeat: true });
    const ignore = () => {};
    const output = { block: ignore, features: ignore, quality: ignore, event: ignore, model: ignore };
    this.chunks = head.chunks()[Symbol.asyncIterator]();
    this.pipeline = new Pipeline({ info: head.info, settings, backend, output, refits: 'inline' });
  }

  async playFast(seconds: number, progress: (seconds: number) => void): Promise<FastSpan> {
    const { pipeline } = this;
    const span = { signalSeconds: 0, cpuMs: 0, refits: 0, wallMs: 0, refitWallMs: 0 };
    for (let hasLanded = false; span.signalSeconds < seconds + (hasLanded ? 0 : REFIT_WAIT_SECONDS); ) {
      const chunk: Chunk = (await this.chunks.next()).value;
      const before = { refits: refitsOf(pipeline), cpuMs: cpuMs(), wallMs: performance.now() };
      pipeline.push(chunk);
      span.wallMs += performance.now() - before.wallMs;
      span.cpuMs += cpuMs() - before.cpuMs;
      span.signalSeconds += chunk.samples / this.trial.rateHz;
      progress(Math.min(seconds, span.signalSeconds));
      hasLanded = refitsOf(pipeline) > before.refits;
      if (!hasLanded) continue;
      span.refits++;
      span.refitWallMs += Number(pipeline.stats().refitMs);
    }
    return span;
  }

  async playLive(signalSeconds: number): Promise<Workload> {
    const { channels, rateHz } = this.trial;
    const total = signalSeconds * rateHz;
    const signal = new Float64Array((total + rateHz) * channels);
    for (let made = 0; made < total; ) {
      const { values, samples }: Chunk = (await this.chunks.next()).value;
      signal.set(values.subarray(0, samples * channels), made * channels);
      made += samples;
    }
    const before = { refits: refitsOf(this.pipeline), cpuMs: cpuMs(), wallMs: performance.now() };
    for (let sent = 0; sent < total; ) {
      await sleep(Math.max(WAKE_MS, 1000 / rateHz));
      const due = Math.min(total, Math.floor(((performance.now() - before.wallMs) * rateHz) / 1000));
      this.pipeline.push({ values: signal.subarray(sent * channels), samples: due - sent, lostBefore: 0 });
      sent = due;
    }
    return { signalSeconds, cpuMs: cpuMs() - before.cpuMs, refits: refitsOf(this.pipeline) - before.refits };
  }
}

export async function measureCapacity(trial: CapacityStep): Promise<Capacity> {
  const bench = new Bench(trial);
  const { windowSeconds } = trial.settings.ica;
  const progress = (seconds: number) => trial.progress(seconds / (windowSeconds + REFIT_SPAN_SECONDS));
  await bench.playFast(windowSeconds, progress);
  const fast = await bench.playFast(REFIT_SPAN_SECONDS, (seconds) => progress(windowSeconds + seconds));
  const live = await bench.playLive(BLOCK_SPAN_SECONDS);
  await bench.pipeline.close();
  return capacityOf(trial.channels, fast, live);
}
