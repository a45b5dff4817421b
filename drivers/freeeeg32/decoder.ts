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

  constructor(emit: EmitSample) {
    super(FRAMING, emit);
  }

  protected isWellFormed(at: number, length: number): boolean {
    return this.bytes[at + length - 1] === FOOTER;
  }

  /** The padding is zero in the firmware that is known, but other firmware may use it. */
  protected looksUnusual(at: number): boolean {
    for (let i = at + PADDING_AT; i < at + this.length - 1; i++) if (this.bytes[i] !== 0) return true;
    return false;
  }

  protected decode(at: number): Float64Array {
    for (let c = 0; c < CHANNELS; c++) this.sample[c] = readCount(this.view, at + EEG_AT + 3 * c) * UV_PER_COUNT;
    return this.sample;
  }
}
