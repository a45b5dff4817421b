import { printable } from '../../../files/wording.js';
import { decodeFrame, type Frame } from '../../../mqtt/contract/frames.js';
import type { Received } from '../../../mqtt/subscriber.js';
import { FLAG_REMOVING } from '../../../types/messages.js';
import { MAX_CHANNELS } from '../../../types/samples.js';
import { Envelope } from './envelope.js';
import { readPayload, type Seen } from './payloads.js';

const KEPT_EVENTS = 20;
/** Gateways and streams whose retained messages are remembered. */
const KEPT_NAMES = 1024;
const SILENCE_MS = 2000;

/** What has come of one run of one stream. */
export class ReceivedRun {
  frames = 0;
  samples = 0;
  framesMissed = 0;
  /** Never received, whether the amplifier or the network lost them. */
  samplesLost = 0;
  /** From a frame's last sample to its arrival, smoothed. It includes any difference between the two hosts' clocks. */
  delayMs = 0;
  arrivedMs = 0;
  removingMs = -Infinity;
  readonly clean: Envelope;
  raw?: Envelope;

  constructor(
    public last: Frame,
    readonly rateHz: number,
  ) {
    this.clean = new Envelope(last.channels, rateHz, false);
  }

  get seconds(): number {
    return (this.last.sample + this.last.samples) / this.rateHz;
  }

  continuesWith({ runId, channels }: Frame, rateHz: number): boolean {
    return runId === this.last.runId && channels === this.last.channels && rateHz === this.rateHz;
  }

  addClean(frame: Frame, nowMs: number): void {
    if (this.frames > 0) {
      this.framesMissed += Math.max(0, frame.frame - this.last.frame - 1);
      this.samplesLost += Math.max(0, frame.sample - this.last.sample - this.last.samples);
    }
    const delayMs = Date.now() - 1000 * (frame.unixSeconds + (frame.samples - 1) / this.rateHz);
    this.frames++;
    this.samples += frame.samples;
    this.delayMs += (delayMs - this.delayMs) / Math.min(this.frames, 30);
    this.arrivedMs = nowMs;
    if (frame.flags & FLAG_REMOVING) this.removingMs = nowMs;
    this.last = frame;
    this.clean.add(frame);
  }

  addRaw(frame: Frame): void {
    this.raw ??= new Envelope(frame.channels, this.rateHz, true);
    this.raw.add(frame);
  }
}

/** Keeps what a subscriber has received. Of several streams it follows one, for as long as that sends frames. */
export class Observer {
  /** Why there is no subscription. */
  problem?: string = 'connecting';
  signal?: ReceivedRun;
  readonly events: NonNullable<Seen['events']>[] = [];
  private readonly seen = new Map<string, Seen>();
  private followed?: string;

  constructor(private readonly nowMs = () => performance.now()) {}

  /** As `gateway/stream`. */
  get name(): string | undefined {
    return this.followed && printable(this.followed);
  }

  get otherNames(): string[] {
    const others = [...this.seen].filter(([name, { meta }]) => meta && name !== this.followed);
    return others.map(([name]) => printable(name));
  }

  /** The latest of each kind of message, from the stream and from its gateway. */
  get latest(): Seen {
    const name = this.followed ?? '';
    return { ...this.seen.get(name.split('/')[0]), ...this.seen.get(name) };
  }

  get isLive(): boolean {
    return this.signal !== undefined && this.nowMs() - this.signal.arrivedMs < SILENCE_MS;
  }

  wasRemovingWithin(spanMs: number): boolean {
    return this.signal !== undefined && this.nowMs() - this.signal.removingMs < spanMs;
  }

  receive({ gateway, stream, kind, payload }: Received): void {
    const name = stream === undefined ? gateway : `${gateway}/${stream}`;
    if (kind === 'clean' || kind === 'raw') {
      this.receiveFrame(name, kind, payload);
      return;
    }
    if (!this.seen.has(name) && this.seen.size >= KEPT_NAMES) return;
    const { events, ...rest } = readPayload(kind, payload);
    this.seen.set(name, { ...this.seen.get(name), ...rest });
    if (rest.meta && !this.signal && this.latest.status?.state !== 'online') this.followed = name;
    if (events && name === this.followed && this.events.push(events) > KEPT_EVENTS) this.events.shift();
  }

  private receiveFrame(name: string, kind: 'clean' | 'raw', payload: Buffer): void {
    const rateHz = this.seen.get(name)?.meta?.rateHz;
    const frame = rateHz && (name === this.followed || !this.isLive) ? frameIn(payload) : undefined;
    if (!rateHz || !frame) return;
    const signal = name === this.followed && this.signal?.continuesWith(frame, rateHz) ? this.signal : undefined;
    if (kind === 'raw') {
      signal?.addRaw(frame);
      return;
    }
    if (name !== this.followed) this.events.length = 0;
    this.followed = name;
    this.signal = signal ?? new ReceivedRun(frame, rateHz);
    this.signal.addClean(frame, this.nowMs());
  }
}

/** A frame that cannot be read shows as missed, by the number of the next one. */
function frameIn(payload: Buffer): Frame | undefined {
  try {
    const frame = decodeFrame(payload);
    return frame.channels <= MAX_CHANNELS ? frame : undefined;
  } catch {
    return undefined;
  }
}
