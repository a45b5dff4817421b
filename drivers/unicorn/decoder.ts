import type { EmitSample } from '../amplifier.js';
import { readCount } from '../converter.js';
import { FramedDecoder } from '../framedDecoder.js';
import type { Readings } from '../source.js';
import {
  ACCELERATION_AT,
  ACKNOWLEDGEMENT,
  BATTERY_AT,
  BATTERY_FULL,
  COUNTER_AT,
  COUNTER_MODULUS,
  COUNTS_PER_DEGREE_PER_SECOND,
  COUNTS_PER_G,
  EEG_AT,
  FOOTER,
  FOOTER_AT,
  FRAME_BYTES,
  HEADER,
  LABELS,
  ROTATION_AT,
  UV_PER_COUNT,
} from './protocol.js';

const FRAMING = {
  lengths: [FRAME_BYTES],
  firstByte: HEADER[0],
  headBytes: FOOTER_AT,
  counterModulus: COUNTER_MODULUS,
  signalAt: EEG_AT,
};
const EEG_CHANNELS = LABELS.length;

/** Emits the EEG, the acceleration and the rotation. */
export class UnicornDecoder extends FramedDecoder {
  private readonly sample = new Float64Array(EEG_CHANNELS + 6);
  private acknowledgementLeft = ACKNOWLEDGEMENT.length;
  private battery = 0;

  constructor(emit: EmitSample) {
    super(FRAMING, emit);
  }

  readings(): Readings {
    return { batteryPercent: Math.round((100 * this.battery) / BATTERY_FULL) };
  }

  /** The answer to the start command comes before the frames, and is no damage. */
  override push(bytes: Uint8Array): void {
    let from = 0;
    while (this.acknowledgementLeft > 0 && from < bytes.length) {
      if (bytes[from] === 0) from++;
      else this.acknowledgementLeft = 1;
      this.acknowledgementLeft--;
    }
    super.push(from > 0 ? bytes.subarray(from) : bytes);
  }

  protected override counterAt(at: number): number {
    return this.view.getUint32(at + COUNTER_AT, true);
  }

  protected isWellFormed(at: number): boolean {
    const { bytes } = this;
    return (
      bytes[at + 1] === HEADER[1] && bytes[at + FOOTER_AT] === FOOTER[0] && bytes[at + FOOTER_AT + 1] === FOOTER[1]
    );
  }

  /** The counter is at the frame's end, so a frame with the right one has its right length. */
  protected looksUnusual(): boolean {
    return this.counter < 0;
  }

  protected decode(at: number): Float64Array {
    const { view, sample } = this;
    for (let c = 0; c < EEG_CHANNELS; c++) sample[c] = readCount(view, at + EEG_AT + 3 * c) * UV_PER_COUNT;
    for (let axis = 0; axis < 3; axis++) {
      sample[EEG_CHANNELS + axis] = view.getInt16(at + ACCELERATION_AT + 2 * axis, true) / COUNTS_PER_G;
      sample[EEG_CHANNELS + 3 + axis] = view.getInt16(at + ROTATION_AT + 2 * axis, true) / COUNTS_PER_DEGREE_PER_SECOND;
    }
    this.battery = this.bytes[at + BATTERY_AT] & BATTERY_FULL;
    return sample;
  }
}
