import type { Dialogue } from '../amplifier.js';
import type { Link } from '../links/link.js';
import { type Clock, sleep } from '../timing/clock.js';

/** Only the newest characters are kept, since a port may pour out noise. */
const MAX_REPLY_CHARACTERS = 1024;
const POLL_SECONDS = 0.02;
/** Longer than a radio link and a USB bridge hold bytes back. */
const QUIET_SECONDS = 0.12;

interface Line {
  portName: string;
  write: Link['write'];
  notice: Dialogue['notice'];
  clock: Clock;
  /** Aborts when the link is lost or the source stops; every wait then throws. */
  signal: AbortSignal;
}

export class LinkDialogue implements Dialogue {
  readonly portName: string;
  readonly notice: Dialogue['notice'];
  private reply = '';
  private heardSeconds = 0;

  constructor(private readonly line: Line) {
    this.portName = line.portName;
    this.notice = line.notice;
  }

  receive(bytes: Uint8Array): void {
    this.reply = (this.reply + Buffer.from(bytes).toString('latin1')).slice(-MAX_REPLY_CHARACTERS);
    this.heardSeconds = this.line.clock.monotonicSeconds();
  }

  async ask(command: string, until: RegExp, seconds: number): Promise<string> {
    await this.sendAndWait(command, seconds, () => until.test(this.reply));
    return this.reply;
  }

  hush(command: string, seconds: number): Promise<boolean> {
    return this.sendAndWait(command, seconds, (now) => now - this.heardSeconds >= QUIET_SECONDS);
  }

  private async sendAndWait(command: string, seconds: number, done: (now: number) => boolean): Promise<boolean> {
    const { clock, signal, write } = this.line;
    this.reply = '';
    this.heardSeconds = clock.monotonicSeconds();
    const deadline = this.heardSeconds + seconds;
    void write(Buffer.from(command, 'latin1'));
    for (;;) {
      await sleep(clock, POLL_SECONDS, signal);
      signal.throwIfAborted();
      const now = clock.monotonicSeconds();
      if (done(now)) return true;
      if (now >= deadline) return false;
    }
  }
}
