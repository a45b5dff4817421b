/** What the pipeline costs on this machine, on a synthetic head. */
import { capLabels } from '../../../drivers/synthetic/cap.js';
import { syntheticHead } from '../../../drivers/synthetic/head.js';
import type { Backend } from '../../backend/index.js';
import { Pipeline, type ProcessingSettings } from '../../pipeline/pipeline.js';
import type { Chunk } from '../../samples.js';

/** Measured once the refit window is full. */
const MEASURED_SECONDS = 30;
/** A span ends as a refit lands, so that it holds whole ones, but waits no longer than this for it. */
const REFIT_WAIT_SECONDS = 15;
/** Live, a block costs more than here: it is also decoded and published, and the caches go cold before the next. */
const MAX_BLOCK_PERCENT = 20;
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

export interface Trial {
  channels: number;
  rateHz: number;
  settings: ProcessingSettings;
  backend: Backend;
  /** From 0 to 1. */
  progress(done: number): void;
}

/** Sums of the pipeline's work over a stretch of signal. */
export class Span {
  signalSeconds = 0;
  cpuMs = 0;
  wallMs = 0;
  refitWallMs = 0;
  refits = 0;

  /** Processor time tells what the work costs, and the clock how much of it the refits are. */
  capacity(channels: number): Capacity {
    const refitsMs = this.cpuMs * Math.min(1, this.refitWallMs / this.wallMs);
    const percent = (ms: number) => Number((ms / 10 / this.signalSeconds).toPrecision(3));
    const [blockPercent, refitPercent] = [percent(this.cpuMs - refitsMs), percent(refitsMs)];
    const refitMs = this.refits > 0 ? Number((refitsMs / this.refits).toPrecision(3)) : null;
    const withBlocks = refitPercent > MAX_REFIT_PERCENT ? 'with fewer refits' : 'yes';
    return {
      channels,
      blockPercent,
      refitPercent,
      refitMs,
      carried: blockPercent > MAX_BLOCK_PERCENT ? 'no' : withBlocks,
    };
  }
}

/** Returns whether a refit has landed. */
function pushTimed(pipeline: Pipeline, chunk: Chunk, span: Span): boolean {
  const before = { refits: pipeline.stats().refits, usage: process.cpuUsage(), ms: performance.now() };
  pipeline.push(chunk);
  span.wallMs += performance.now() - before.ms;
  const { user, system } = process.cpuUsage(before.usage);
  span.cpuMs += (user + system) / 1000;
  const { refits, refitMs } = pipeline.stats();
  if (refits === before.refits) return false;
  span.refits++;
  span.refitWallMs += Number(refitMs);
  return true;
}

export async function measureCapacity({ channels, rateHz, settings, backend, progress }: Trial): Promise<Capacity> {
  const head = syntheticHead({ labels: capLabels(channels), rateHz, muscle: true, heartbeat: true });
  const ignore = () => {};
  const output = { block: ignore, features: ignore, quality: ignore, event: ignore, model: ignore };
  const pipeline = new Pipeline({ info: head.info, settings, backend, output, refits: 'inline' });
  const [warmUp, measured] = [new Span(), new Span()];
  const warmUpSeconds = settings.ica.windowSeconds;
  let span = warmUp;
  for await (const chunk of head.chunks()) {
    const hasLanded = pushTimed(pipeline, chunk, span);
    span.signalSeconds += chunk.samples / rateHz;
    progress(Math.min(1, (warmUp.signalSeconds + measured.signalSeconds) / (warmUpSeconds + MEASURED_SECONDS)));
    const overSeconds = span.signalSeconds - (span === warmUp ? warmUpSeconds : MEASURED_SECONDS);
    if (overSeconds < (hasLanded ? 0 : REFIT_WAIT_SECONDS)) continue;
    if (span === measured) break;
    span = measured;
  }
  await pipeline.close();
  return measured.capacity(channels);
}
