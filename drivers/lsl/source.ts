import { isDeepStrictEqual } from 'node:util';
import type { StreamInfo } from '../../runtime/types/samples.js';
import { UsageError } from '../../runtime/util/errors.js';
import type { DeviceState, Source, SourceOptions, SourceSink } from '../source.js';
import { sleep, systemClock } from '../timing/clock.js';
import { WallClock } from '../timing/wallClock.js';
import { describeSignal, type LslSignal, requireSignal, type SignalSettings } from './describe.js';
import { follow, SilenceWatch, type Wanted } from './follower.js';
import { Inlet } from './inlet.js';
import { type Lsl, loadLsl } from './library.js';
import { offsetOf } from './localClock.js';
import { OutletProbe } from './outletProbe.js';
import { predicateOf, type Reachable, titleOf } from './search.js';
import { type Continuity, StampedTimeline } from './stampedTimeline.js';

const POLL_SECONDS = 0.01;
/** For each of the description, the comparison of the clocks, and the opening. */
const ANSWER_SECONDS = 3;
/** After this much silence, and twice that before the last samples, the outlet is asked whether it is still there. */
const PROBE_SECONDS = 0.3;
const STALL_SECONDS = 2;
/** A connection that the sender has given up on stays silent for good, so after this long a new one is made. */
const GIVE_UP_SECONDS = 30;

interface Connection {
  inlet: Inlet;
  watch: SilenceWatch;
  probe: OutletProbe;
}

const now = systemClock.monotonicSeconds;

/** Asks until there is an answer. Undefined if none comes in time, the inlet is lost or `signal` aborts. */
async function answerOf<T>(inlet: Inlet, signal: AbortSignal, ask: () => T | undefined): Promise<T | undefined> {
  for (let asked = 0; asked < ANSWER_SECONDS / POLL_SECONDS && !inlet.isLost && !signal.aborted; asked++) {
    const answer = ask();
    if (answer !== undefined) return answer;
    await sleep(systemClock, POLL_SECONDS, signal);
  }
  return undefined;
}

/** Keeps an LSL stream coming. Each connection is made anew, since a restarted source may have other channels. */
class LslSource implements Source {
  info: StreamInfo = { channels: [], rateHz: 0 };
  private readonly stopping = new AbortController();
  private readonly totals = { stalls: 0, disconnects: 0, reconnects: 0 };
  private readonly counts = { samples: 0, samplesLost: 0, gaps: 0, samplesStale: 0 };
  private continuity?: Continuity;
  private running?: Promise<void>;
  private state?: DeviceState;
  private doubt?: string;

  constructor(
    private readonly lsl: Lsl,
    private readonly wanted: Wanted,
    private readonly settings: SignalSettings,
  ) {}

  start(sink: SourceSink): void {
    if (this.running) return;
    const continuity = { totals: this.counts, wallClock: new WallClock(systemClock, sink) };
    this.continuity = continuity;
    this.report(sink, 'connecting', `looking for the LSL stream ${this.wanted.query}`);
    const reader = {
      read: (stream: Reachable) => this.read(stream, continuity, sink),
      absent: (reason: string) => this.report(sink, 'disconnected', reason),
    };
    this.running = follow(this.lsl, this.wanted, reader, this.stopping.signal);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  counters(): Record<string, number> {
    return { ...this.counts, ...this.totals, clockSteps: this.continuity?.wallClock.steps ?? 0 };
  }

  private async read(stream: Reachable, continuity: Continuity, sink: SourceSink): Promise<void> {
    requireSignal(stream);
    const { signal } = this.stopping;
    const inlet = new Inlet(this.lsl, stream);
    const watch = new SilenceWatch(this.lsl, this.wanted.predicate, stream, true);
    const probe = new OutletProbe(this.lsl, stream);
    try {
      const entries = await answerOf(inlet, signal, () => inlet.channels());
      if (!entries) throw new Error('it was found, but takes no connection; a firewall may block its TCP port');
      const described = describeSignal(stream, entries, this.settings);
      this.adopt(described, sink);
      // Samples are asked for last, so that none has to wait for the clocks to be compared.
      await answerOf(inlet, signal, () => inlet.correctionSeconds());
      await this.pull({ inlet, watch, probe }, new StampedTimeline(described, continuity, systemClock, sink), sink);
    } finally {
      await Promise.all([inlet.close(), watch.close(), probe.close()]);
    }
  }

  private adopt({ info, doubt }: LslSignal, sink: SourceSink): void {
    if (doubt && doubt !== this.doubt) sink.notice('lsl-units', doubt);
    this.doubt = doubt;
    if (isDeepStrictEqual(info, this.info)) return;
    this.info = info;
    sink.reshaped(info);
  }

  private async pull({ inlet, watch, probe }: Connection, timeline: StampedTimeline, sink: SourceSink): Promise<void> {
    const { signal } = this.stopping;
    const { values, stamps } = timeline.incoming;
    const title = `the LSL stream ${titleOf(inlet.stream)}`;
    const [reading, offsetSeconds] = [`reading ${title}`, offsetOf(this.lsl)];
    let heardSeconds = now();
    // Silence is also counted in polls, which a stalled host does not get.
    let silentPolls = 0;
    let probeSeconds = PROBE_SECONDS;
    const hasClosed = () => inlet.isLost || (silentPolls > 0 && watch.isReplaced);
    while (!signal.aborted && !hasClosed()) {
      const samples = inlet.pullNumbers(values, stamps);
      silentPolls = samples > 0 ? 0 : silentPolls + 1;
      const silentSeconds = Math.min(now() - heardSeconds, 2 * silentPolls * POLL_SECONDS);
      if (samples > 0) {
        probeSeconds = Math.min(Math.max(PROBE_SECONDS, 2 * (now() - heardSeconds)), 0.75 * STALL_SECONDS);
        heardSeconds = now();
        void probe.close();
        const correction = inlet.correctionSeconds();
        if (correction !== undefined) timeline.correctionSeconds = correction + offsetSeconds;
        this.report(sink, 'streaming', reading);
        timeline.add(samples);
      } else if (silentSeconds > GIVE_UP_SECONDS && this.counts.samples > 0) break;
      else if (probe.isGone) {
        // The connection is kept, since after a fault of the network it brings what was held up.
        this.report(sink, 'disconnected', `${title} has closed, or is out of reach`);
        watch.check(true);
      } else if (silentSeconds > STALL_SECONDS) {
        timeline.flush();
        this.report(sink, 'stalled', `${title} sends no samples`);
        watch.check(false);
      }
      if (silentSeconds > probeSeconds && probe.answers()) probeSeconds = Infinity;
      await sleep(systemClock, samples === stamps.length ? 0 : POLL_SECONDS, signal);
    }
    if (hasClosed() || probe.isGone) timeline.dropLoneSample();
    timeline.flush();
    if (hasClosed()) this.report(sink, 'disconnected', `${title} has closed`);
  }

  /** Only changes are passed on, so a stream that is away for a day makes one log line. */
  private report(sink: SourceSink, state: DeviceState['state'], detail: string): void {
    const previous = this.state;
    if (state === previous?.state && detail === previous.detail) return;
    if (previous?.state === 'streaming') this.totals[state === 'stalled' ? 'stalls' : 'disconnects']++;
    if (state === 'streaming' && this.totals.stalls + this.totals.disconnects > 0) this.totals.reconnects++;
    this.state = { state, detail };
    sink.state(this.state);
  }
}

export function lslSource({ port, channels, lsl: options }: SourceOptions): Source {
  if (!port) throw new UsageError("the lsl driver needs a port: a stream's name, or a predicate such as type='EEG'");
  const lsl = loadLsl(options?.library);
  const wanted = { query: port, predicate: predicateOf(lsl, port, options?.gateway) };
  return new LslSource(lsl, wanted, { channels, unitUv: options?.unitUv });
}
