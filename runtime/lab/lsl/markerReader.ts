import { follow, SilenceWatch, type Wanted } from '../../../drivers/lsl/follower.js';
import { INLET_SECONDS } from '../../../drivers/lsl/inlet.js';
import type { Lsl } from '../../../drivers/lsl/library.js';
import { type FoundStream, type Reachable, titleOf } from '../../../drivers/lsl/search.js';
import { FOREIGN_SECONDS } from '../../../drivers/lsl/stampedTimeline.js';
import { sleep, systemClock } from '../../../drivers/timing/clock.js';
import type { EventMessage } from '../../types/messages.js';
import type { StreamTap, TapHost } from '../../types/taps.js';
import { MarkerInlet, requireMarkers, type StampedText } from './markerInlet.js';
import { UnixOffset } from './unixOffset.js';

const POLL_SECONDS = 0.02;
/** For the connection, and for the comparison of the clocks. */
const ANSWER_SECONDS = 3;
/** What a sender pushed as it closed may still be on its way. */
const LAST_WORDS_SECONDS = 0.1;
const SILENCE_SECONDS = 5;
const MOST_WAITING = 1024;

/** Puts the markers of an LSL stream on the samples of their times. Times here are by this host's LSL clock. */
export class MarkerReader implements StreamTap {
  readonly name = 'the LSL marker stream';
  readonly counters = { lslMarkers: 0, lslMarkersDropped: 0, lslMarkersByArrival: 0 };
  private readonly stopping = new AbortController();
  private readonly unixOffset: UnixOffset;
  /** Markers that came while the stream had no samples. */
  private readonly waiting: { seconds: number; text: string }[] = [];
  private running?: Promise<void>;
  private lastNews?: string;

  constructor(
    private readonly lsl: Lsl,
    private readonly wanted: Wanted,
    private readonly host: TapHost,
  ) {
    this.unixOffset = new UnixOffset(lsl);
  }

  start(): void {
    const reader = {
      read: (stream: Reachable) => this.read(stream),
      absent: (reason: string) => {
        this.tell('warn', `no markers: ${reason}`);
        this.place();
      },
    };
    this.running = follow(this.lsl, this.wanted, reader, this.stopping.signal);
  }

  event(message: EventMessage): void {
    this.unixOffset.follow(message);
  }

  async close(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async read(stream: Reachable): Promise<void> {
    requireMarkers(stream);
    const inlet = new MarkerInlet(this.lsl, stream);
    const watch = new SilenceWatch(this.lsl, this.wanted.predicate, stream, false);
    try {
      await this.pull(inlet, watch, await this.connect(inlet));
    } finally {
      await Promise.all([inlet.close(), watch.close()]);
    }
  }

  /** Markers are asked for last, so that an experiment which waits for its reader starts with the clocks compared. */
  private async connect(inlet: MarkerInlet): Promise<number | undefined> {
    const { signal } = this.stopping;
    const until = async (isDone: () => boolean) => {
      for (let polls = 0; polls < ANSWER_SECONDS / POLL_SECONDS && !signal.aborted && !inlet.isLost; polls++) {
        if (isDone()) return true;
        await sleep(systemClock, POLL_SECONDS, signal);
      }
      return false;
    };
    await until(() => inlet.correctionSeconds() !== undefined);
    const correction = inlet.correctionSeconds();
    if (await until(() => inlet.open())) return correction;
    throw new Error('it was found, but takes no connection; a firewall may block its TCP port');
  }

  private async pull(inlet: MarkerInlet, watch: SilenceWatch, firstCorrection: number | undefined): Promise<void> {
    const { signal } = this.stopping;
    const title = `the LSL stream ${titleOf(inlet.stream)}`;
    this.tell('info', `markers come from ${title}`);
    let correction = firstCorrection;
    let heardSeconds = systemClock.monotonicSeconds();
    const take = () => {
      for (const marker of inlet.pull()) {
        correction = inlet.correctionSeconds() ?? correction;
        heardSeconds = systemClock.monotonicSeconds();
        this.receive(marker, inlet.stream, correction);
      }
      this.place();
    };
    while (!signal.aborted && !inlet.isLost && !watch.isReplaced) {
      inlet.open();
      take();
      if (inlet.isGone || systemClock.monotonicSeconds() - heardSeconds > SILENCE_SECONDS) watch.check(inlet.isGone);
      await sleep(systemClock, inlet.isLost ? LAST_WORDS_SECONDS : POLL_SECONDS, signal);
    }
    if (signal.aborted) return;
    take();
    this.tell('info', `no more markers: ${title} has closed`);
  }

  /** A stamp from before its outlet was made, or from the future, is on some other clock. One that is only old is not. */
  private receive({ stamp, text }: StampedText, { createdSeconds }: FoundStream, correction?: number): void {
    const now = this.lsl.clockSeconds();
    let seconds = stamp + (correction ?? Number.NaN);
    if (!(stamp > createdSeconds - FOREIGN_SECONDS && seconds < now + FOREIGN_SECONDS)) {
      seconds = now;
      this.counters.lslMarkersByArrival++;
      const why =
        correction === undefined ? "the sender's clock does not answer" : 'their stamps are not by its LSL clock';
      this.tell('warn', `markers are timed by their arrival, since ${why}`);
    }
    if (this.waiting.length < MOST_WAITING) this.waiting.push({ seconds, text });
    else this.drop(text, 'too many are waiting for samples');
  }

  private place(): void {
    const { waiting, host } = this;
    while (waiting.length > 0) {
      const [{ seconds, text }] = waiting;
      const isTooOld = this.lsl.clockSeconds() - seconds >= INLET_SECONDS;
      if (!host.canMark && !isTooOld) return;
      waiting.shift();
      if (isTooOld) this.drop(text, `it found no sample within ${INLET_SECONDS} s`);
      else this.mark(text, seconds);
    }
  }

  private mark(text: string, seconds: number): void {
    try {
      this.host.mark(text, seconds + this.unixOffset.seconds, Infinity);
      this.counters.lslMarkers++;
    } catch {
      this.drop(text, 'it is from before the first sample');
    }
  }

  private drop(text: string, why: string): void {
    this.counters.lslMarkersDropped++;
    this.host.report('warn', 'lsl-markers', `the marker ${text.slice(0, 100)} is dropped: ${why}`);
  }

  private tell(level: 'info' | 'warn', news: string): void {
    if (news !== this.lastNews) this.host.report(level, 'lsl-markers', news);
    this.lastNews = news;
  }
}
