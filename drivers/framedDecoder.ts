import type { Decoder, EmitSample } from './amplifier.js';

export interface Framing {
  /** The lengths that a device's frames may have, shortest first. Its own is learnt from the stream. */
  lengths: readonly number[];
  firstByte: number;
  /** From a frame's start to the end of its counter. */
  headBytes: number;
  counterModulus: number;
  /** Where the first channel's most significant byte is. */
  signalAt: number;
}

/** `undefined`: the bytes that would tell have not arrived. */
type FrameCheck = boolean | undefined;

/** A verdict never needs to see more than three frames. */
const BUFFER_FRAMES = 16;
/** A length that is known gives way only after this many frames' worth of bytes have not fitted it. */
const FRAMES_TO_UNLEARN = 3;

/**
 * Finds frames that have a counter but no checksum, and whose delimiters also occur in the data. A frame that looks
 * just as the one before predicts is emitted at once. Any other must be vouched for by the counters of those that
 * follow.
 */
export abstract class FramedDecoder implements Decoder {
  bytesSkipped = 0;
  protected readonly bytes: Uint8Array;
  protected readonly view: DataView;
  /** Of the last valid frame. The length is 0 while it is open. */
  protected counter = -1;
  protected length: number;
  private end = 0;
  /** Whether the buffer begins where the stream began or the last valid frame ended. */
  private aligned = true;
  /** Of the last valid frame. */
  private lastByte = 0;
  private signalTop = 0;
  /** Of the bytes skipped since then. */
  private firstSkipped = 0;
  private lastSkipped = 0;
  private skippedSince = 0;

  constructor(
    private readonly framing: Framing,
    private readonly emit: EmitSample,
  ) {
    this.bytes = new Uint8Array(BUFFER_FRAMES * Math.max(...framing.lengths));
    this.view = new DataView(this.bytes.buffer);
    this.length = framing.lengths.length === 1 ? framing.lengths[0] : 0;
  }

  /** Whether all that is fixed in a frame, past its first byte, is in place. */
  protected abstract isWellFormed(at: number, length: number): boolean;

  /** When bytes are lost or added inside a frame, it may still be well formed. Whether it shows a sign of that. */
  protected abstract looksUnusual(at: number): boolean;

  /** Reads a valid frame into a sample, which is reused. */
  protected abstract decode(at: number): Float64Array;

  protected counterAt(at: number): number {
    return this.bytes[at + 1];
  }

  push(bytes: Uint8Array): void {
    for (let i = 0; i < bytes.length; i++) {
      this.bytes[this.end++] = bytes[i];
      if (this.end === this.bytes.length) this.scan(false);
    }
    this.scan(false);
  }

  flush(): void {
    this.scan(true);
  }

  private scan(quiet: boolean): void {
    let at = 0;
    while (at < this.end) {
      const valid = this.bytes[at] === this.framing.firstByte && this.findLength(at, quiet);
      if (valid === undefined) break;
      if (valid) this.take(at);
      else this.skip(at);
      at += valid ? this.length : 1;
      this.aligned = valid;
    }
    if (at < this.end) this.bytes.copyWithin(0, at, this.end);
    this.end -= at;
  }

  private take(at: number): void {
    this.counter = this.counterAt(at);
    this.skippedSince = 0;
    this.lastByte = this.bytes[at + this.length - 1];
    this.signalTop = this.view.getInt8(at + this.framing.signalAt);
    this.emit(this.counter, this.decode(at));
  }

  private skip(at: number): void {
    if (this.aligned) this.firstSkipped = this.bytes[at];
    this.lastSkipped = this.bytes[at];
    this.skippedSince++;
    this.bytesSkipped++;
  }

  /** Whether a valid frame starts at `at`. The last frame's length is tried first. */
  private findLength(at: number, quiet: boolean): FrameCheck {
    const { lengths } = this.framing;
    let verdict = this.length > 0 && this.judge(at, this.length, quiet);
    if (this.skippedSince < FRAMES_TO_UNLEARN * this.length) return verdict;
    for (let i = 0; verdict === false && i < lengths.length; i++) {
      if (lengths[i] === this.length) continue;
      verdict = this.judge(at, lengths[i], quiet);
      if (verdict) this.length = lengths[i];
    }
    return verdict;
  }

  private judge(at: number, length: number, quiet: boolean): FrameCheck {
    if (at + length > this.end) return undefined;
    // A repeated counter is a repeated frame.
    if (!this.isWellFormed(at, length) || this.counterAt(at) === this.counter) return false;
    if (!this.aligned && this.hasBorrowedStart(at)) return false;
    const isExpected = this.aligned && length === this.length;
    const verdict = isExpected
      ? this.isInOrder(at)
      : this.isFollowed(at, length) && this.isFollowed(at + length, length);
    return verdict ?? (quiet && this.standsAlone(at, length) ? true : undefined);
  }

  /**
   * The frames that follow vouch only for a frame's end. Its start may be data of a damaged frame that looks like a
   * header. The signs: a frame has begun and not ended, and the first channel leaps.
   */
  private hasBorrowedStart(at: number): boolean {
    const { firstByte, signalAt } = this.framing;
    if (this.counter < 0 || this.firstSkipped !== firstByte || this.lastSkipped === this.lastByte) return false;
    return Math.abs(this.view.getInt8(at + signalAt) - this.signalTop) > 1;
  }

  private isInOrder(at: number): FrameCheck {
    const { length } = this;
    const step = this.counter < 0 ? 1 : this.stepBetween(this.counter, this.counterAt(at));
    const whole = !this.looksUnusual(at) && !this.holdsSuccessor(at);
    if (step === 1 && whole) return true;
    const followed = this.isFollowed(at, length);
    if (followed !== false) return followed;
    // Frames may have been dropped after this one. Its counter must then lie between its neighbours'.
    const next = at + length;
    const nextStep = this.stepBetween(this.counterAt(at), this.counterAt(next));
    const { firstByte, counterModulus } = this.framing;
    const inOrder = this.bytes[next] === firstByte && nextStep > 0 && step + nextStep <= counterModulus;
    return inOrder && (whole || this.isFollowed(next, length));
  }

  /** Whether the frame at `at` is followed by the start of the one that should come next. */
  private isFollowed(at: number, length: number): FrameCheck {
    if (at + length + this.framing.headBytes > this.end) return undefined;
    return this.startsSuccessor(at + length, this.counterAt(at));
  }

  /** A frame that has lost bytes has the start of the next one inside it. */
  private holdsSuccessor(at: number): boolean {
    const { headBytes } = this.framing;
    const counter = this.counterAt(at);
    for (let inside = at + headBytes; inside + headBytes <= at + this.length; inside++) {
      if (this.startsSuccessor(inside, counter)) return true;
    }
    return false;
  }

  private startsSuccessor(at: number, counter: number): boolean {
    return this.bytes[at] === this.framing.firstByte && this.stepBetween(counter, this.counterAt(at)) === 1;
  }

  /** Whether a frame that nothing more will follow can be believed on what there is. */
  private standsAlone(at: number, length: number): boolean {
    if (this.length > 0 && length !== this.length) return false;
    return this.isFollowed(at, length) ?? (this.aligned && at + length === this.end);
  }

  private stepBetween(counter: number, later: number): number {
    const { counterModulus } = this.framing;
    return (later - counter + counterModulus) % counterModulus;
  }
}
