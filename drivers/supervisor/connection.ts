import type { StreamInfo } from '../../runtime/types/samples.js';
import { messageOf } from '../../runtime/util/errors.js';
import type { Amplifier, Decoder, EmitSample, Notice, SelfDescription } from '../amplifier.js';
import type { Link, Port } from '../links/link.js';
import type { DeviceState, Readings } from '../source.js';
import { type Clock, sleep } from '../timing/clock.js';
import type { Timeline } from '../timing/timeline.js';
import { LinkDialogue } from './dialogue.js';

const TICK_SECONDS = 0.1;
/** Silence is counted in ticks, not read from the clock: when the host stalls, the frames are waiting in a buffer. */
const STALL_TICKS = 20;
const READING_TICKS = 5;
const STOP_COMMAND_SECONDS = 0.5;
/** The hint about latency is given when, over the first seconds, reads bring this much signal on average. */
const CLUMP_SECONDS = 0.012;
const CLUMP_SURVEY_SECONDS = 3;

export interface ConnectionContext {
  amplifier: Amplifier;
  port: Port;
  clock: Clock;
  /** The stream's timeline, for samples of this shape. */
  timelineFor(info: StreamInfo): Timeline;
  report(state: DeviceState): void;
  readings(readings: Readings): void;
  notice: Notice;
}

/** One life of a link: opening, handshake, streaming under the watchdog, closing. */
export class Connection {
  samples = 0;
  private readonly ending = new AbortController();
  private dialogue?: LinkDialogue;
  private lostReason?: string;
  /** Both are there from the end of the handshake. */
  private decoder?: Decoder;
  private timeline?: Timeline;
  private reads = 0;
  private silentTicks = 0;
  private isOver = false;

  constructor(private readonly context: ConnectionContext) {}

  /** Reports why the link ended, unless `end` was called, and resolves once the port is closed. */
  async run(): Promise<void> {
    const link = await this.open();
    if (!link) return;
    const problem = await this.shakeHands(link).then((device) => this.watch(link, device), messageOf);
    this.isOver = true;
    this.decoder?.flush();
    this.timeline?.disconnect();
    if (this.lostReason) this.context.report({ state: 'disconnected', detail: this.lostReason });
    else if (!this.ending.signal.aborted) this.context.report({ state: 'stalled', detail: problem });
    else await this.stopDevice(link);
    await link.close();
  }

  end(): void {
    this.ending.abort();
  }

  counters(): Record<string, number> {
    return { bytesSkipped: this.decoder?.bytesSkipped ?? 0, ...this.decoder?.counters?.() };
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
    if (this.isOver) return;
    if (!this.decoder) {
      this.dialogue?.receive(bytes);
      return;
    }
    this.reads++;
    this.decoder.push(bytes);
    this.timeline?.arrived();
  }

  private async shakeHands(link: Link): Promise<SelfDescription> {
    const { amplifier, port, clock, notice } = this.context;
    const { signal } = this.ending;
    this.dialogue = new LinkDialogue({
      portName: port.name,
      write: (bytes) => link.write(bytes),
      notice,
      clock,
      signal,
    });
    signal.throwIfAborted();
    const { info, createDecoder } = (await amplifier.handshake?.(this.dialogue)) ?? amplifier;
    if (!createDecoder) throw new Error(`${amplifier.title} did not describe itself`);
    return { info, createDecoder };
  }

  /** Streams for as long as valid frames come. Resolves to what the watchdog saw. */
  private async watch(link: Link, device: SelfDescription): Promise<string> {
    const { amplifier, clock } = this.context;
    const timeline = this.context.timelineFor(device.info);
    const decoder = this.createDecoder(device, timeline);
    [this.timeline, this.decoder] = [timeline, decoder];
    if (amplifier.startCommand) void link.write(amplifier.startCommand);
    let samplesRead = 0;
    for (let tick = 1; this.silentTicks < STALL_TICKS && !this.ending.signal.aborted; tick++) {
      const { reads } = this;
      await sleep(clock, TICK_SECONDS, this.ending.signal);
      this.silentTicks++;
      if (this.reads === reads) {
        decoder.flush();
        timeline.arrived();
      }
      timeline.tick();
      if (tick % READING_TICKS === 0 && this.samples > samplesRead) {
        samplesRead = this.samples;
        if (decoder.readings) this.context.readings(decoder.readings());
        if (decoder.correction) void link.write(decoder.correction);
      }
      if (tick === Math.round(CLUMP_SURVEY_SECONDS / TICK_SECONDS)) this.hintAtLatency(device.info.rateHz);
    }
    return this.explainSilence(decoder);
  }

  private createDecoder({ createDecoder }: SelfDescription, timeline: Timeline): Decoder {
    const { amplifier, port, report, notice } = this.context;
    const emit: EmitSample = (counter, sample) => {
      if (this.samples++ === 0) report({ state: 'streaming', detail: `${amplifier.title} on ${port.name}` });
      this.silentTicks = 0;
      timeline.add(counter, sample);
    };
    return createDecoder(emit, {
      marker: (value, samplesEarlier) => timeline.mark(value, samplesEarlier),
      estimatedGap: () => timeline.expectEstimate(),
      notice,
    });
  }

  private explainSilence({ problem }: Decoder): string {
    const { amplifier, port } = this.context;
    const likely =
      this.samples === 0 && this.reads > 0
        ? `bytes arrive, but they are not what ${amplifier.title} sends; check the driver and the port`
        : `check that ${amplifier.title} is switched on, charged and in range`;
    return `no valid frames on ${port.name} for ${STALL_TICKS * TICK_SECONDS} s: ${problem ?? likely}`;
  }

  private hintAtLatency(rateHz: number): void {
    const { port, notice } = this.context;
    // Bluetooth comes in clumps too, and nothing can be done about that.
    if (port.kind !== 'serial' || port.name.includes('rfcomm')) return;
    if (this.samples <= this.reads * CLUMP_SECONDS * rateHz) return;
    notice(
      'latency',
      `Frames arrive on ${port.name} in clumps, which delays them but does not harm their time stamps. ` +
        'For an FTDI dongle, set the latency timer to 1; `eegate doctor` shows how.',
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
