/**
 * What passes between a host and a Bluetooth Low Energy device, as a stream of bytes. So the supervisor, the emulator
 * and reports treat such a device as they do a serial one. A record is a kind, a characteristic and a value, in one of
 * the bridge's frames: as on the radio, it comes whole or not at all.
 */
import { encodeFrame, FrameReader, MAX_PAYLOAD_BYTES } from '../bridge/framing.js';

/** From the host a write; from the device a notification. */
export const VALUE = 1;
/** Asks for a characteristic's value. The answer has the same kind, and is empty if the device refuses. */
export const READ = 2;
/** Asks which of the profile's characteristics the device has. The answer lists their positions. */
export const LIST = 3;
/** The start of a value that the next record goes on with. */
const PART = 4;

const HEAD_BYTES = 2;
const PART_BYTES = MAX_PAYLOAD_BYTES - HEAD_BYTES;
/** The limit of the attribute protocol. */
const MAX_VALUE_BYTES = 512;

export function record(kind: number, characteristic = 0, value: Uint8Array = new Uint8Array(0)): Uint8Array {
  const isLong = value.length > PART_BYTES;
  const payload = new Uint8Array(HEAD_BYTES + Math.min(value.length, PART_BYTES));
  payload[0] = isLong ? PART : kind;
  payload[1] = characteristic;
  payload.set(isLong ? value.subarray(0, PART_BYTES) : value, HEAD_BYTES);
  const frame = encodeFrame(payload);
  return isLong ? Buffer.concat([frame, record(kind, characteristic, value.subarray(PART_BYTES))]) : frame;
}

/** The value is the first `length` bytes of `bytes`, which is reused. */
export type TakeRecord = (kind: number, characteristic: number, bytes: Buffer, length: number) => void;

/** Finds the records in a stream, however it is cut. It allocates nothing. */
export class BluetoothRecordReader {
  private readonly frames = new FrameReader((view, length) => this.frame(view, length));
  private readonly value = Buffer.alloc(MAX_VALUE_BYTES);
  private length = 0;

  constructor(private readonly take: TakeRecord) {}

  get bytesSkipped(): number {
    return this.frames.bytesSkipped;
  }

  push(bytes: Uint8Array): void {
    this.frames.push(bytes);
  }

  private frame(view: DataView, frameLength: number): void {
    if (frameLength < HEAD_BYTES) return;
    for (let i = HEAD_BYTES; i < frameLength && this.length < MAX_VALUE_BYTES; i++) {
      this.value[this.length++] = view.getUint8(i);
    }
    if (view.getUint8(0) === PART) return;
    const { length } = this;
    this.length = 0;
    this.take(view.getUint8(0), view.getUint8(1), this.value, length);
  }
}
