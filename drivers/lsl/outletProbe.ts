import { systemClock } from '../timing/clock.js';
import { Inlet } from './inlet.js';
import type { Lsl } from './library.js';
import type { Reachable } from './search.js';

const RETRY_SECONDS = 1;

/**
 * Asks whether an outlet is still there, by connecting to it once more. When a program destroys an outlet, liblsl 1.16
 * may send one more sample, of whatever its memory held, and then leave the connection open.
 */
export class OutletProbe {
  /** The last connection failed. The outlet has closed, or else the network is down and it may yet go on. */
  isGone = false;
  private retrySeconds = 0;
  private inlet?: Inlet;
  private closing?: Promise<void>;

  constructor(
    private readonly lsl: Lsl,
    private readonly stream: Reachable,
  ) {}

  /** Call until there is an answer. True once the outlet has taken a connection; the next call then asks anew. */
  answers(): boolean {
    // Closing takes one of Node's threads for half a second, so one probe follows another.
    if (this.closing || systemClock.monotonicSeconds() < this.retrySeconds) return false;
    this.inlet ??= new Inlet(this.lsl, this.stream);
    const isOpen = this.inlet.open();
    if (!isOpen && !this.inlet.isLost) return false;
    void this.close();
    this.isGone = !isOpen;
    if (this.isGone) this.retrySeconds = systemClock.monotonicSeconds() + RETRY_SECONDS;
    return isOpen;
  }

  /** Gives up the question, as when a sample has come since. */
  async close(): Promise<void> {
    this.isGone = false;
    this.closing ??= this.inlet?.close().finally(() => {
      this.closing = undefined;
    });
    this.inlet = undefined;
    await this.closing;
  }
}
