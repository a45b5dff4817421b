/** A frame is COBS(payload, CRC-32), then a zero. Frames are under 255 bytes, so COBS adds exactly one. */

export const MAX_PAYLOAD_BYTES = 249;
const CRC_BYTES = 4;
/** The COBS code, the CRC and the delimiter. */
export const FRAMING_BYTES = CRC_BYTES + 2;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

/** CRC-32 as in zlib, as a signed integer. Node's own needs 20.15, and a new view for each frame. */
export function crc32(bytes: Uint8Array, length = bytes.length): number {
  let crc = -1;
  for (let i = 0; i < length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 0xff] ^ (crc >>> 8);
  return ~crc;
}

export function encodeFrame(payload: Uint8Array): Uint8Array {
  if (payload.length < 1 || payload.length > MAX_PAYLOAD_BYTES) {
    throw new RangeError(`a frame holds 1 to ${MAX_PAYLOAD_BYTES} bytes, not ${payload.length}`);
  }
  const frame = new Uint8Array(payload.length + FRAMING_BYTES);
  frame.set(payload, 1);
  new DataView(frame.buffer).setInt32(1 + payload.length, crc32(payload), true);
  // COBS: the first byte, and every zero but the last, becomes the distance to the next zero.
  let codeAt = 0;
  for (let i = 1; i < frame.length; i++) {
    if (frame[i] !== 0) continue;
    frame[codeAt] = i - codeAt;
    codeAt = i;
  }
  return frame;
}

/** The payload is the first `length` bytes of `view`, which is reused. */
export type EmitPayload = (view: DataView, length: number) => void;

/** Finds the intact frames in a stream, however it is cut. It allocates nothing. */
export class FrameReader {
  /** Bytes up to the last delimiter, or too far from it, that were part of no intact frame. */
  bytesSkipped = 0;
  /** Runs of bytes between delimiters that were not an intact frame. */
  framesDamaged = 0;
  private readonly bytes = new Uint8Array(MAX_PAYLOAD_BYTES + FRAMING_BYTES - 1);
  private readonly view = new DataView(this.bytes.buffer);
  private length = 0;
  private overflowed = false;

  constructor(private readonly emit: EmitPayload) {}

  push(chunk: Uint8Array): void {
    for (let i = 0; i < chunk.length; i++) {
      const byte = chunk[i];
      if (byte === 0) this.endFrame();
      else if (this.overflowed) this.bytesSkipped++;
      else if (this.length < this.bytes.length) this.bytes[this.length++] = byte;
      else this.overflow();
    }
  }

  private overflow(): void {
    this.bytesSkipped += this.length + 1;
    this.length = 0;
    this.overflowed = true;
  }

  private endFrame(): void {
    const { length, overflowed } = this;
    this.length = 0;
    this.overflowed = false;
    const payload = length - 1 - CRC_BYTES;
    if (payload > 0 && this.unstuff(length) && crc32(this.bytes, payload) === this.view.getInt32(payload, true)) {
      this.emit(this.view, payload);
      return;
    }
    this.bytesSkipped += length + 1;
    if (length > 0 || overflowed) this.framesDamaged++;
  }

  /** Undoes COBS in place, which leaves one byte less. False if the codes do not lead to the end. */
  private unstuff(length: number): boolean {
    const { bytes } = this;
    let codeAt = bytes[0];
    for (let i = 1; i < length; i++) {
      const isCode = i === codeAt;
      if (isCode) codeAt += bytes[i];
      bytes[i - 1] = isCode ? 0 : bytes[i];
    }
    return codeAt === length;
  }
}
