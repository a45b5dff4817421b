import { isDeepStrictEqual } from 'node:util';
import type { StreamInfo } from '../../runtime/types/samples.js';
import type { Amplifier } from '../amplifier.js';
import type { Port } from '../links/link.js';
import type { DeviceState, Readings, Source, SourceSink } from '../source.js';
import { type Clock, sleep, systemClock } from '../timing/clock.js';
import { Timeline } from '../timing/timeline.js';
import { Connection } from './connection.js';
import type { StreamingContext } from './streaming.js';

/** From the start of one attempt to the start of the next. The cap bounds how long a returned device waits. */
const FIRST_RETRY_SECONDS = 0.1;
const MAX_RETRY_SECONDS = 1;

/** Keeps an amplifier streaming: whatever ends a connection, another is tried, one at a time and for ever. */
export class AmplifierSource implements Source {
  info: StreamInfo;
  readonly createAligner: Source['createAligner'];
  private readonly stopping = new AbortController();
  private readonly totals = { stalls: 0, disconnects: 0, reconnects: 0 };
  /** The decoders' counters, over the connections before this one. */
  private earlier: Record<string, number> = { bytesSkipped: 0 };
  private readonly noticed = new Set<string>();
  private timeline?: Timeline;
  /** What the timeline was made for. It may since have adopted another rate. */
  private described?: Pick<Amplifier, 'info' | 'counterModulus'>;
  private connection?: Connection;
  private running?: Promise<void>;
  private state?: DeviceState;
  private readings?: Readings;

  constructor(
    private readonly amplifier: Amplifier,
    private readonly port: Port,
    private readonly clock: Clock = systemClock,
  ) {
    this.info = amplifier.info;
    this.createAligner = amplifier.createAligner;
  }

  start(sink: SourceSink): void {
    this.running ??= this.run(sink);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    this.connection?.end();
    await this.running;
  }

  echoMarker(text: string): void {
    if (/^\d+$/.test(text)) this.connection?.echoMarker(Number(text));
  }

  counters(): Record<string, number> {
    return { ...this.timeline?.counters(), ...this.totals, ...this.decoderCounters() };
  }

  private decoderCounters(): Record<string, number> {
    const sums = { ...this.earlier };
    for (const [name, count] of Object.entries(this.connection?.counters() ?? {}))
      sums[name] = (sums[name] ?? 0) + count;
    return sums;
  }

  private async run(sink: SourceSink): Promise<void> {
    const { amplifier, port, clock } = this;
    const context: StreamingContext = {
      amplifier,
      port,
      clock,
      timelineFor: (device) => this.timelineFor(device, sink),
      report: (state) => this.report(state, sink),
      readings: (readings) => this.passReadings(readings, sink),
      notice: (type, message) => this.noticeOnce(type, message, sink),
      samplesWanted: sink.samplesWanted?.bind(sink),
    };
    context.timelineFor(amplifier);
    context.report({ state: 'connecting', detail: `looking for ${amplifier.title} on ${port.name}` });
    let retrySeconds = FIRST_RETRY_SECONDS;
    while (!this.stopping.signal.aborted) {
      const startSeconds = clock.monotonicSeconds();
      this.earlier = this.decoderCounters();
      this.connection = new Connection(context);
      await this.connection.run();
      const lifeSeconds = clock.monotonicSeconds() - startSeconds;
      if (this.connection.samples > 0 && lifeSeconds > MAX_RETRY_SECONDS) retrySeconds = FIRST_RETRY_SECONDS;
      await sleep(clock, retrySeconds - lifeSeconds, this.stopping.signal);
      retrySeconds = Math.min(2 * retrySeconds, MAX_RETRY_SECONDS);
    }
  }

  private timelineFor(device: Amplifier, sink: SourceSink): Timeline {
    const described = { info: device.info, counterModulus: device.counterModulus };
    if (this.timeline && isDeepStrictEqual(described, this.described)) return this.timeline;
    this.described = described;
    const reshaped = (info: StreamInfo) => {
      if (isDeepStrictEqual(info, this.info)) return;
      this.info = info;
      sink.reshaped(info);
    };
    const outlet = { chunk: sink.chunk.bind(sink), notice: sink.notice.bind(sink), reshaped };
    this.timeline = new Timeline(device, this.clock, outlet, this.timeline);
    reshaped(device.info);
    return this.timeline;
  }

  private passReadings(readings: Readings, sink: SourceSink): void {
    if (isDeepStrictEqual(readings, this.readings)) return;
    this.readings = readings;
    sink.readings(readings);
  }

  /** Only changes are passed on, so a device that is away for a day makes one log line. */
  private report(next: DeviceState, sink: SourceSink): void {
    const previous = this.state;
    if (next.state === previous?.state && next.detail === previous.detail) return;
    if (previous?.state === 'streaming') this.totals[next.state === 'stalled' ? 'stalls' : 'disconnects']++;
    if (next.state === 'streaming' && this.totals.stalls + this.totals.disconnects > 0) this.totals.reconnects++;
    this.state = next;
    sink.state(next);
  }

  private noticeOnce(type: string, message: string, sink: SourceSink): void {
    if (this.noticed.has(type)) return;
    this.noticed.add(type);
    sink.notice(type, message);
  }
}
