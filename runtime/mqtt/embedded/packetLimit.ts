/** Holds the model of the most channels. */
export const MAX_PACKET_BYTES = 4 * 2 ** 20;
/** The type, and the longest length. */
export const MAX_HEADER_BYTES = 5;

/** Follows the fixed headers of an MQTT byte stream (MQTT 3.1.1, section 2.2), to know each packet's size before its body. */
export class PacketSizes {
  /** Bytes of the body still to come. */
  private remaining = 0;
  /** Bytes of the fixed header so far. */
  private headerBytes = 0;
  private length = 0;
  private limit: number;

  /** The first packet comes from a client that has not yet shown its password. */
  constructor(
    firstLimit: number,
    private readonly laterLimit: number,
  ) {
    this.limit = firstLimit;
  }

  /** False once a packet has announced more than the limit. */
  accepts(bytes: Buffer): boolean {
    for (let at = 0; at < bytes.length; ) {
      const skipped = Math.min(this.remaining, bytes.length - at);
      this.remaining -= skipped;
      at += skipped;
      if (at === bytes.length) break;
      const byte = bytes[at++];
      if (this.headerBytes++ === 0) continue;
      this.length += (byte & 0x7f) * 128 ** (this.headerBytes - 2);
      if (this.length > this.limit || this.headerBytes > MAX_HEADER_BYTES) return false;
      if (byte & 0x80) continue;
      [this.remaining, this.headerBytes, this.length, this.limit] = [this.length, 0, 0, this.laterLimit];
    }
    return true;
  }
}
