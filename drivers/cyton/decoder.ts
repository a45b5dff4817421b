import type { Decoder, EmitSample } from '../amplifier.js';
import {
  AUX_AT,
  COUNTER_AT,
  COUNTER_MODULUS,
  EEG_AT,
  EEG_CHANNELS,
  FOOTER_ACCELEROMETER,
  FOOTER_AT,
  FRAME_BYTES,
  G_PER_COUNT,
  HEADER,
  UV_PER_COUNT,
} from './protocol.js';

const MOTION = EEG_CHANNELS;
const MARKER = MOTION + 3;
/** The last channel's most significant byte, whose unit is 1.5 mV. */
const LAST_CHANNEL_AT = AUX_AT - 3;
const LEAP_G = 0.25;
/** A verdict never needs to see more than three frames. */
const BUFFER_BYTES = 32 * FRAME_BYTES;

/** `undefined`: the bytes that would tell have not arrived. */
type Verdict = boolean | undefined;

/**
 * The frame has no checksum, and its delimiters also occur in the data. A frame that looks just as the one before
 * predicts is emitted at once. Any other must be vouched for by the counters of those that follow.
 */
export class CytonDecoder implements Decoder {
  bytesSkipped = 0;
  private readonly bytes = new Uint8Array(BUFFER_BYTES);
  private readonly view = new DataView(this.bytes.buffer);
  private readonly sample = new Float64Array(MARKER + 1);
  private end = 0;
  /** Whether the buffer begins where the stream began or the last valid frame ended. */
  private aligned = true;
  private counter = -1;
  private footer = -1;
  private lastChannelTop = 0;

  constructor(private readonly emit: EmitSample) {}

  push(bytes: Uint8Array): void {
    for (let i = 0; i < bytes.length; i++) {
      this.bytes[this.end++] = bytes[i];
      if (this.end === BUFFER_BYTES) this.scan(false);
    }
    this.scan(false);
  }

  flush(): void {
    this.scan(true);
  }

  private scan(quiet: boolean): void {
    let at = 0;
    while (at + FRAME_BYTES <= this.end) {
      const valid = this.judge(at) ?? (quiet && this.standsAlone(at) ? true : undefined);
      if (valid === undefined) break;
      if (valid) this.decode(at);
      else this.bytesSkipped++;
      at += valid ? FRAME_BYTES : 1;
      this.aligned = valid;
    }
    this.bytes.copyWithin(0, at, this.end);
    this.end -= at;
  }

  private judge(at: number): Verdict {
    const { bytes } = this;
    if (bytes[at] !== HEADER || (bytes[at + FOOTER_AT] & 0xf0) !== FOOTER_ACCELEROMETER) return false;
    // A repeated counter is a repeated frame.
    if (bytes[at + COUNTER_AT] === this.counter) return false;
    const next = at + FRAME_BYTES;
    if (!this.aligned) return this.isFollowed(at) && this.isFollowed(next);

    const step = this.counter < 0 ? 1 : stepBetween(this.counter, bytes[at + COUNTER_AT]);
    const whole = !this.maybeSpliced(at);
    if (step === 1 && whole) return true;
    const followed = this.isFollowed(at);
    if (followed !== false) return followed;
    // Frames may have been dropped after this one. Its counter must then lie between its neighbours'.
    const nextStep = stepBetween(bytes[at + COUNTER_AT], bytes[next + COUNTER_AT]);
    const inOrder = bytes[next] === HEADER && nextStep > 0 && step + nextStep <= COUNTER_MODULUS;
    return inOrder && (whole || this.isFollowed(next));
  }

  /** Whether the frame at `at` is followed by the start of the one that should come next. */
  private isFollowed(at: number): Verdict {
    const next = at + FRAME_BYTES;
    if (next + COUNTER_AT >= this.end) return undefined;
    return this.startsSuccessor(next, this.bytes[at + COUNTER_AT]);
  }

  private startsSuccessor(at: number, counter: number): boolean {
    return this.bytes[at] === HEADER && stepBetween(counter, this.bytes[at + COUNTER_AT]) === 1;
  }

  /**
   * When bytes are lost or added inside a frame, a data byte stands in for its footer, and may pass for one. The
   * signs: another footer than before, a leap in the last channel or the acceleration, or the next frame's start.
   */
  private maybeSpliced(at: number): boolean {
    if (this.bytes[at + FOOTER_AT] !== this.footer) return true;
    if (Math.abs(this.view.getInt8(at + LAST_CHANNEL_AT) - this.lastChannelTop) > 1) return true;
    if (this.footer === FOOTER_ACCELEROMETER && this.accelerationLeaps(at + AUX_AT)) return true;
    for (let inside = at + EEG_AT; inside < at + FOOTER_AT; inside++) {
      if (this.startsSuccessor(inside, this.bytes[at + COUNTER_AT])) return true;
    }
    return false;
  }

  private accelerationLeaps(at: number): boolean {
    if (!this.hasAcceleration(at)) return false;
    for (let axis = 0; axis < 3; axis++) {
      if (Math.abs(this.view.getInt16(at + 2 * axis) * G_PER_COUNT - this.sample[MOTION + axis]) > LEAP_G) return true;
    }
    return false;
  }

  private hasAcceleration(at: number): boolean {
    return this.view.getInt32(at) !== 0 || this.view.getInt16(at + 4) !== 0;
  }

  /** Whether a frame that nothing more will follow can be believed on what there is. */
  private standsAlone(at: number): boolean {
    return this.isFollowed(at) ?? (this.aligned && at + FRAME_BYTES === this.end);
  }

  private decode(at: number): void {
    const { bytes, view, sample } = this;
    for (let channel = 0; channel < EEG_CHANNELS; channel++) {
      sample[channel] = (view.getInt32(at + EEG_AT + 3 * channel) >> 8) * UV_PER_COUNT;
    }
    this.counter = bytes[at + COUNTER_AT];
    this.footer = bytes[at + FOOTER_AT];
    this.lastChannelTop = view.getInt8(at + LAST_CHANNEL_AT);
    this.decodeAux(at + AUX_AT);
    this.emit(this.counter, sample);
  }

  /** Acceleration is read about every tenth frame, and held in between. Zeros mean "no new reading". */
  private decodeAux(at: number): void {
    const { view, sample } = this;
    sample[MARKER] = 0;
    switch (this.footer) {
      case FOOTER_ACCELEROMETER:
        if (!this.hasAcceleration(at)) break;
        for (let axis = 0; axis < 3; axis++) sample[MOTION + axis] = view.getInt16(at + 2 * axis) * G_PER_COUNT;
        break;
      // With time stamps on, the axes take turns, in the frames whose counters end in 7, 8 and 9.
      case 0xc3:
      case 0xc4: {
        const axis = (this.counter % 10) - 7;
        if (axis >= 0 && view.getInt16(at) !== 0) sample[MOTION + axis] = view.getInt16(at) * G_PER_COUNT;
        break;
      }
      // The first aux word: the marker, or the first analog or digital input.
      case 0xc1:
      case 0xc5:
      case 0xc6:
        sample[MARKER] = view.getUint16(at);
    }
  }
}

function stepBetween(counter: number, later: number): number {
  return (later - counter + COUNTER_MODULUS) % COUNTER_MODULUS;
}
