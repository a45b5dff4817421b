import { execFile } from 'node:child_process';
import type { Logger } from '../../util/logger.js';

/** Three chances before systemd gives up. */
const FEEDS_PER_TIMEOUT = 3;
const NOTIFY_TIMEOUT_MS = 10_000;

/** What the watchdog sees of a stream. */
export interface Watched {
  isStreaming: boolean;
  processing: { blocks: number };
}

/**
 * Speaks sd_notify(3), and does nothing outside a unit of `Type=notify`. Node has no Unix datagram socket, so systemd's
 * own `systemd-notify` sends each message, which needs `NotifyAccess=all`.
 */
export class Systemd {
  private readonly blocksSeen = new Map<string, number>();
  private feeding?: NodeJS.Timeout;
  private sending: Promise<void> = Promise.resolve();
  private lastComplaint?: string;

  constructor(
    private readonly streams: ReadonlyMap<string, Watched>,
    private readonly log: Logger,
    private readonly environment = process.env,
  ) {}

  ready(): void {
    if (!this.environment.NOTIFY_SOCKET) return;
    this.send('READY=1');
    const timeoutMs = Number(this.environment.WATCHDOG_USEC) / 1000;
    if (timeoutMs > 0) this.feeding = setInterval(() => this.feed(), Math.min(timeoutMs / FEEDS_PER_TIMEOUT, 60_000));
  }

  stopping(): Promise<void> {
    clearInterval(this.feeding);
    if (this.environment.NOTIFY_SOCKET) this.send('STOPPING=1');
    return this.sending;
  }

  /** Each stream must have put out blocks, or know that it waits for its device. No restart brings back a broker. */
  private feed(): void {
    const stuck: string[] = [];
    for (const [name, { isStreaming, processing }] of this.streams) {
      if (isStreaming && processing.blocks === (this.blocksSeen.get(name) ?? 0)) stuck.push(name);
      this.blocksSeen.set(name, processing.blocks);
    }
    if (stuck.length === 0) this.send('WATCHDOG=1');
    else this.complain(`the watchdog is not fed, since no signal comes out of ${stuck.join(', ')}`);
  }

  private send(message: string): void {
    const { PATH, NOTIFY_SOCKET } = this.environment;
    const notify = (done: () => void) =>
      execFile('systemd-notify', [message], { env: { PATH, NOTIFY_SOCKET }, timeout: NOTIFY_TIMEOUT_MS }, (error) => {
        // At a stop, systemd signals every process of the unit.
        if (error && !error.signal) this.complain(`systemd was not told ${message}: ${error.message.trim()}`);
        done();
      });
    // `execFile` throws when the host is out of memory.
    this.sending = this.sending.then(() => new Promise<void>(notify)).catch((error) => this.complain(String(error)));
  }

  private complain(message: string): void {
    if (message !== this.lastComplaint) this.log.warn(message);
    this.lastComplaint = message;
  }
}
