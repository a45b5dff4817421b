import type { Link, Port } from '../links/link.js';
import type { Transfer } from '../links/traffic.js';
import { type Clock, sleep, systemClock } from '../timing/clock.js';

/** A host that has not sent a command by then is of a version that does without it. */
const COMMAND_SECONDS = 2;
const POLL_SECONDS = 0.002;
const MAX_HEARD_BYTES = 4096;

export interface PlaybackOptions {
  clock?: Clock;
  onLost?(reason: string): void;
  onEnd?(): void;
}

/**
 * Is the device of a captured connection: it sends the same bytes, in the same pieces and with the same timing. What
 * followed a command waits for that command. It begins again for each host.
 */
export class Playback {
  private readonly clock: Clock;
  private link?: Link;
  private stopping = new AbortController();
  private playing = Promise.resolve();
  /** From the host, since the last command that was waited for. */
  private heard = Buffer.alloc(0);

  constructor(
    private readonly transfers: readonly Transfer[],
    private readonly options: PlaybackOptions = {},
  ) {
    this.clock = options.clock ?? systemClock;
  }

  async attach(port: Port): Promise<void> {
    await this.close();
    const stopping = new AbortController();
    this.stopping = stopping;
    this.heard = Buffer.alloc(0);
    const data = (bytes: Uint8Array) => {
      this.heard = Buffer.concat([this.heard, bytes]).subarray(-MAX_HEARD_BYTES);
    };
    const lost = (reason: string) => {
      stopping.abort();
      this.options.onLost?.(reason);
    };
    this.link = await port.open({ data, lost });
    this.playing = this.play(this.link, port.kind === 'serial', stopping.signal);
  }

  async close(): Promise<void> {
    this.stopping.abort();
    await this.link?.close();
    this.link = undefined;
    await this.playing;
  }

  /** On a serial line, only the first command shows that a host is there. */
  private async play(link: Link, awaitsHost: boolean, signal: AbortSignal): Promise<void> {
    const { clock } = this;
    let patienceSeconds = awaitsHost ? Infinity : COMMAND_SECONDS;
    let startSeconds = clock.monotonicSeconds();
    for (const { seconds, from, bytes } of this.transfers) {
      if (from === 'host') {
        await this.awaitCommand(Buffer.from(bytes), startSeconds + seconds + patienceSeconds, signal);
        patienceSeconds = COMMAND_SECONDS;
        startSeconds = Math.max(startSeconds, clock.monotonicSeconds() - seconds);
      } else {
        const waitSeconds = startSeconds + seconds - clock.monotonicSeconds();
        if (waitSeconds > 0) await sleep(clock, waitSeconds, signal);
        if (!signal.aborted) await link.write(bytes);
      }
      if (signal.aborted) return;
    }
    this.options.onEnd?.();
  }

  private async awaitCommand(command: Buffer, deadlineSeconds: number, signal: AbortSignal): Promise<void> {
    while (!this.heard.includes(command) && this.clock.monotonicSeconds() < deadlineSeconds && !signal.aborted) {
      await sleep(this.clock, POLL_SECONDS, signal);
    }
    const at = this.heard.indexOf(command);
    if (at >= 0) this.heard = this.heard.subarray(at + command.length);
  }
}
