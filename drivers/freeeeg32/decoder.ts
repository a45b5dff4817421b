import type { EmitSample } from '../amplifier.js';
import { readCount } from '../converter.js';
import { FramedDecoder } from '../framedDecoder.js';
import {
  CHANNELS,
  COUNTER_MODULUS,
  EEG_AT,
  FOOTER,
  FRAME_LENGTHS,
  HEADER,
  PADDING_AT,
  UV_PER_COUNT,
} from './protocol.js';

const FRAMING = {
  lengths: FRAME_LENGTHS,
  firstByte: HEADER,
  headBytes: 2,
  counterModulus: COUNTER_MODULUS,
  signalAt: EEG_AT,
};

export class FreeEeg32Decoder extends FramedDecoder {
  private readonly sample = new Float64Array(CHANNELS);
  /** Of the last valid frame. */
  private readonly padding = new Uint8Array(Math.max(...FRAME_LENGTHS));

  constructor(emit: EmitSample) {
    super(FRAMING, emit);
  }

  protected isWellFormed(at: number, length: number): boolean {
    return this.bytes[at + length - 1] === FOOTER;
  }

  /** The padding is zeros, or a status that seldom changes. */
  protected looksUnusual(at: number): boolean {
    for (let i = PADDING_AT; i < this.length - 1; i++) if (this.bytes[at + i] !== this.padding[i]) return true;
    // With no padding, only the next frame shows that the footer is one.
    return this.length - 1 === PADDING_AT;
  }

  protected decode(at: number): Float64Array {
    for (let c = 0; c < CHANNELS; c++) this.sample[c] = readCount(this.view, at + EEG_AT + 3 * c) * UV_PER_COUNT;
    for (let i = PADDING_AT; i < this.length - 1; i++) this.padding[i] = this.bytes[at + i];
    return this.sample;
  }
}
