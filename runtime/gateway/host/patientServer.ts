import { isIP } from 'node:net';
import { messageOf } from '../../util/errors.js';
import type { Logger } from '../../util/logger.js';
import { within } from './within.js';

const RETRY_MS = 1000;
/** A name in /etc/hosts is found by then. One that needs a name server is not waited for. */
const LOOKUP_WAIT_MS = 250;

/** A server that listens once it can: after a reboot, the host may not have its address yet. */
export class PatientServer<Server extends { close(): Promise<void> }> {
  /** Undefined until it listens. */
  current?: Server;
  /** Resolves once the first attempt has an outcome, or is slow. */
  readonly tried: Promise<unknown>;
  private retry?: NodeJS.Timeout;
  private isClosed = false;
  private hasWarned = false;

  constructor(
    host: string | undefined,
    private readonly start: () => Promise<Server>,
    private readonly log: Logger,
  ) {
    const first = this.attempt();
    this.tried = host === undefined || isIP(host) ? first : within(LOOKUP_WAIT_MS, first);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.retry);
    await this.current?.close();
  }

  private async attempt(): Promise<void> {
    try {
      this.current = await this.start();
      if (this.isClosed) await this.current.close();
    } catch (error) {
      if (this.isClosed) return;
      if (!this.hasWarned) this.log.warn(`${messageOf(error)}. Acquisition goes on, and it is tried every second.`);
      this.hasWarned = true;
      this.retry = setTimeout(() => this.attempt(), RETRY_MS);
    }
  }
}
