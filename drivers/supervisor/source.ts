import type { StreamInfo } from '../../runtime/samples.js';
import type { Amplifier } from '../amplifier.js';
import type { Port } from '../links/link.js';
import type { DeviceState, Source, SourceSink } from '../source.js';
import { type Clock, sleep, systemClock } from '../timing/clock.js';
import { Timeline } from '../timing/timeline.js';
import { Connection } from './connection.js';

/** From the start of one attempt to the start of the next. The cap bounds how long a returned device waits. */
const FIRST_RETRY_SECONDS = 0.1;
const MAX_RETRY_SECONDS = 1;

/** Keeps an amplifier streaming: whatever ends a connection, another is tried, one at a time and for ever. */
export class AmplifierSource implements Source {
  readonly info: StreamInfo;
  private readonly stopping = new AbortController();
  private readonly totals = { bytesSkipped: 0, stalls: 0, disconnects: 0, reconnects: 0 };
  private readonly noticed = new Set<string>();
  private timeline?: Timeline;
  private connection?: Connection;
  private running?: Promise<void>;
  private state?: DeviceState;

  constructor(
    private readonly amplifier: Amplifier,
    private readonly port: Port,
    private readonly clock: Clock = systemClock,
  ) {
    this.info = amplifier.info;
  }

  start(sink: SourceSink): void {
    this.running ??= this.run(sink);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    this.connection?.end();
    await this.running;
  }

  counters(): Record<string, number> {
    const bytesSkipped = this.totals.bytesSkipped + (this.connection?.decoder.bytesSkipped ?? 0);
    return { ...this.timeline?.counters(), ...this.totals, bytesSkipped };
  }

  private async run(sink: SourceSink): Promise<void> {
    const { amplifier, port, clock } = this;
    const timeline = new Timeline(amplifier, clock, sink);
    const report = (state: DeviceState) => this.report(state, sink);
    const notice = (type: string, message: string) => this.noticeOnce(type, message, sink);
    this.timeline = timeline;
    report({ state: 'connecting', detail: `looking for ${amplifier.title} on ${port.name}` });
    let retrySeconds = FIRST_RETRY_SECONDS;
    while (!this.stopping.signal.aborted) {
      const startSeconds = clock.monotonicSeconds();
      this.totals.bytesSkipped += this.connection?.decoder.bytesSkipped ?? 0;
      this.connection = new Connection({ amplifier, port, clock, timeline, report, notice });
      await this.connection.run();
      const lifeSeconds = clock.monotonicSeconds() - startSeconds;
      if (this.connection.samples > 0 && lifeSeconds > MAX_RETRY_SECONDS) retrySeconds = FIRST_RETRY_SECONDS;
      await sleep(clock, retrySeconds - lifeSeconds, this.stopping.signal);
      retrySeconds = Math.min(2 * retrySeconds, MAX_RETRY_SECONDS);
    }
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
