/** The Bluetooth decoders on their own, with packets written from the protocols and not with the emulators' code. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Decoder, DecoderEvents, EmitSample } from '../../../drivers/amplifier.js';
import { BluetoothRecordReader, record, VALUE } from '../../../drivers/bluetooth/records.js';
import { GanglionDecoder } from '../../../drivers/ganglion/decoder.js';
import { type Dialect, dialectOf } from '../../../drivers/ganglion/protocol.js';
import { AthenaDecoder } from '../../../drivers/muse/athena.js';
import { ClassicDecoder } from '../../../drivers/muse/classic.js';
import { Random } from '../../../runtime/util/random.js';
import { hex, range } from '../support.js';

type Create = (emit: EmitSample, events: DecoderEvents) => Decoder;

const seeded = { seed: 17, numRuns: 150 };
const close = (values: number[], digits = 3) => values.map((value) => expect.closeTo(value, digits));
const GANGLION_UV = 1.2e6 / (8388607 * 1.5 * 51);

const classic: Create = (emit) => new ClassicDecoder(emit);
const athena: Create = (emit, events) => new AthenaDecoder(emit, events);
const ganglion =
  (version: string): Create =>
  (emit, events) =>
    new GanglionDecoder(emit, events, dialectOf(version) as Dialect, true);

/** Indices are made from the counters as the timeline makes them. `null` is a tenth of a second of silence. */
function decode(create: Create, modulus: number, reads: (Uint8Array | null)[]) {
  const out: { index: number; values: number[] }[] = [];
  const said: string[] = [];
  let [index, wraps] = [-1, 0];
  const decoder = create(
    (counter, sample) => {
      index += 1 + wraps * modulus + ((((counter - index - 1) % modulus) + modulus) % modulus);
      wraps = 0;
      out.push({ index, values: [...sample] });
    },
    {
      marker() {},
      estimatedGap: () => said.push('estimate'),
      wrapped: (times) => {
        wraps = times;
      },
      notice: (type) => said.push(type),
    },
  );
  for (const read of [...reads, null]) read ? decoder.push(read) : decoder.flush();
  return { out, said, decoder };
}

const bitsOf = (value: number, bits: number) => BigInt.asUintN(bits, BigInt(value)).toString(2).padStart(bits, '0');
const mirrored = (text: string) => [...text].reverse().join('');
const bytesOf = (text: string, order = (byte: string) => byte) =>
  (text.match(/.{8}/g) ?? []).map((byte) => Number.parseInt(order(byte), 2));
const highFirst = (values: number[], bits: number) => bytesOf(values.map((value) => bitsOf(value, bits)).join(''));
const lowFirst = (values: number[], bits: number) =>
  bytesOf(values.map((value) => mirrored(bitsOf(value, bits))).join(''), mirrored);

/** By position in the Muse's profile: 1 to 4 are the electrodes, 5 rotation, 6 acceleration, 7 battery, 8 the Athena's. */
const notification = (characteristic: number, bytes: Iterable<number>) =>
  record(VALUE, characteristic, Uint8Array.from(bytes));
const athenaPacket = (counter: number, blocks: number[]) => [
  9 + blocks.length,
  counter,
  counter >> 8,
  0,
  0,
  0,
  0,
  0,
  0,
  ...blocks,
];
const athenaBlock = (counter: number, counts: number[], tag = 0x11) => [tag, counter, 0, 0, 0, ...lowFirst(counts, 14)];
const signLast = (value: number) => (value & ~1) | Number(value < 0);

describe('the vectors', () => {
  test('Muse 2016, 2 and S', () => {
    const eeg = hex('0005 5721C0 524906 6AF231 405899 8042FE 2C779D');
    const motion = hex('526D 0DB2 0D9D 3C73 1205 0D49 3C35 11B7 11E3 3C8F');
    const { out, decoder } = decode(classic, 12 * 2 ** 16, [
      notification(7, hex(`014A B5B8 0740 0F7F 001B ${'00'.repeat(10)}`)),
      ...[5, 6].map((sensor) => notification(sensor, motion)),
      ...[4, 3, 1, 2].map((electrode) => notification(electrode, eeg)),
    ]);
    const counts = [1394, 448, 1316, 2310, 1711, 561, 1029, 2201, 2052, 766, 711, 1949];
    expect(out.map(({ values }) => values[0] / 0.48828125 + 2048)).toEqual(counts);
    expect([0, 1, 11].map((i) => out[i].values[3])).toEqual(close([-319.336, -781.25, -48.34]));
    expect([out[0].index, ...out[0].values.slice(4, 8)]).toEqual(
      close([60, 0.214, 0.2127, 0.9445, 0x0db2 * 0.0074768]),
    );
    // The three readings are dealt out at 52 Hz.
    expect([4, 5, 11].map((i) => out[i].values[4])).toEqual(close([0.214, 0.2816, 0.2768]));
    expect(decoder.readings?.()).toEqual({ batteryPercent: 91 });
  });

  test('Muse S Athena', () => {
    const blocks = hex(`47 00 E20100 FBC2 53F8 CC13 9800 ${'00'.repeat(28)}
      11 00 543801 002000F8FFFD7F 929FE3E7017280 69615AA8ED717B 4CDE99171E8687 98 00 000000 463A ${'00'.repeat(18)}`);
    const { out, decoder } = decode(athena, 1024, [notification(8, athenaPacket(0, [...blocks]))]);
    expect(out[0].values.slice(0, 4).map((uv) => Math.round(uv / (1450 / 16383)) + 8192)).toEqual([
      8192, 8192, 8191, 8191,
    ]);
    expect(out[3].values.slice(0, 4)).toEqual(close([-38.589, -36.199, 42.572, 42.572]));
    expect(out[0].values.slice(4, 8)).toEqual(close([-0.9534, -0.1199, 0.3093, -0x98 * 0.0074768]));
    expect(decoder.readings?.()).toEqual({ batteryPercent: 58 });
  });

  test('Ganglion, firmware 2', () => {
    const packets = ['00 0186A0 FE7960 000000 000000 41424344454647', '65 FFFFBFFFEFFFFCFFFF58000B3E38E0003FF001'];
    const { out } = decode(
      ganglion('2.0.1'),
      201,
      packets.map((packet) => notification(0, hex(packet))),
    );
    expect(out[0].values.slice(0, 4)).toEqual(close([186.995, -186.995, 0, 0]));
    expect(out.slice(1).map(({ values }) => values.slice(0, 4).map((uv) => Math.round(uv / GANGLION_UV)))).toEqual([
      [100003, -99995, 7, 11],
      [362142, 98434, 262144, 4106],
    ]);
  });

  test('Ganglion, firmware 3', () => {
    const { out } = decode(ganglion('3.0.0'), 201, [notification(0, hex('64 00D0DFE5E400003FFFE800020000BFFFFA625A'))]);
    expect(out.map(({ values }) => values.slice(0, 4).map((uv) => Math.round(uv / GANGLION_UV)))).toEqual([
      [53440, -53472, 0, 8388544],
      [-8388576, 64, -32, 5000000],
    ]);
  });
});

/** A packet, and the indices of the samples that need it. */
interface Sent {
  bytes: Uint8Array;
  samples: number[];
}

interface Protocol {
  name: string;
  create: Create;
  modulus: number;
  /** Some 600 samples that cross the counters' wraps, by their index, and their packets. */
  stream(random: Random): { truth: Map<number, number[]>; packets: Sent[] };
  /** The samples that are lost with this one. */
  fallsWith?(index: number): number[];
}

const whole = (random: Random, low: number, high: number) => Math.floor(random.uniform(low, high));
const rowsOf = (indices: number[], row: () => number[]) => new Map(indices.map((index) => [index, row()]));
const scaled = (rows: Map<number, number[]>, uv: (count: number) => number) =>
  new Map([...rows].map(([index, row]) => [index, row.map(uv)]));

function ganglionStream(isSecond: boolean, bits: number): Protocol['stream'] {
  return (random) => {
    const indices = range(0, 603).filter((index) => isSecond || index % 201 < 200);
    let level = [0, 0, 0, 0];
    // The sign takes the lowest bit, so these are the values that can be sent.
    const fields = rowsOf(indices, () => level.map(() => signLast(whole(random, -(2 ** 14), 2 ** 14))));
    const counts = new Map<number, number[]>();
    const packets: Sent[] = [];
    for (const [index, row] of fields) {
      level = row.map((value, c) => (isSecond ? level[c] - value : value * 2 ** (24 - bits)));
      counts.set(index, level);
      const place = index % 201;
      if (isSecond && place === 0) {
        packets.push({
          bytes: notification(0, [0, ...highFirst(level, 24), ...Buffer.from('ABCDEFG')]),
          samples: [index],
        });
      } else if (place % 2 === (isSecond ? 0 : 1)) {
        const body = highFirst([...(fields.get(index - 1) ?? []), ...row], bits);
        const id = (place >> 1) + (bits === 19 ? 100 : 0);
        packets.push({ bytes: notification(0, [id, ...body, 0].slice(0, 20)), samples: [index - 1, index] });
      }
    }
    return { truth: scaled(counts, (count) => count * GANGLION_UV), packets };
  };
}

const PROTOCOLS: Protocol[] = [
  {
    name: 'Muse 2016, 2 and S',
    create: classic,
    modulus: 12 * 2 ** 16,
    stream(random) {
      const first = 2 ** 16 - 25;
      const counts = rowsOf(range(12 * first, 12 * (first + 50)), () => range(0, 4).map(() => whole(random, 0, 4096)));
      const packets = range(first, first + 50).flatMap((block) => {
        const samples = range(12 * block, 12 * block + 12);
        const course = (c: number) => samples.map((index) => counts.get(index)?.[c] ?? 0);
        return [3, 2, 0, 1].map((c) => ({
          bytes: notification(1 + c, [block >> 8, block, ...highFirst(course(c), 12)]),
          samples,
        }));
      });
      return { truth: scaled(counts, (count) => (count - 2048) * 0.48828125), packets };
    },
  },
  ...[4, 2].map(
    (perBlock): Protocol => ({
      name: `Athena, ${perBlock} samples in a block`,
      create: athena,
      modulus: 1024,
      stream(random) {
        const first = 200 * perBlock;
        const counts = rowsOf(range(first, first + 600), () =>
          range(0, 16 / perBlock).map(() => whole(random, 0, 2 ** 14)),
        );
        const packets = range(0, 50).map((n) => {
          const samples = range(first + 12 * n, first + 12 * n + 12);
          const rows = (from: number) => range(from, from + perBlock).flatMap((index) => counts.get(index) ?? []);
          const starts = samples.filter((index) => index % perBlock === 0);
          const blocks = starts.flatMap((from) =>
            athenaBlock(from / perBlock, rows(from), perBlock === 4 ? 0x11 : 0x12),
          );
          return {
            bytes: notification(8, athenaPacket(2 ** 16 - 25 + n, [0x53, ...Array(28).fill(0x11), ...blocks])),
            samples,
          };
        });
        return { truth: scaled(counts, (count) => (count - 8192) * (1450 / 16383)), packets };
      },
    }),
  ),
  ...[18, 19].flatMap((bits): Protocol[] => [
    {
      name: `Ganglion 2, ${bits} bits`,
      create: ganglion('2.0.1'),
      modulus: 201,
      stream: ganglionStream(true, bits),
      fallsWith: (index) => range(index, index - (index % 201) + 201),
    },
    { name: `Ganglion 3, ${bits} bits`, create: ganglion('3.0.0'), modulus: 201, stream: ganglionStream(false, bits) },
  ]),
];

describe.for(PROTOCOLS)('$name', ({ create, modulus, stream, fallsWith = (index) => [index] }) => {
  const streams = range(0, 4).map((seed) => stream(new Random(seed)));
  const anyStream = fc.constantFrom(0, 1, 2, 3).map((n) => streams[n]);
  /** The first packet anchors the count, so it is left alone. */
  const places = fc.array(fc.integer({ min: 4, max: streams[0].packets.length - 1 }), { maxLength: 8 });

  /** Checks that each sample has its own values, at its own index, and returns the indices. */
  function indicesFrom(packets: Sent[], truth: Map<number, number[]>): number[] {
    const { out } = decode(
      create,
      modulus,
      packets.map(({ bytes }) => bytes),
    );
    const wrong = out.filter(
      ({ index, values }) =>
        !range(0, 4).every((c) => Math.abs(values[c] - (truth.get(index)?.[c] ?? Number.NaN)) < 1e-6),
    );
    expect(wrong).toEqual([]);
    return out.map(({ index }) => index);
  }
  const without = (truth: Map<number, unknown>, packets: Sent[]) => {
    const gone = new Set(packets.flatMap(({ samples }) => samples).flatMap(fallsWith));
    return [...truth.keys()].filter((index) => !gone.has(index));
  };

  test('packets that are lost cost their own samples, exactly', () => {
    fc.assert(
      fc.property(anyStream, places, fc.integer({ min: 1, max: 5 }), ({ truth, packets }, starts, burst) => {
        const lost = starts.flatMap((start) => packets.slice(start, start + burst));
        expect(
          indicesFrom(
            packets.filter((packet) => !lost.includes(packet)),
            truth,
          ),
        ).toEqual(without(truth, lost));
      }),
      seeded,
    );
  });

  test('packets that are repeated, at once or a little later, change nothing', () => {
    fc.assert(
      fc.property(anyStream, places, fc.nat(4), ({ truth, packets }, repeats, back) => {
        const sent = packets.flatMap((packet, i) => (repeats.includes(i) ? [packet, packets[i - back]] : [packet]));
        expect(indicesFrom(sent, truth)).toEqual([...truth.keys()]);
      }),
      seeded,
    );
  });

  test('packets that come late are never misplaced; a Muse with four characteristics loses none of them', () => {
    fc.assert(
      fc.property(anyStream, places, fc.integer({ min: 1, max: 7 }), ({ truth, packets }, late, by) => {
        const due = (packet: Sent) => packets.indexOf(packet) + (late.includes(packets.indexOf(packet)) ? by + 0.5 : 0);
        const got = new Set(
          indicesFrom(
            [...packets].sort((a, b) => due(a) - due(b)),
            truth,
          ),
        );
        // A Ganglion's differences are also distrusted from where a stray packet arrives.
        const atRisk = create === classic ? [] : late.flatMap((i) => packets.slice(i, i + by + 2));
        expect(without(truth, atRisk).filter((index) => !got.has(index))).toEqual([]);
      }),
      { ...seeded, numRuns: 60 },
    );
  });

  test('it decodes the same however the bytes are cut', () => {
    const bytes = Buffer.concat(streams[0].packets.filter((_, i) => i % 23 !== 22).map((packet) => packet.bytes));
    const { out } = decode(create, modulus, [bytes]);
    for (const size of [1, 7, 100]) {
      const reads = range(0, Math.ceil(bytes.length / size)).map((i) => bytes.subarray(i * size, (i + 1) * size));
      expect(decode(create, modulus, reads).out).toEqual(out);
    }
  });

  test('any notification at all gives numbers or nothing, and no error', () => {
    const length = fc.oneof(fc.constant(20), fc.nat(300));
    const value = length.chain((size) => fc.uint8Array({ minLength: size, maxLength: size }));
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(9), value), { maxLength: 30 }), (sent) => {
        const reads = sent.flatMap(([to, bytes]) => [
          notification(to, bytes),
          notification(8, athenaPacket(to, [0x11, ...bytes])),
        ]);
        expect(decode(create, modulus, reads).out.every(({ values }) => values.every(Number.isFinite))).toBe(true);
      }),
      { ...seeded, numRuns: 40 },
    );
  });
});

test('a value of any length up to 512 bytes crosses as one record', () => {
  const got: string[] = [];
  const reader = new BluetoothRecordReader((_, __, bytes, length) => got.push(bytes.toString('hex', 0, length)));
  const values = [0, 1, 247, 248, 494, 495, 512].map((length) => Buffer.from(range(0, length)));
  for (const value of values) reader.push(record(VALUE, 3, value));
  expect(got).toEqual(values.map((value) => value.toString('hex')));
});

test("an Athena's loss is counted by its blocks, in a notification of several packets, up to an unknown tag", () => {
  const eeg = (counter: number) => athenaBlock(counter, Array(16).fill(8192));
  const longBattery = [0x88, 0, 0, 0, 0, 0x80, 100, ...eeg(99)];
  const packets = [
    athenaPacket(0, [...eeg(0), ...eeg(3), ...longBattery]),
    athenaPacket(1, [...eeg(4), 0x77, ...eeg(5)]),
  ];
  const { out, decoder } = decode(athena, 1024, [notification(8, packets.flat())]);
  expect(out.map(({ index }) => index)).toEqual([...range(0, 4), ...range(12, 20)]);
  expect([decoder.readings?.(), decoder.counters?.()]).toMatchObject([{ batteryPercent: 100 }, { packetsUnknown: 1 }]);
});

describe('a Ganglion', () => {
  const { packets } = ganglionStream(true, 19)(new Random(1));
  const reads = packets.map(({ bytes }) => bytes);

  test.for([95, 100, 101])(
    'with firmware 2 gives no offset samples after %i lost packets, which its IDs hide',
    (lost) => {
      // Only a whole cycle needs the silence to give it away.
      const silence = Array(lost === 101 ? 9 : 0).fill(null);
      const { out } = decode(ganglion('2.0.1'), 201, [...reads.slice(0, 21), ...silence, ...reads.slice(21 + lost)]);
      const all = decode(ganglion('2.0.1'), 201, reads).out.map(({ values }) => values);
      expect(out.map(({ values }) => values)).toEqual([...all.slice(0, 41), ...all.slice(402)]);
    },
  );

  test('with firmware 2 has an overflow counted and explained', () => {
    const leap = notification(0, [0, ...highFirst([2 ** 21, 0, 0, 0], 24), ...Buffer.from('ABCDEFG')]);
    const { said, decoder } = decode(ganglion('2.0.1'), 201, [...reads.slice(0, 202), leap]);
    expect([said, decoder.counters?.().overflows]).toEqual([['overflow'], 1]);
  });

  test.for([
    [19, [99, ...range(100, 199), 100, 101]],
    [18, [255, ...range(0, 99), 0, 1]],
  ] as const)('from firmware 3.0.1 has its first cycle of %i-bit packets discarded', ([, ids]) => {
    const { out } = decode(
      ganglion('3.0.2'),
      201,
      ids.map((id) => notification(0, [id, ...Array(19).fill(0)])),
    );
    expect(out.map(({ index }) => index)).toEqual([0, 1, 2, 3]);
  });

  test('has its acceleration read at IDs that end in 1, 2 and 3, and its text and impedances passed over', () => {
    const sent = [
      [0, 9],
      [1, 10],
      [206, 1],
      [2, -20],
      [201, 1],
      [3, 62],
      [4, 9],
    ];
    const { out } = decode(
      ganglion('3.0.0'),
      201,
      sent.map(([id, last]) => notification(0, [id, ...Array(18).fill(0), last])),
    );
    expect([out.length, ...out[9].values.slice(4)]).toEqual(close([10, 0.16, -0.32, 0.992]));
  });

  test('with a firmware that is not known is not guessed at', () => {
    expect(['1.1.2', '4.0.0', 'Simblee'].map(dialectOf)).toEqual([undefined, undefined, undefined]);
  });
});
