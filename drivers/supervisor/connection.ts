import { messageOf } from '../../runtime/util/errors.js';
import type { Link } from '../links/link.js';
import { sleep } from '../timing/clock.js';
import { LinkDialogue } from './dialogue.js';
import { Streaming, type StreamingContext } from './streaming.js';

const STOP_COMMAND_SECONDS = 0.5;
/** A Bluetooth serial port opens at once and connects in the seconds after. Closing it starts that over. */
const FIRST_BYTE_SECONDS = 10;
/** A line whose first byte came later than this into an attempt may have missed the attempt's first commands. */
const PROMPT_SECONDS = 0.5;

/** One life of a link: opening, handshake, streaming, closing. */
export class Connection {
  private readonly ending = new AbortController();
  private streaming?: Streaming;
  /** Who is given the bytes that arrive. */
  private receiver?: Pick<Streaming, 'receive'>;
  private lostReason?: string;
  private firstByteSeconds?: number;

  constructor(private readonly context: StreamingContext) {}

  get samples(): number {
    return this.streaming?.samples ?? 0;
  }

  /** Reports why the link ended, unless `end` was called, and resolves once the port is closed. */
  async run(): Promise<void> {
    const link = await this.open();
    if (!link) return;
    const problem = await this.persist(link);
    if (this.lostReason) this.context.report({ state: 'disconnected', detail: this.lostReason });
    else if (!this.ending.signal.aborted) this.context.report({ state: 'stalled', detail: problem });
    if (!this.lostReason) await this.stopDevice(link);
    await link.close();
  }

  end(): void {
    this.ending.abort();
  }

  echoMarker(value: number): void {
    this.streaming?.echoMarker(value);
  }

  counters(): Record<string, number> {
    return this.streaming?.counters() ?? {};
  }

  private async open(): Promise<Link | undefined> {
    const data = (bytes: Uint8Array) => {
      this.firstByteSeconds ??= this.context.clock.monotonicSeconds();
      this.receiver?.receive(bytes);
    };
    const lost = (reason: string) => {
      this.lostReason = reason;
      this.ending.abort();
    };
    try {
      return await this.context.port.open({ data, lost }, this.ending.signal);
    } catch (error) {
      if (!this.ending.signal.aborted) this.context.report({ state: 'disconnected', detail: messageOf(error) });
      return undefined;
    }
  }

  /** Tries again on the same link for as long as that may still be connecting. Resolves to the last problem. */
  private async persist(link: Link): Promise<string> {
    const { amplifier, port, clock, report } = this.context;
    const deadline = clock.monotonicSeconds() + FIRST_BYTE_SECONDS;
    for (;;) {
      const promptSeconds = clock.monotonicSeconds() + PROMPT_SECONDS;
      const problem = await this.attempt(link).catch(messageOf);
      this.receiver = undefined;
      const { firstByteSeconds } = this;
      const wasConnecting =
        firstByteSeconds === undefined ? clock.monotonicSeconds() < deadline : firstByteSeconds > promptSeconds;
      if (!wasConnecting || this.samples > 0 || this.ending.signal.aborted) return problem;
      if (!port.isWireless && !amplifier.isWireless) report({ state: 'stalled', detail: problem });
    }
  }

  private async attempt(link: Link): Promise<string> {
    const { amplifier, port, clock, notice } = this.context;
    const { signal } = this.ending;
    const dialogue = new LinkDialogue({
      portName: port.name,
      write: (bytes) => link.write(bytes),
      notice,
      clock,
      signal,
    });
    this.receiver = dialogue;
    signal.throwIfAborted();
    const device = { ...amplifier, ...(await amplifier.handshake?.(dialogue)) };
    this.receiver = this.streaming = new Streaming(device, link, this.context);
    return this.streaming.run(signal);
  }

  /**
   * A device left streaming drains its battery, and one whose handshake failed half way may be left driving a test
   * current. A line that takes no bytes must not hold up the exit.
   */
  private async stopDevice(link: Link): Promise<void> {
    const { amplifier, clock } = this.context;
    if (!amplifier.stopCommand) return;
    const written = new AbortController();
    void link.write(amplifier.stopCommand).then(() => written.abort());
    await sleep(clock, STOP_COMMAND_SECONDS, written.signal);
  }
}
