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
  private hear?: (bytes: Uint8Array) => void;

  constructor(private readonly line: Line) {
    this.portName = line.portName;
    this.notice = line.notice;
  }

  receive(bytes: Uint8Array): void {
    this.hear?.(bytes);
  }

  async ask(command: string, until: RegExp, seconds: number): Promise<string> {
    let reply = '';
    const hear = (bytes: Uint8Array) => {
      reply = (reply + Buffer.from(bytes).toString('latin1')).slice(-MAX_REPLY_CHARACTERS);
      return until.test(reply);
    };
    await this.exchange(Buffer.from(command, 'latin1'), hear, seconds);
    return reply;
  }

  exchange(command: Uint8Array, hear: (bytes: Uint8Array) => boolean, seconds: number): Promise<boolean> {
    let isDone = false;
    this.hear = (bytes) => {
      isDone = hear(bytes) || isDone;
    };
    return this.sendAndWait(command, seconds, () => isDone);
  }

  hush(command: Uint8Array, seconds: number): Promise<boolean> {
    const { clock } = this.line;
    let heardSeconds = clock.monotonicSeconds();
    this.hear = () => {
      heardSeconds = clock.monotonicSeconds();
    };
    return this.sendAndWait(command, seconds, (now) => now - heardSeconds >= QUIET_SECONDS);
  }

  private async sendAndWait(command: Uint8Array, seconds: number, done: (now: number) => boolean): Promise<boolean> {
    const { clock, signal, write } = this.line;
    const deadline = clock.monotonicSeconds() + seconds;
    if (command.length > 0) void write(command);
    for (;;) {
      await sleep(clock, POLL_SECONDS, signal);
      signal.throwIfAborted();
      const now = clock.monotonicSeconds();
      if (done(now)) return true;
      if (now >= deadline) return false;
    }
  }
}
