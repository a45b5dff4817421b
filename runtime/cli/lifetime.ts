import { once } from 'node:events';
import type { Command } from 'commander';
import { isInsideLsl } from '../../drivers/lsl/library.js';
import { onHangUp } from './hangUp.js';
import { MAX_TIMER_SECONDS, numberThat } from './options/numbers.js';
import { log } from './terminal/log.js';

const STOP_DEADLINE_MS = 2800;
const EXIT_STEP_MS = 100;

export function withSecondsOption(command: Command): Command {
  const parse = numberThat(
    (n) => n > 0 && n <= MAX_TIMER_SECONDS,
    `a number above 0, and at most ${MAX_TIMER_SECONDS}`,
  );
  return command.option('--seconds <n>', 'stop after this long', parse);
}

/** `process.exit` waits for Node's threads, so one that hangs on a disk or a name server would hold it for ever. */
function exit(status?: number, graceMs = 0): void {
  const hangs =
    isInsideLsl() || process.getActiveResourcesInfo().some((name) => /^(FSReq|GetAddrInfo|CloseReq)/.test(name));
  if (!hangs) process.exit(status ?? process.exitCode);
  if (graceMs > 0) {
    setTimeout(exit, EXIT_STEP_MS, status, graceMs - EXIT_STEP_MS).unref();
    return;
  }
  log.warn('a disk or a name server does not answer, and is not waited for');
  process.removeAllListeners('SIGTERM').kill(process.pid, 'SIGTERM');
}

/** The life of a command that runs until it is told to stop. */
export class Lifetime {
  private readonly stopping = new AbortController();
  readonly signal: AbortSignal = this.stopping.signal;
  readonly ended: Promise<unknown> = once(this.signal, 'abort');
  /** What SIGHUP does, unless it is from a terminal that has closed. */
  reload = () => this.end();

  /** Runs `work`, which must wind up when the lifetime's signal aborts. */
  static async of(work: (lifetime: Lifetime) => Promise<void>): Promise<void> {
    const lifetime = new Lifetime();
    // A second signal changes nothing: npm passes on the Ctrl-C that the terminal has already sent.
    for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => lifetime.end());
    onHangUp({ terminalClosed: () => lifetime.end(), reload: () => lifetime.signal.aborted || lifetime.reload() });
    // The reader has left, as `head` soon does.
    process.stdout.on('error', () => lifetime.end());
    try {
      await work(lifetime);
    } finally {
      // A name lookup or a stuck worker can hold the event loop after all is done.
      setTimeout(exit, EXIT_STEP_MS, undefined, 2 * EXIT_STEP_MS).unref();
    }
  }

  endAfter(seconds: number | undefined): void {
    if (seconds !== undefined) setTimeout(() => this.end(), 1000 * seconds).unref();
  }

  private end(): void {
    if (this.signal.aborted) return;
    this.stopping.abort();
    setTimeout(() => {
      log.error('could not stop in time');
      exit(1);
    }, STOP_DEADLINE_MS).unref();
  }
}
