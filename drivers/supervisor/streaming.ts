import type { Amplifier, Decoder, EmitSample, Notice } from '../amplifier.js';
import { CLUMP_SECONDS, clumpRemedy } from '../links/clumps.js';
import type { Link, Port } from '../links/link.js';
import type { DeviceState, Readings } from '../source.js';
import type { Clock } from '../timing/clock.js';
import { Ticker } from '../timing/ticker.js';
import type { Timeline } from '../timing/timeline.js';
import { Resting } from './resting.js';

const TICK_SECONDS = 0.1;
const ticksIn = (seconds: number) => Math.round(seconds / TICK_SECONDS);
/** Silence is counted in ticks, not read from the clock: when the host stalls, the frames are waiting in a buffer. */
const STALL_SECONDS = 2;
const READING_SECONDS = 0.5;
const CLUMP_SURVEY_SECONDS = 3;
const LOSS_SURVEY_SECONDS = 30;
/** A radio link loses a frame now and then. */
export const MAX_LOST_SHARE = 0.01;

export interface StreamingContext {
  amplifier: Amplifier;
  port: Port;
  clock: Clock;
  /** The stream's timeline, for the samples of this device. */
  timelineFor(device: Amplifier): Timeline;
  report(state: DeviceState): void;
  readings(readings: Readings): void;
  notice: Notice;
  /** Left out by a sink that wants each sample as it arrives. */
  samplesWanted?: () => number;
}

/** What follows a handshake: the start command, and then samples under the watchdog. */
export class Streaming {
  samples = 0;
  private readonly timeline: Timeline;
  private readonly decoder: Decoder;
  private readonly ticker: Ticker;
  private resting?: Resting;
  private reads = 0;
  private silentTicks = 0;
  /** The timeline's totals when the losses were last surveyed. */
  private surveyed?: Record<string, number>;

  /** `device` is the amplifier as its handshake has described it. */
  constructor(
    private readonly device: Amplifier,
    private readonly link: Link,
    private readonly context: StreamingContext,
  ) {
    if (!device.createDecoder) throw new Error(`${device.title} did not describe itself`);
    const timeline = context.timelineFor(device);
    const emit: EmitSample = (counter, sample) => {
      if (this.samples++ === 0)
        context.report({ state: 'streaming', detail: `${device.title} on ${context.port.name}` });
      this.silentTicks = 0;
      timeline.add(counter, sample);
    };
    this.timeline = timeline;
    this.ticker = new Ticker(context.clock, TICK_SECONDS);
    this.decoder = device.createDecoder(emit, {
      marker: (value, samplesEarlier) => timeline.mark(value, samplesEarlier),
      estimatedGap: () => timeline.expectEstimate(),
      wrapped: (times) => timeline.expectWraps(times),
      notice: context.notice,
    });
  }

  receive(bytes: Uint8Array): void {
    const { samples } = this;
    const seconds = this.context.clock.monotonicSeconds();
    this.reads++;
    this.decoder.push(bytes);
    this.timeline.arrived();
    this.resting?.afterRead(seconds, bytes.length, this.samples - samples);
    this.ticker.offer(seconds);
  }

  /** Streams for as long as valid frames come. Resolves to what the watchdog saw. */
  async run(signal: AbortSignal): Promise<string> {
    const { device, decoder, timeline, ticker } = this;
    signal.addEventListener('abort', ticker.tick);
    this.send(device.startCommand);
    let samplesRead = 0;
    for (let tick = 1; this.silentTicks < ticksIn(this.patienceSeconds()) && !signal.aborted; tick++) {
      const { reads } = this;
      await ticker.next();
      this.silentTicks++;
      if (this.reads === reads) {
        decoder.flush();
        timeline.arrived();
      }
      timeline.tick();
      if (tick % ticksIn(READING_SECONDS) === 0 && this.samples > samplesRead) {
        samplesRead = this.samples;
        if (decoder.readings) this.context.readings(decoder.readings());
        this.send(decoder.correction);
      }
      if (device.keepAlive && tick % ticksIn(device.keepAlive.seconds) === 0) this.send(device.keepAlive.command);
      if (tick === ticksIn(CLUMP_SURVEY_SECONDS)) {
        this.hintAtLatency();
        this.startResting();
      }
      if (tick % ticksIn(LOSS_SURVEY_SECONDS) === ticksIn(CLUMP_SURVEY_SECONDS)) this.surveyLosses();
    }
    signal.removeEventListener('abort', ticker.tick);
    this.stopResting();
    const problem = this.explainSilence();
    decoder.flush();
    timeline.disconnect();
    return problem;
  }

  echoMarker(value: number): void {
    const command = this.device.markerCommand?.(value);
    if (command) this.timeline.expectEcho(value);
    this.send(command);
  }

  counters(): Record<string, number> {
    return { bytesSkipped: this.decoder.bytesSkipped, ...this.decoder.counters?.() };
  }

  private send(command: Uint8Array | undefined): void {
    if (command) void this.link.write(command);
  }

  /** Not before the clumps have been surveyed, since a rest makes one. */
  private startResting(): void {
    const [{ gate }, { clock, samplesWanted }] = [this.link, this.context];
    if (gate && samplesWanted) this.resting = new Resting(gate, clock, this.timeline, samplesWanted);
  }

  private stopResting(): void {
    const { resting } = this;
    this.resting = undefined;
    resting?.end();
  }

  private patienceSeconds(): number {
    return this.samples > 0 ? STALL_SECONDS : (this.device.firstSampleSeconds ?? STALL_SECONDS);
  }

  private explainSilence(): string {
    const { title } = this.device;
    const likely =
      this.samples === 0 && this.reads > 0 && !this.device.bluetooth
        ? `bytes arrive, but they are not what ${title} sends; check the driver and the port`
        : `check that ${title} is switched on, charged and in range`;
    const silence = `no valid frames on ${this.context.port.name} for ${this.patienceSeconds()} s`;
    return `${silence}: ${this.decoder.problem ?? likely}`;
  }

  /** The first call only takes the totals, so that the outage before this connection is left out. */
  private surveyLosses(): void {
    const [before, now] = [this.surveyed, this.timeline.counters()];
    this.surveyed = now;
    if (!before || !this.device.bluetooth) return;
    const lost = now.samplesLost - before.samplesLost;
    const share = lost / (lost + now.samples - before.samples);
    if (!(share > MAX_LOST_SHARE)) return;
    const loss = `${(100 * share).toFixed(1)} % of the samples were lost in ${LOSS_SURVEY_SECONDS} s.`;
    this.context.notice('lossy-link', `${loss} ${this.device.bluetooth.lossAdvice}`);
  }

  private hintAtLatency(): void {
    const { port, notice } = this.context;
    // Bluetooth comes in clumps too, and nothing can be done about that.
    if (port.kind !== 'serial' || port.isWireless || this.device.isWireless) return;
    if (this.samples <= this.reads * CLUMP_SECONDS * this.device.info.rateHz) return;
    const clumps = `Frames arrive on ${port.name} in clumps, which delays them but does not harm their time stamps.`;
    notice('latency', `${clumps} ${clumpRemedy(port.kind)}`);
  }
}
