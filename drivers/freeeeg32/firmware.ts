import type { Firmware } from '../amplifier.js';
import { writeCounts } from '../converter.js';
import { COUNTER_MODULUS, EEG_AT, FOOTER, HEADER, UV_PER_COUNT } from './protocol.js';

export const FRAME_BYTES_BY_MODEL: Record<string, number> = { freeeeg32: 105, 'ironbci-32': 107 };

export class FreeEeg32Firmware implements Firmware {
  private readonly frame: Buffer;

  constructor(model = 'freeeeg32') {
    this.frame = Buffer.alloc(FRAME_BYTES_BY_MODEL[model]);
  }

  /** It has no commands. */
  receive(): void {}

  encode(index: number, microvolts: Float64Array): Uint8Array {
    const { frame } = this;
    frame.set([HEADER, index % COUNTER_MODULUS]);
    writeCounts(frame, EEG_AT, microvolts, UV_PER_COUNT);
    frame[frame.length - 1] = FOOTER;
    return frame;
  }
}
