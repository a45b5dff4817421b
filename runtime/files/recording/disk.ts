/** A disk that is this far behind is given up. */
const MAX_WRITE_WAIT_SECONDS = 10;
const MAX_QUEUED_BYTES = 32 * 2 ** 20;
/** A flush also waits for what other programs have written. */
const MAX_FLUSH_WAIT_SECONDS = 30;

/** Runs jobs one after another. */
class Lane {
  /** That wait, and that have ever been given. */
  bytes = 0;
  totalBytes = 0;
  private readonly queuedMs: number[] = [];
  private tail: Promise<unknown> = Promise.resolve();

  get isBusy(): boolean {
    return this.queuedMs.length > 0;
  }

  get waitSeconds(): number {
    return this.isBusy ? (performance.now() - this.queuedMs[0]) / 1000 : 0;
  }

  run<T>(job: () => Promise<T>, bytes = 0): Promise<T> {
    this.bytes += bytes;
    this.totalBytes += bytes;
    this.queuedMs.push(performance.now());
    const result = this.tail.then(job).finally(() => {
      this.bytes -= bytes;
      this.queuedMs.shift();
    });
    this.tail = result.catch(() => {});
    return result;
  }
}

/**
 * The way to the disk for all recordings. Node does file work on four threads, which read the serial ports too, so a
 * disk that hangs must never hold them all: it gets two. Flushes have their own, so that writes do not wait for them.
 */
export class Disk {
  readonly writes = new Lane();
  readonly flushes = new Lane();
  /** The paths of the files that are still open. */
  readonly growing = new Set<string>();

  /** Why it cannot take more, if so. */
  get problem(): string | undefined {
    const { writes, flushes } = this;
    if (writes.bytes > MAX_QUEUED_BYTES) return `the disk is too slow: ${MAX_QUEUED_BYTES / 2 ** 20} MiB wait for it`;
    const isStuck = writes.waitSeconds > MAX_WRITE_WAIT_SECONDS || flushes.waitSeconds > MAX_FLUSH_WAIT_SECONDS;
    return isStuck ? `the disk is too slow: it is more than ${MAX_WRITE_WAIT_SECONDS} s behind` : undefined;
  }
}
