import { MAX_HEADER_BYTES } from '../embedded/packetLimit.js';

const PUBLISH_QOS_0 = 0x30;

/** The whole size of a PUBLISH packet, which is what a broker's maximum applies to (MQTT 5, section 3.2.2.3.6). */
export function packetBytes(topic: string, payload: Buffer, version: 4 | 5, hasId: boolean): number {
  const length = 2 + Buffer.byteLength(topic) + (hasId ? 2 : 0) + (version === 5 ? 1 : 0) + payload.length;
  return 1 + Math.ceil((32 - Math.clz32(length)) / 7) + length;
}

/** A QoS 0 PUBLISH packet. mqtt-packet makes an event emitter and seven buffers for each. */
export function livePacket(topic: string, payload: Buffer, version: 4 | 5): Buffer {
  const topicBytes = Buffer.byteLength(topic);
  const length = 2 + topicBytes + (version === 5 ? 1 : 0) + payload.length;
  const packet = Buffer.allocUnsafe(MAX_HEADER_BYTES + length);
  let at = packet.writeUInt8(PUBLISH_QOS_0);
  for (let rest = length; rest > 0; rest >>>= 7) packet[at++] = (rest & 0x7f) | (rest > 0x7f ? 0x80 : 0);
  at = packet.writeUInt16BE(topicBytes, at);
  at += packet.write(topic, at);
  // MQTT 5 has a list of properties here, which is empty.
  if (version === 5) packet[at++] = 0;
  return packet.subarray(0, at + payload.copy(packet, at));
}
