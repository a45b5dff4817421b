/** The processes of a live measurement, and what Linux says of them. */
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const CLI = fileURLToPath(new URL('../../../dist/runtime/cli/main.js', import.meta.url));
const KEPT_LOG_CHARACTERS = 8192;
const START_MS = 60_000;

export class Program {
  readonly child: ChildProcessWithoutNullStreams;
  /** The end of its standard error. */
  log = '';
  private readonly closed: Promise<unknown>;
  private isOver = false;

  constructor(
    private readonly command: string,
    args: string[],
  ) {
    // Debian keeps daemons in /usr/sbin, which users' paths lack.
    this.child = spawn(command, args, { env: { ...process.env, PATH: `${process.env.PATH}${delimiter}/usr/sbin` } });
    const keep = (text: unknown) => {
      this.log = (this.log + text).slice(-KEPT_LOG_CHARACTERS);
    };
    this.child.stderr.on('data', keep);
    this.child.stdin.on('error', keep);
    this.closed = once(this.child, 'close')
      .catch(keep)
      .then(() => {
        this.isOver = true;
      });
  }

  /** Throws, with the log, if it has ended. */
  check(): void {
    if (this.isOver) throw new Error(`${this.command} has ended: ${this.log}`);
  }

  /** Waits for something that the program is bound to do. */
  async until<T>(condition: () => T): Promise<NonNullable<T>> {
    for (const deadlineMs = performance.now() + START_MS; performance.now() < deadlineMs; await sleep(10)) {
      const outcome = condition();
      if (outcome) return outcome;
      this.check();
    }
    throw new Error(`${this.command} did not get there in time: ${this.log}`);
  }

  /** Resolves when it has ended well. */
  async finish(): Promise<void> {
    await this.closed;
    if (this.child.exitCode !== 0) this.check();
  }

  async stop(): Promise<void> {
    this.child.kill();
    await this.closed;
  }

  /** Processor time of all its threads. schedstat counts nanoseconds, where stat counts hundredths of a second. */
  cpuSeconds(): number {
    return this.sumOverThreads('schedstat', /^(\d+)/) / 1e9;
  }

  /** How often its threads have gone to sleep, and so how often they were woken. */
  wakeUps(): number {
    return this.sumOverThreads('status', /^voluntary_ctxt_switches:\s*(\d+)/m);
  }

  /** Resident now, or at its peak. A megabyte is a million bytes. */
  residentMb(field: 'VmRSS' | 'VmHWM' = 'VmRSS'): number {
    const status = readFileSync(`/proc/${this.child.pid}/status`, 'utf8');
    return (Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1]) * 1024) / 1e6;
  }

  private sumOverThreads(file: string, pattern: RegExp): number {
    const tasks = `/proc/${this.child.pid}/task`;
    const values = readdirSync(tasks).map((id) => pattern.exec(readFileSync(join(tasks, id, file), 'utf8'))?.[1]);
    return values.reduce((sum, value) => sum + Number(value), 0);
  }
}

/** The built command, as users run it. */
export function eegate(args: string[], nodeOptions: string[] = []): Program {
  return new Program(process.execPath, [...nodeOptions, CLI, ...args]);
}

export interface Workplace {
  folder: string;
  /** Has it stopped at the end, the newest first. */
  own<T extends { stop(): Promise<unknown> }>(part: T): T;
}

/** Gives `work` a scratch folder, and leaves no file or process behind. */
export async function inWorkplace<T>(work: (place: Workplace) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'eegate-bench-'));
  const parts: { stop(): Promise<unknown> }[] = [];
  const own: Workplace['own'] = (part) => {
    parts.unshift(part);
    return part;
  };
  try {
    return await work({ folder, own });
  } finally {
    for (const part of parts) await part.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}
