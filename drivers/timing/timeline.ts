import { type Chunk, channelIndices, isBiosignal } from '../../runtime/types/samples.js';
import type { Amplifier } from '../amplifier.js';
import type { ChunkTiming, SourceSink } from '../source.js';
import type { Clock } from './clock.js';
import { Lateness } from './lateness.js';
import { Markers } from './markers.js';
import { RATE_TOLERANCE, RateCheck, type RateVerdict } from './rateCheck.js';
import { SampleClock } from './sampleClock.js';
import { WallClock } from './wallClock.js';

/** The most signal that waits for a verdict on a silence. More than that is passed on, and the verdict falls later. */
const HOLD_SECONDS = 2;
/** Longer runs are cut up, so that a correction of the time is spread thinly over them. */
const CHUNK_SECONDS = 0.02;
/** With no break in the counter, a silence is a loss only if it is within this share of a whole number of wraps. */
const WRAP_TOLERANCE = 0.2;
/** A wide counter that claims this much more than the clock allows has started again. */
const IMPLAUSIBLE_GAP_SECONDS = 60;

type TimedDevice = Pick<Amplifier, 'info' | 'counterModulus' | 'ratesHz' | 'invert' | 'bluetooth'>;

/** Places decoded samples on one unbroken count, with every gap sized, and hands them on with their time. */
export class Timeline {
  /** The index of the newest sample. */
  newest = -1;
  private readonly totals = { samples: 0, samplesLost: 0, gaps: 0, gapsEstimated: 0, pauses: 0 };
  private readonly width: number;
  private readonly modulus: number;
  private readonly inverted: number[];
  private rateHz: number;
  private readonly rateCheck: RateCheck;
  /** Whether the stream had kept to its rate when the silence in doubt began. */
  private keptTime = false;
  private isRateOdd = false;
  private readonly sampleClock: SampleClock;
  private readonly wallClock: WallClock;
  private lateness: Lateness;
  private readonly markers: Markers;
  private readonly chunk: Chunk;
  private readonly timing: ChunkTiming = { unixSeconds: 0, rateHz: 0, lostIsEstimate: false };
  /** Samples not yet handed on are in `chunk.values`; this has the number lost before each. */
  private readonly lost: Float64Array;
  /** Whether that number is an estimate. */
  private readonly estimated: Uint8Array;
  private held = 0;
  private nextIsEstimated = false;
  private nextWraps = 0;
  private readonly nextMarkers: [value: number, samplesEarlier: number][] = [];
  /** The index of the newest sample whose arrival has been timed. */
  private timed = -1;
  private arrivalSeconds = 0;
  private counter = -1;
  private connected = false;

  /** `earlier` is the stream's timeline so far, if its channels or rate have changed. Its count is carried on. */
  constructor(
    private readonly device: TimedDevice,
    private readonly clock: Clock,
    private readonly sink: Pick<SourceSink, 'chunk' | 'notice' | 'reshaped'>,
    earlier?: Timeline,
  ) {
    const { info, counterModulus } = device;
    const ratesHz = [info.rateHz, ...(device.ratesHz ?? [])];
    this.width = info.channels.length;
    this.modulus = counterModulus;
    this.inverted = device.invert ? channelIndices(info, isBiosignal) : [];
    this.rateHz = info.rateHz;
    this.rateCheck = new RateCheck(info.rateHz, ratesHz);
    this.sampleClock = new SampleClock(info.rateHz);
    this.wallClock = earlier?.wallClock ?? new WallClock(clock, sink);
    this.markers = new Markers(info);
    this.lateness = new Lateness(counterModulus / info.rateHz);
    this.lost = new Float64Array(Math.ceil(HOLD_SECONDS * Math.max(...ratesHz)));
    this.estimated = new Uint8Array(this.lost.length);
    this.chunk = { values: new Float64Array(this.lost.length * this.width), samples: 0, lostBefore: 0 };
    if (!earlier) return;
    this.totals = earlier.totals;
    this.newest = this.timed = earlier.newest;
    this.arrivalSeconds = earlier.arrivalSeconds;
  }

  get periodSeconds(): number {
    return this.sampleClock.periodSeconds;
  }

  /** Whether the stream has been measured to keep time, and no silence is in doubt. */
  get isSteady(): boolean {
    return this.held === 0 && this.rateCheck.measuredHz !== undefined && this.rateCheck.keepsTime();
  }

  add(counter: number, sample: Float64Array): void {
    if (this.held >= HOLD_SECONDS * this.rateHz) {
      this.arrived();
      this.release();
    }
    const lost = this.lostBefore(counter);
    this.nextWraps = 0;
    if (this.nextMarkers.length > 0) {
      for (const marker of this.nextMarkers.splice(0)) this.markers.add(this.held, ...marker);
    }
    this.markers.watch(this.held, sample);
    this.estimated[this.held] = Number(this.nextIsEstimated && lost > 0);
    this.nextIsEstimated = false;
    const { values } = this.chunk;
    const at = this.held * this.width;
    values.set(sample, at);
    for (let i = 0; i < this.inverted.length; i++) values[at + this.inverted[i]] *= -1;
    this.lost[this.held++] = lost;
    this.newest += lost + 1;
    this.counter = counter;
  }

  /** A marker that belongs `samplesEarlier` before the next sample to be added. */
  mark(value: number, samplesEarlier: number): void {
    this.nextMarkers.push([value, samplesEarlier]);
  }

  /** The device has been told to put this value in its marker channel, for a marker that is already known. */
  expectEcho(value: number): void {
    this.markers.expectEcho(value);
  }

  /** The device has sized the gap before the next sample by its own clock, and so has broken its rhythm. */
  expectEstimate(): void {
    this.nextIsEstimated = true;
    this.sampleClock.restart();
    this.rateCheck.restart();
  }

  /** The counter of the next sample hides this many whole wraps. */
  expectWraps(wraps: number): void {
    this.nextWraps = wraps;
  }

  /** All that was added since the last call came in one read, just now. */
  arrived(): void {
    if (this.newest === this.timed) return;
    const now = this.clock.monotonicSeconds();
    const elapsedSeconds = now - this.arrivalSeconds;
    const signalSeconds = (this.newest - this.timed) * this.sampleClock.periodSeconds;
    const resumed = !this.connected && this.timed >= 0;
    const wasInDoubt = this.lateness.inDoubt;
    if (this.connected) this.lateness.observe(elapsedSeconds, signalSeconds);
    if (this.lateness.inDoubt && !wasInDoubt) this.keptTime = this.rateCheck.keepsTime();
    this.connected = true;
    this.arrivalSeconds = now;
    this.timed = this.newest;
    if (resumed) this.bridgeOutage(elapsedSeconds - signalSeconds);
    const verdict = this.rateCheck.observe(this.newest, now);
    if (verdict) this.follow(verdict);
    if (!this.lateness.inDoubt) this.release();
  }

  /** Call about ten times a second. */
  tick(): void {
    if (this.lateness.tick()) this.judgeSilence();
  }

  /** The link has closed, and the next counter will bear no relation to the last. */
  disconnect(): void {
    this.arrived();
    if (this.lateness.inDoubt) this.judgeSilence();
    this.connected = false;
    this.counter = -1;
  }

  counters(): Record<string, number> {
    return { ...this.totals, clockSteps: this.wallClock.steps };
  }

  private lostBefore(counter: number): number {
    const { modulus } = this;
    const lost = this.counter < 0 ? 0 : this.nextWraps * modulus + ((counter - this.counter - 1 + modulus) % modulus);
    const excessSeconds = lost * this.sampleClock.periodSeconds - IMPLAUSIBLE_GAP_SECONDS;
    if (excessSeconds < 0) return lost;
    if (this.connected && excessSeconds < this.clock.monotonicSeconds() - this.arrivalSeconds) return lost;
    this.disconnect();
    return 0;
  }

  /** Stamps follow any rate that the device keeps. The stream takes on only those that the device is known to have. */
  private follow({ measuredHz, rateHz }: RateVerdict): void {
    const { sink, sampleClock } = this;
    const isAdopted = rateHz !== undefined && rateHz !== this.rateHz;
    if (isAdopted || Math.abs(measuredHz * sampleClock.periodSeconds - 1) > RATE_TOLERANCE) {
      sampleClock.retune(rateHz ?? measuredHz, this.totals.samples + this.totals.samplesLost - 1);
      this.lateness = new Lateness(this.modulus * sampleClock.periodSeconds);
    }
    const sends = `The device sends ${measuredHz.toFixed(1)} samples a second, not ${this.rateHz}.`;
    if (isAdopted) {
      sink.notice('rate-adopted', `${sends} It is read at ${rateHz} Hz from here on. Set rateHz to ${rateHz}.`);
      this.rateHz = rateHz;
      sink.reshaped({ ...this.device.info, rateHz });
    } else if (rateHz === undefined && !this.isRateOdd) {
      sink.notice('rate-mismatch', `${sends} Time stamps follow it, but filters, features and recordings do not.`);
    }
    this.isRateOdd = rateHz === undefined;
  }

  /** Only the clock knows how long an outage was. It always counts as a gap, since the signal does not join up. */
  private bridgeOutage(missingSeconds: number): void {
    const seconds = missingSeconds + Math.max(0, this.lateness.seconds);
    this.sampleClock.restart();
    this.rateCheck.reconnect();
    this.releaseWithEstimate(0, Math.max(1, Math.round(seconds / this.sampleClock.periodSeconds)));
  }

  /** The stream has stayed behind: whole wraps of the counter were lost, or else the sender paused. */
  private judgeSilence(): void {
    const wraps = this.lateness.leastSeconds / (this.modulus * this.sampleClock.periodSeconds);
    const fits = this.keptTime && Math.abs(wraps - Math.round(wraps)) <= WRAP_TOLERANCE;
    // Where a full buffer dropped bytes, the loss lies behind the backlog; the counter's break shows where.
    const breakAt = this.lost.subarray(0, this.held).findIndex((lost) => lost > 0);
    if (!fits) this.sampleClock.restart();
    if (this.keptTime) this.rateCheck.restart();
    if (fits || breakAt >= 0) {
      // BlueZ drops nothing that it has received, so there the loss lies in the silence itself.
      this.releaseWithEstimate(
        this.device.bluetooth ? 0 : Math.max(0, breakAt),
        this.keptTime ? Math.round(wraps) * this.modulus : 0,
      );
      return;
    }
    this.totals.pauses++;
    const seconds = this.lateness.leastSeconds.toFixed(1);
    this.sink.notice('pause', `The stream paused for ${seconds} s. Its counter shows no loss.`);
    this.lateness.clear();
    this.release();
  }

  private releaseWithEstimate(position: number, lost: number): void {
    this.lost[position] += lost;
    this.newest += lost;
    this.timed = this.newest;
    this.estimated[position] = 1;
    this.lateness.clear();
    this.release();
  }

  /** Hands on all that is held, in chunks of consecutive samples. */
  private release(): void {
    const { chunk, timing, lost, held, width, totals } = this;
    if (held === 0) return;
    this.held = 0;
    this.sampleClock.observe(this.newest, this.arrivalSeconds);
    timing.checkedRateHz = this.rateCheck.measuredHz;
    for (let start = 0, end = 1; start < held; start = end++) {
      // The samples of a chunk are a whole period apart.
      const most = this.sampleClock.isRecovering ? 1 : CHUNK_SECONDS * this.rateHz;
      while (end < held && end - start < most && lost[end] === 0) end++;
      if (start > 0) chunk.values.copyWithin(0, start * width, end * width);
      chunk.samples = end - start;
      chunk.lostBefore = lost[start];
      totals.samplesLost += chunk.lostBefore;
      if (chunk.lostBefore > 0) totals.gaps++;
      totals.gapsEstimated += this.estimated[start];
      const index = totals.samples + totals.samplesLost;
      chunk.markers = this.markers.take(start, end, index);
      timing.unixSeconds = this.wallClock.toUnixSeconds(this.sampleClock.stamp(index));
      timing.rateHz = 1 / this.sampleClock.periodSeconds;
      timing.lostIsEstimate = this.estimated[start] === 1;
      totals.samples += chunk.samples;
      this.sink.chunk(chunk, timing);
    }
  }
}
