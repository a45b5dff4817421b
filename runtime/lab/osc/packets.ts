import { toBuffer } from 'osc-min';
import { addressOf, type OscMessage } from './messages.js';

/** A datagram of this size is not fragmented on any usual network, and fits the buffers of small receivers. */
const MAX_PACKET_BYTES = 1200;
const BUNDLE_HEADER_BYTES = 16;
/** An element's size, its type tags, and the most that padding adds to its address. */
const ELEMENT_BYTES = 16;
/** The time tag that means "at once". */
const IMMEDIATELY: [number, number] = [0, 1];

/** One message goes by itself, and several go in as few bundles as hold them. */
export function packetsOf(stream: string, messages: OscMessage[]): DataView[] {
  const bundles: { address: string; args: OscMessage['args'] }[][] = [];
  let bytes = Infinity;
  for (const { path, args } of messages) {
    const address = addressOf(['eegate', stream, ...path]);
    // A zero byte would end a string early.
    const safe = args.map((arg) => (typeof arg === 'string' ? arg.replaceAll('\0', ' ') : arg));
    let size = ELEMENT_BYTES + address.length;
    for (const arg of safe) size += 4 + (typeof arg === 'string' ? Buffer.byteLength(arg) : 0);
    if (bytes + size > MAX_PACKET_BYTES) {
      bundles.push([]);
      bytes = BUNDLE_HEADER_BYTES;
    }
    bytes += size;
    bundles[bundles.length - 1].push({ address, args: safe });
  }
  return bundles.map((elements) => toBuffer(elements.length === 1 ? elements[0] : { timetag: IMMEDIATELY, elements }));
}
