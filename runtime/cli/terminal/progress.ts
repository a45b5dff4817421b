/** What the file commands tell people on standard error while they work. */
import { formatDuration } from '../../files/wording.js';
import type { Caller } from '../../offline/job.js';
import type { LogLevel } from '../../util/logger.js';
import { log } from './log.js';

const BAR_WIDTH = 24;
const CLEAR_LINE = '\r\x1b[K';
/** A terminal's bar is redrawn in place, so it can be far more eager than lines in a log. */
const BAR_INTERVAL_MS = 250;
const LINE_INTERVAL_MS = 5000;
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

type Output = Pick<NodeJS.WriteStream, 'write'> & { isTTY?: boolean };

/** Logs a line of its own, in place of any bar. */
function note(message: string, level: LogLevel = 'info'): void {
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
  log[level](message);
}

export function warn(message: string): void {
  note(message, 'warn');
}

/** A bar on a terminal and an occasional line elsewhere. Work that ends quickly shows nothing. */
export class Progress {
  private readonly startMs: number;
  private shownMs: number;

  constructor(
    private readonly label: string,
    private readonly output: Output = process.stderr,
    private readonly nowMs = () => performance.now(),
  ) {
    this.startMs = nowMs();
    this.shownMs = this.startMs;
  }

  /** `done` runs from 0 to 1. */
  update(done: number): void {
    const nowMs = this.nowMs();
    if (done <= 0 || nowMs - this.shownMs < (this.output.isTTY ? BAR_INTERVAL_MS : LINE_INTERVAL_MS)) return;
    this.shownMs = nowMs;
    const leftSeconds = Math.ceil((((nowMs - this.startMs) / 1000) * (1 - done)) / done);
    const state = `${Math.floor(100 * done)} %, about ${formatDuration(leftSeconds)} left`;
    const bar = '#'.repeat(Math.floor(done * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
    this.output.write(this.output.isTTY ? `${CLEAR_LINE}${this.label} [${bar}] ${state}` : `${this.label}: ${state}\n`);
  }

  end(): void {
    if (this.output.isTTY && this.shownMs > this.startMs) this.output.write(CLEAR_LINE);
  }
}

function onStop(cleanUp: () => void): () => void {
  const stop = (signal: NodeJS.Signals) => {
    release();
    // With no handler left, this ends the process in the way that shells expect.
    process.kill(process.pid, signal);
  };
  const release = () => {
    cleanUp();
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
    process.off('exit', release);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  process.on('exit', release);
  return release;
}

export const terminal: Caller = { note, progress: (stage) => new Progress(stage), onStop };
