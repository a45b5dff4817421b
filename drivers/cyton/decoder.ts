import type { EmitSample } from '../amplifier.js';
import { readCount } from '../converter.js';
import { FramedDecoder } from '../framedDecoder.js';
import {
  AUX_AT,
  type AuxMode,
  COUNTER_MODULUS,
  EEG_AT,
  EEG_CHANNELS,
  FOOTER_ACCELEROMETER,
  FOOTER_AT,
  FOOTER_AUX_WORDS,
  FRAME_BYTES,
  firstChannelOf,
  G_PER_COUNT,
  HEADER,
  type Setup,
  uvPerCount,
} from './protocol.js';

const FRAMING = {
  lengths: [FRAME_BYTES],
  firstByte: HEADER,
  headBytes: 2,
  counterModulus: COUNTER_MODULUS,
  signalAt: EEG_AT,
};
/** The last channel's most significant byte, whose unit is 1.5 mV at gain 24. */
const LAST_CHANNEL_AT = AUX_AT - 3;
const LEAP_G = 0.25;
/** Where D11, D12, D13, D17 and D18 are in the aux bytes. */
const DIGITAL_PINS_AT = [0, 1, 2, 3, 5];

/** Emits each frame: the channels, three aux values and the marker. With a Daisy, a frame renews half of the channels. */
export class CytonDecoder extends FramedDecoder {
  private readonly scales: Float64Array;
  private readonly aux: AuxMode;
  private readonly sample: Float64Array;
  private readonly auxValues: Float64Array;
  /** By a frame's first channel. */
  private readonly lastChannelTops = new Int8Array(EEG_CHANNELS + 1);
  private footer = -1;

  constructor(emit: EmitSample, { gains, aux }: Setup) {
    super(FRAMING, emit);
    this.scales = Float64Array.from(gains, uvPerCount);
    this.aux = aux;
    this.sample = new Float64Array(gains.length + 4);
    this.auxValues = this.sample.subarray(gains.length);
  }

  protected isWellFormed(at: number): boolean {
    return (this.bytes[at + FOOTER_AT] & 0xf0) === FOOTER_ACCELEROMETER;
  }

  /** A data byte may pass for the footer. The signs: another footer, or a leap in the last channel or the acceleration. */
  protected looksUnusual(at: number): boolean {
    if (this.bytes[at + FOOTER_AT] !== this.footer) return true;
    const top = this.lastChannelTops[firstChannelOf(this.counterAt(at), this.scales.length)];
    if (Math.abs(this.view.getInt8(at + LAST_CHANNEL_AT) - top) > 1) return true;
    return this.footer === FOOTER_ACCELEROMETER && this.accelerationLeaps(at + AUX_AT);
  }

  protected decode(at: number): Float64Array {
    const { view, sample, scales } = this;
    const first = firstChannelOf(this.counter, scales.length);
    for (let i = 0; i < EEG_CHANNELS; i++) sample[first + i] = readCount(view, at + EEG_AT + 3 * i) * scales[first + i];
    this.footer = this.bytes[at + FOOTER_AT];
    this.lastChannelTops[first] = view.getInt8(at + LAST_CHANNEL_AT);
    this.auxValues[3] = 0;
    if (this.footer === FOOTER_AUX_WORDS) this.decodeWords(at + AUX_AT, 3);
    // With time stamps on, only the first word is left.
    else if (this.footer === 0xc5 || this.footer === 0xc6) this.decodeWords(at + AUX_AT, 1);
    else if (this.aux !== 'analog') this.decodeAcceleration(at + AUX_AT);
    return sample;
  }

  private accelerationLeaps(at: number): boolean {
    if (!this.hasAcceleration(at)) return false;
    for (let axis = 0; axis < 3; axis++) {
      if (Math.abs(this.view.getInt16(at + 2 * axis) * G_PER_COUNT - this.auxValues[axis]) > LEAP_G) return true;
    }
    return false;
  }

  private hasAcceleration(at: number): boolean {
    return this.view.getInt32(at) !== 0 || this.view.getInt16(at + 4) !== 0;
  }

  /** Acceleration is read about every tenth frame, and held in between. Zeros mean "no new reading". */
  private decodeAcceleration(at: number): void {
    const { view, auxValues, footer } = this;
    if (footer === FOOTER_ACCELEROMETER && this.hasAcceleration(at)) {
      for (let axis = 0; axis < 3; axis++) auxValues[axis] = view.getInt16(at + 2 * axis) * G_PER_COUNT;
    } else if (footer === 0xc3 || footer === 0xc4) {
      // With time stamps on, the axes take turns, in the frames whose counters end in 7, 8 and 9.
      const axis = (this.counter % 10) - 7;
      if (axis >= 0 && view.getInt16(at) !== 0) auxValues[axis] = view.getInt16(at) * G_PER_COUNT;
    }
  }

  /** The footer is the same for analog inputs, digital inputs and markers. Only the setting tells them apart. */
  private decodeWords(at: number, words: number): void {
    const { view, auxValues } = this;
    if (this.aux === 'analog') {
      for (let word = 0; word < words; word++) auxValues[word] = view.getUint16(at + 2 * word);
    } else if (this.aux === 'digital') {
      for (let pin = 0; pin < DIGITAL_PINS_AT.length && DIGITAL_PINS_AT[pin] < 2 * words; pin++) {
        if (this.bytes[at + DIGITAL_PINS_AT[pin]] !== 0) auxValues[3] += 1 << pin;
      }
    } else {
      auxValues[3] = view.getUint16(at);
    }
  }
}
