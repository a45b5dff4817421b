import type { Firmware } from '../amplifier.js';
import { writeCounts } from '../converter.js';
import { COUNTER_MODULUS, EEG_AT, FOOTER, FRAME_LENGTHS, HEADER, UV_PER_COUNT } from './protocol.js';

/** A FreeEEG32 with the shorter frame. */
export class FreeEeg32Firmware implements Firmware {
  private readonly frame = Buffer.alloc(FRAME_LENGTHS[0]);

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
