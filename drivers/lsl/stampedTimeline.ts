import type { Chunk } from '../../runtime/types/samples.js';
import type { ChunkTiming, SourceSink } from '../source.js';
import type { Clock } from '../timing/clock.js';
import { Markers } from '../timing/markers.js';
import { SampleClock } from '../timing/sampleClock.js';
import type { WallClock } from '../timing/wallClock.js';
import type { LslSignal } from './describe.js';
import { EVEN_JITTER, GapFinder } from './gapFinder.js';
import { Staleness } from './staleness.js';

/** The most signal that one read takes, and the most that waits for a verdict on its stamps. */
const READ_SECONDS = 2;
const HOLD_SECONDS = 4;
const CHUNK_SECONDS = 0.02;
/** Stamps further than this from now are on another clock than the one that liblsl has compared with ours. */
export const FOREIGN_SECONDS = 10;
/** A jump of this much back, or into the future, is the sender's clock being set. */
const STEP_SECONDS = 1;
const RATE_CHECK_SECONDS = 10;
const MAX_RATE_ERROR = 0.1;

/** What carries on from one connection to the next. */
export interface Continuity {
  totals: { samples: number; samplesLost: number; gaps: number; samplesStale: number };
  /** The monotonic time of the last sample handed on. */
  lastSeconds?: number;
  wallClock: WallClock;
}

/** Places the samples of one connection on the stream's count, with every gap sized, and hands them on with their time. */
export class StampedTimeline {
  /** The next read goes here. */
  readonly incoming: { values: Float64Array; stamps: Float64Array };
  /** What brings a stamp to this host's monotonic clock. Undefined if that is not known. */
  correctionSeconds?: number;
  private readonly width: number;
  private readonly gaps: GapFinder;
  private readonly values: Float64Array;
  private readonly sampleClock: SampleClock;
  private readonly markers: Markers;
  private readonly chunk: Chunk;
  private readonly chunkSamples: number;
  private readonly row: Float64Array;
  private readonly timing: ChunkTiming = { unixSeconds: 0, rateHz: 0, lostIsEstimate: true };
  private staleness = new Staleness();
  /** Even stamps are passed on as they are. Others get a line fitted under them. */
  private basis: 'even stamps' | 'fitted stamps' | 'arrival' = 'even stamps';
  private lastStamp = Number.NaN;
  /** The index of the next sample, counted from the start of this connection. */
  private index = 0;
  private wasBacklog = false;
  private readonly rateCheck = { firstStamp: Number.NaN, samples: 0 };

  constructor(
    private readonly signal: LslSignal,
    private readonly continuity: Continuity,
    private readonly clock: Clock,
    private readonly sink: Pick<SourceSink, 'chunk' | 'notice'>,
  ) {
    const { channels, rateHz } = signal.info;
    const [read, held] = [Math.ceil(READ_SECONDS * rateHz), Math.ceil(HOLD_SECONDS * rateHz)];
    this.width = channels.length;
    this.incoming = { values: new Float64Array(read * this.width), stamps: new Float64Array(read) };
    this.gaps = new GapFinder(1 / rateHz, read + held);
    this.values = new Float64Array((read + held) * this.width);
    this.sampleClock = new SampleClock(rateHz);
    this.markers = new Markers(signal.info);
    this.chunkSamples = Math.ceil(CHUNK_SECONDS * rateHz);
    this.chunk = { values: new Float64Array(this.chunkSamples * this.width), samples: 0, lostBefore: 0 };
    this.row = new Float64Array(this.width);
  }

  /** This many samples have been read into `incoming`, just now. */
  add(samples: number): void {
    const { gaps, incoming, width, values } = this;
    const { scales } = this.signal;
    const now = this.clock.monotonicSeconds();
    const stepAt = this.takeStamps(samples, now);
    const first = gaps.count * width;
    for (let i = 0; i < samples * width; i++) values[first + i] = incoming.values[i] * scales[i % width];
    gaps.add(samples, stepAt);
    this.staleness.observe(now - this.lastStamp, now);
    this.chooseBasis();
    this.checkRate(samples);
    if (gaps.count + incoming.stamps.length > gaps.stamps.length) gaps.flush(false);
    this.release(now);
  }

  /** The outlet has closed. A last sample whose stamp does not follow the others' is liblsl's own, and not the sender's. */
  dropLoneSample(): void {
    if (this.gaps.count === 1) this.gaps.discard();
  }

  /** Hands on what is in doubt, since no more is coming for now. */
  flush(): void {
    this.gaps.flush(true);
    this.release(this.clock.monotonicSeconds());
  }

  /** Returns the place at which the sender's clock was set, or -1. */
  private takeStamps(samples: number, now: number): number {
    const { gaps } = this;
    let stepAt = -1;
    for (let i = 0; i < samples; i++) {
      const given = this.incoming.stamps[i];
      const stamp = Number.isFinite(given) ? given : (this.lastStamp || 0) + gaps.periodSeconds;
      const jump = stamp - this.lastStamp;
      // A whole burst may be stamped at once, and the next then begins up to a burst before it.
      const isBack = jump < -STEP_SECONDS - READ_SECONDS;
      if (isBack || (jump > STEP_SECONDS && now - stamp < this.staleness.usualSeconds - STEP_SECONDS - READ_SECONDS)) {
        stepAt = gaps.count + i;
        this.staleness = new Staleness();
        this.rateCheck.firstStamp += jump;
        this.goByArrival(`jumped by ${jump.toFixed(1)} s, as when the sender's clock is set`);
      }
      gaps.stamps[gaps.count + i] = this.lastStamp = stamp;
    }
    return stepAt;
  }

  private chooseBasis(): void {
    const { correctionSeconds, gaps } = this;
    const lagSeconds = this.staleness.usualSeconds - (correctionSeconds ?? 0);
    if (correctionSeconds === undefined) this.goByArrival("cannot be used, since the sender's clock does not answer");
    else if (Math.abs(lagSeconds) > FOREIGN_SECONDS) {
      this.goByArrival(`are ${Math.abs(lagSeconds).toFixed(0)} s from the sender's LSL clock`);
    } else if (this.basis === 'even stamps' && !gaps.isEven) {
      // One loss among the first few reads would pass for jitter.
      if (gaps.settled === gaps.count) this.basis = 'fitted stamps';
    }
  }

  private goByArrival(why: string): void {
    if (this.basis === 'arrival') return;
    this.basis = 'arrival';
    this.sampleClock.restart();
    this.sink.notice('lsl-clock', `The stream's time stamps ${why}. Samples are timed by their arrival.`);
  }

  private checkRate(samples: number): void {
    const { rateCheck } = this;
    const { rateHz } = this.signal.info;
    if (rateCheck.samples < 0) return;
    if (Number.isNaN(rateCheck.firstStamp)) rateCheck.firstStamp = this.lastStamp;
    else rateCheck.samples += samples;
    if (rateCheck.samples < RATE_CHECK_SECONDS * rateHz) return;
    const measuredHz = rateCheck.samples / (this.lastStamp - rateCheck.firstStamp);
    rateCheck.samples = -1;
    if (Math.abs(measuredHz / rateHz - 1) <= MAX_RATE_ERROR) return;
    const found = `The stream says ${rateHz} Hz, but by its time stamps it gives ${measuredHz.toFixed(1)} samples a second.`;
    this.sink.notice('lsl-rate', `${found} Unless the rest were lost, filters and frequencies are wrong.`);
  }

  private release(now: number): void {
    const { gaps, width } = this;
    const { settled, lost } = gaps;
    if (settled === 0) return;
    this.observe(now);
    for (let start = 0, end = 1; start < settled; start = end++) {
      while (end < settled && end - start < this.chunkSamples && lost[end] === 0) end++;
      this.handOn(start, end, now);
    }
    gaps.periodSeconds = this.sampleClock.periodSeconds;
    this.values.copyWithin(0, settled * width, gaps.count * width);
    gaps.drop();
  }

  /** Shows the sample clock when each settled sample was stamped, or when the last arrived. */
  private observe(now: number): void {
    const { gaps, sampleClock, correctionSeconds = 0 } = this;
    let index = this.index - 1;
    for (let i = 0; i < gaps.settled; i++) {
      index += 1 + gaps.lost[i];
      if (this.basis !== 'arrival') sampleClock.observe(index, gaps.stamps[i] + correctionSeconds);
    }
    if (this.basis === 'arrival') sampleClock.observe(index + gaps.count - gaps.settled, now);
  }

  private handOn(start: number, end: number, now: number): void {
    const { gaps, chunk, timing, width, continuity, row } = this;
    const { totals } = continuity;
    const isFirst = this.index === 0;
    chunk.samples = end - start;
    chunk.lostBefore = gaps.lost[start];
    const seconds = this.timeOf(start, this.index + chunk.lostBefore);
    this.index += chunk.lostBefore + chunk.samples;
    // An outage always counts as a gap, since the signal does not join up.
    if (isFirst && continuity.lastSeconds !== undefined) {
      chunk.lostBefore = Math.max(1, Math.round((seconds - continuity.lastSeconds) / gaps.periodSeconds) - 1);
    }
    continuity.lastSeconds = seconds + (chunk.samples - 1) * this.sampleClock.periodSeconds;
    for (let t = 0; t < chunk.samples; t++) {
      for (let c = 0; c < width; c++) chunk.values[t * width + c] = row[c] = this.values[(start + t) * width + c];
      this.markers.watch(t, row);
    }
    totals.samplesLost += chunk.lostBefore;
    if (chunk.lostBefore > 0) totals.gaps++;
    chunk.markers = this.markers.take(0, chunk.samples, totals.samples + totals.samplesLost);
    totals.samples += chunk.samples;
    timing.unixSeconds = continuity.wallClock.toUnixSeconds(seconds);
    timing.rateHz = 1 / this.sampleClock.periodSeconds;
    timing.isBacklog = this.isBacklog(now - gaps.stamps[start] + gaps.lateSeconds[start], chunk.samples);
    this.sink.chunk(chunk, timing);
  }

  private timeOf(position: number, index: number): number {
    const { gaps, correctionSeconds = 0 } = this;
    const fitted = this.sampleClock.stamp(index);
    if (this.basis === 'even stamps' && gaps.lateSeconds[position] > EVEN_JITTER * gaps.periodSeconds) {
      this.basis = 'fitted stamps';
    }
    const isEven = this.basis === 'even stamps' && gaps.jitterSeconds !== undefined;
    const seconds = isEven ? gaps.stamps[position] + correctionSeconds : fitted;
    // Time never goes back, whatever the basis or the correction does.
    const { lastSeconds = -Infinity } = this.continuity;
    return index === 0 ? seconds : Math.max(seconds, lastSeconds + gaps.periodSeconds / 2);
  }

  private isBacklog(ageSeconds: number, samples: number): boolean {
    const isBacklog = this.staleness.isBacklog(ageSeconds);
    if (isBacklog) this.continuity.totals.samplesStale += samples;
    if (isBacklog && !this.wasBacklog) {
      const late = `Samples are coming ${(ageSeconds - this.staleness.usualSeconds).toFixed(1)} s late.`;
      this.sink.notice(
        'backlog',
        `${late} They are recorded, but give no frames or features until they have caught up.`,
      );
    }
    this.wasBacklog = isBacklog;
    return isBacklog;
  }
}
