const PUBLISH_QOS_0 = 0x30;
export const PING_PACKET: Uint8Array = Uint8Array.of(0xc0, 0);
/** A gateway has a few topics for each stream. Only those who ask for recordings can make it more. */
const MOST_HEADS = 256;

/** The whole size of a PUBLISH packet, which is what a broker's maximum applies to (MQTT 5, section 3.2.2.3.6). */
export function packetBytes(topic: string, payload: Buffer, version: 4 | 5, hasId: boolean): number {
  const length = 2 + Buffer.byteLength(topic) + (hasId ? 2 : 0) + (version === 5 ? 1 : 0) + payload.length;
  return 1 + Math.ceil((32 - Math.clz32(length)) / 7) + length;
}

function liveHead(topic: string, payload: Buffer, version: 4 | 5): Buffer {
  const topicBytes = Buffer.byteLength(topic);
  const length = 2 + topicBytes + (version === 5 ? 1 : 0) + payload.length;
  const head = Buffer.allocUnsafe(packetBytes(topic, payload, version, false) - payload.length);
  let at = head.writeUInt8(PUBLISH_QOS_0);
  for (let rest = length; rest > 0; rest >>>= 7) head[at++] = (rest & 0x7f) | (rest > 0x7f ? 0x80 : 0);
  at = head.writeUInt16BE(topicBytes, at);
  at += head.write(topic, at);
  // MQTT 5 has a list of properties here, which is empty.
  if (version === 5) head[at] = 0;
  return head;
}

/** What goes before the payload in QoS 0 PUBLISH packets. mqtt-packet makes an event emitter and seven buffers for each. */
export class LiveHeads {
  /** The frames of a topic are all of one size, so its last head nearly always serves again. */
  private readonly latest = new Map<string, { head: Buffer; payloadBytes: number }>();

  constructor(private readonly version: 4 | 5) {}

  of(topic: string, payload: Buffer): Buffer {
    const known = this.latest.get(topic);
    if (known?.payloadBytes === payload.length) return known.head;
    if (this.latest.size >= MOST_HEADS) this.latest.clear();
    const head = liveHead(topic, payload, this.version);
    this.latest.set(topic, { head, payloadBytes: payload.length });
    return head;
  }
}
