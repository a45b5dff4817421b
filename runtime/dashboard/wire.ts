/** How topics reach the page: one endless response of records, each a topic and its payload as MQTT has it. */

/** The topic's length as a u16 and the payload's as a u32, little-endian. */
const HEADER_BYTES = 6;

/** No stream can have this name. */
export const PULSE_TOPIC = '$pulse';
export const PULSE_MS = 1000;

/** Sent to each page, so that it can tell a quiet gateway from a lost one. */
export interface Pulse {
  /** The gateway's monotonic clock. */
  sentMs: number;
  /** Messages that this page was too slow for. */
  dropped: number;
}

const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];

/** What goes in front of a payload. */
export function recordHead(topic: string, payloadBytes: number): Uint8Array {
  const name = encoder.encode(topic);
  const head = new Uint8Array(HEADER_BYTES + name.length);
  const view = new DataView(head.buffer);
  view.setUint16(0, name.length, true);
  view.setUint32(2, payloadBytes, true);
  head.set(name, HEADER_BYTES);
  return head;
}

/** Finds the records, however the network has cut them. */
export class RecordReader {
  private rest = new Uint8Array(0);

  push(bytes: Uint8Array): [topic: string, payload: Uint8Array][] {
    const all = new Uint8Array(this.rest.length + bytes.length);
    all.set(this.rest);
    all.set(bytes, this.rest.length);
    const view = new DataView(all.buffer);
    const records: [string, Uint8Array][] = [];
    let at = 0;
    while (at + HEADER_BYTES <= all.length) {
      const payloadAt = at + HEADER_BYTES + view.getUint16(at, true);
      const end = payloadAt + view.getUint32(at + 2, true);
      if (end > all.length) break;
      records.push([decoder.decode(all.subarray(at + HEADER_BYTES, payloadAt)), all.subarray(payloadAt, end)]);
      at = end;
    }
    this.rest = all.subarray(at);
    return records;
  }
}
