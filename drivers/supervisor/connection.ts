import { messageOf } from '../../runtime/errors.js';
import type { Amplifier, Decoder, Dialogue } from '../amplifier.js';
import type { Link, Port } from '../links/link.js';
import type { DeviceState } from '../source.js';
import { type Clock, sleep } from '../timing/clock.js';
import type { Timeline } from '../timing/timeline.js';
import { LinkDialogue } from './dialogue.js';

const TICK_SECONDS = 0.1;
/** Silence is counted in ticks, not read from the clock: when the host stalls, the frames are waiting in a buffer. */
const STALL_TICKS = 20;
const STOP_COMMAND_SECONDS = 0.5;
/** The hint about latency is given when, over the first seconds, reads bring this much signal on average. */
const CLUMP_SECONDS = 0.012;
const CLUMP_SURVEY_SECONDS = 3;

export interface ConnectionContext {
  amplifier: Amplifier;
  port: Port;
  clock: Clock;
  timeline: Timeline;
  report(state: DeviceState): void;
  notice: Dialogue['notice'];
}

/** One life of a link: opening, handshake, streaming under the watchdog, closing. */
export class Connection {
  samples = 0;
  readonly decoder: Decoder;
  private readonly ending = new AbortController();
  private dialogue?: LinkDialogue;
  private lostReason?: string;
  private decoding = false;
  private reads = 0;
  private silentTicks = 0;

  constructor(private readonly context: ConnectionContext) {
    this.decoder = context.amplifier.createDecoder((counter, sample) => {
      if (this.samples++ === 0) {
        context.report({ state: 'streaming', detail: `${context.amplifier.title} on ${context.port.name}` });
      }
      this.silentTicks = 0;
      context.timeline.add(counter, sample);
    });
  }

  /** Reports why the link ended, unless `end` was called, and resolves once the port is closed. */
  async run(): Promise<void> {
    const link = await this.open();
    if (!link) return;
    const problem = (await this.shakeHands(link)) ?? (await this.watch(link));
    this.decoding = false;
    this.decoder.flush();
    this.context.timeline.disconnect();
    if (this.lostReason) this.context.report({ state: 'disconnected', detail: this.lostReason });
    else if (!this.ending.signal.aborted) this.context.report({ state: 'stalled', detail: problem });
    else await this.stopDevice(link);
    await link.close();
  }

  end(): void {
    this.ending.abort();
  }

  private async open(): Promise<Link | undefined> {
    const lost = (reason: string) => {
      this.lostReason = reason;
      this.ending.abort();
    };
    try {
      return await this.context.port.open({ data: (bytes) => this.receive(bytes), lost }, this.ending.signal);
    } catch (error) {
      if (!this.ending.signal.aborted) this.context.report({ state: 'disconnected', detail: messageOf(error) });
      return undefined;
    }
  }

  private receive(bytes: Uint8Array): void {
    if (!this.decoding) {
      this.dialogue?.receive(bytes);
      return;
    }
    this.reads++;
    this.decoder.push(bytes);
    this.context.timeline.arrived();
  }

  /** Resolves to the problem, if there is one. */
  private async shakeHands(link: Link): Promise<string | undefined> {
    const { amplifier, port, clock, notice } = this.context;
    const { signal } = this.ending;
    this.dialogue = new LinkDialogue({
      portName: port.name,
      write: (bytes) => link.write(bytes),
      notice,
      clock,
      signal,
    });
    try {
      signal.throwIfAborted();
      await amplifier.handshake?.(this.dialogue);
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }

  /** Streams for as long as valid frames come. Resolves to what the watchdog saw. */
  private async watch(link: Link): Promise<string> {
    const { amplifier, clock, timeline } = this.context;
    this.decoding = true;
    if (amplifier.startCommand) void link.write(amplifier.startCommand);
    for (let tick = 1; this.silentTicks < STALL_TICKS && !this.ending.signal.aborted; tick++) {
      const { reads } = this;
      await sleep(clock, TICK_SECONDS, this.ending.signal);
      this.silentTicks++;
      if (this.reads === reads) {
        this.decoder.flush();
        timeline.arrived();
      }
      timeline.tick();
      if (tick === Math.round(CLUMP_SURVEY_SECONDS / TICK_SECONDS)) this.hintAtLatency();
    }
    return this.explainSilence();
  }

  private explainSilence(): string {
    const { amplifier, port } = this.context;
    const cause =
      this.samples === 0 && this.reads > 0
        ? `bytes arrive, but they are not what ${amplifier.title} sends; check the driver and the port`
        : `check that ${amplifier.title} is switched on, charged and in range`;
    return `no valid frames on ${port.name} for ${STALL_TICKS * TICK_SECONDS} s: ${cause}`;
  }

  private hintAtLatency(): void {
    const { amplifier, port, notice } = this.context;
    if (port.kind !== 'serial' || this.samples <= this.reads * CLUMP_SECONDS * amplifier.info.rateHz) return;
    notice(
      'latency',
      `Frames arrive on ${port.name} in clumps, which delays them but does not harm their time stamps. ` +
        'For an FTDI dongle, set the latency timer (/sys/bus/usb-serial/devices/*/latency_timer) to 1.',
    );
  }

  /** A device left streaming drains its battery. A line that takes no bytes must not hold up the exit. */
  private async stopDevice(link: Link): Promise<void> {
    const { amplifier, clock } = this.context;
    if (!amplifier.stopCommand) return;
    const written = new AbortController();
    void link.write(amplifier.stopCommand).then(() => written.abort());
    await sleep(clock, STOP_COMMAND_SECONDS, written.signal);
  }
}
