import fc from 'fast-check';
import packets from 'mqtt-packet';
import { expect, test } from 'vitest';
import { PacketSizes } from '../../runtime/mqtt/embedded/packetLimit.js';
import { LiveHeads } from '../../runtime/mqtt/external/livePacket.js';

const TOPIC = 'eegate/é/a/raw';
const heads = { 4: new LiveHeads(4), 5: new LiveHeads(5) };
const livePacket = (topic: string, payload: Buffer, version: 4 | 5) =>
  Buffer.concat([heads[version].of(topic, payload), payload]);

test.each([4, 5] as const)(
  "a live packet of version %i has mqtt-packet's bytes, around each change of length",
  (version) => {
    for (const edge of [2 ** 7, 2 ** 14, 2 ** 21]) {
      for (let bytes = edge - 20; bytes < edge - 15; bytes++) {
        const payload = Buffer.alloc(bytes, 'abc');
        const packet = { cmd: 'publish', topic: TOPIC, payload, qos: 0, retain: false, dup: false } as const;
        expect(livePacket(TOPIC, payload, version).equals(packets.generate(packet, { protocolVersion: version }))).toBe(
          true,
        );
      }
    }
  },
);

test('a packet past its limit is noticed, and no other, however the stream is cut', () => {
  const property = fc.property(
    fc.array(fc.nat(400), { maxLength: 6 }),
    fc.integer({ min: 1, max: 300 }),
    (sizes, cut) => {
      const stream = Buffer.concat(sizes.map((size) => livePacket('t', Buffer.alloc(size, 0xff), 4)));
      const watcher = new PacketSizes(200, 350);
      const pieces = Array.from({ length: Math.ceil(stream.length / cut) }, (_, i) =>
        stream.subarray(i * cut, (i + 1) * cut),
      );
      return (
        pieces.every((piece) => watcher.accepts(piece)) === sizes.every((size, i) => size + 3 <= (i === 0 ? 200 : 350))
      );
    },
  );
  fc.assert(property, { seed: 1 });
});
