import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeCommand, encodeCommand } from '../../../drivers/bridge/commands.js';
import { crc32, encodeFrame, FrameReader, MAX_PAYLOAD_BYTES } from '../../../drivers/bridge/framing.js';
import { encodeMessage } from '../../../drivers/bridge/messages.js';
import { type Command, type Description, type Message, microvoltsPerCount } from '../../../drivers/bridge/protocol.js';
import { encodeSample, minimumBaudRate } from '../../../drivers/bridge/samples.js';
import { Random } from '../../../runtime/util/random.js';
import { needPython } from '../../support/requirements.js';
import { Transcript } from './support.js';
import { manualRow, vector } from './vectors.js';

const DESCRIPTION: Description = {
  type: 'description',
  firmware: [1, 0, 0],
  wiring: 'srb1',
  rateHz: 250,
  maxRateHz: 8000,
  referenceUv: 4_500_000,
  leadOff: { current: '6nA', excitation: 'dc', positive: 0, negative: 0 },
  channels: Array(8).fill({ gain: 24, source: 'electrode', drivesBias: true }),
};

function payloadsOf(bytes: Uint8Array): Uint8Array[] {
  const payloads: Uint8Array[] = [];
  new FrameReader((view, length) => payloads.push(new Uint8Array(view.buffer.slice(0, length)))).push(bytes);
  return payloads;
}

function commandIn(payload: Uint8Array) {
  return decodeCommand(new DataView(payload.buffer), payload.length);
}

describe('framing', () => {
  test('the CRC has its published check value', () => {
    expect(crc32(Buffer.from('123456789')) >>> 0).toBe(0xcbf43926);
  });

  test("frames are those made with Python's zlib and the textbook COBS", (context) => {
    const random = new Random(3);
    const payloads = Array.from({ length: MAX_PAYLOAD_BYTES }, (_, n) =>
      Array.from({ length: n + 1 }, () => Math.floor(n % 2 ? random.uniform(0, 4) : random.uniform(1, 256))),
    );
    const expected = needPython(context, 'zlib')(
      `import zlib
whole = [bytes(p) + zlib.crc32(bytes(p)).to_bytes(4, 'little') for p in data]
result = [[b for run in w.split(b'\\0') for b in [len(run) + 1, *run]] + [0] for w in whole]`,
      payloads,
    );
    expect(payloads.map((payload) => [...encodeFrame(Uint8Array.from(payload))])).toEqual(expected);
  });

  test('any payload comes back, and its frame has one zero', () => {
    const payloads = fc.uint8Array({ minLength: 1, maxLength: MAX_PAYLOAD_BYTES, size: 'max' });
    const holds = (payload: Uint8Array) => {
      const frame = encodeFrame(payload);
      expect(frame.indexOf(0)).toBe(frame.length - 1);
      expect(payloadsOf(frame)).toEqual([payload]);
    };
    fc.assert(fc.property(payloads, holds), { seed: 5, examples: [[new Uint8Array(MAX_PAYLOAD_BYTES).fill(1)]] });
    expect(() => encodeFrame(new Uint8Array(MAX_PAYLOAD_BYTES + 1))).toThrow(/1 to 249 bytes/);
  });
});

describe("the manual's vectors", () => {
  test.each<[string, number, Command]>([
    ['Describe, sequence 1', 1, { type: 'describe' }],
    ['Start, sequence 2', 2, { type: 'start' }],
    ['Set rate, sequence 3: 500 Hz', 3, { type: 'set-rate', rateHz: 500 }],
    [
      'Set channel, sequence 4: all, gain 12, test signal, no bias',
      4,
      { type: 'set-channel', channel: 255, gain: 12, source: 'test', drivesBias: false },
    ],
    [
      'Set lead-off, sequence 5: 6 nA, DC, P inputs 1 to 8',
      5,
      { type: 'set-lead-off', current: '6nA', excitation: 'dc', positive: 0xff, negative: 0 },
    ],
    ['Marker, sequence 6: 256', 6, { type: 'marker', value: 256 }],
  ])('%s', (name, sequence, command) => {
    expect([...encodeCommand(command, sequence)]).toEqual([0, ...vector(name)]);
    expect(commandIn(payloadsOf(vector(name))[0])).toMatchObject({ sequence, command });
  });

  const counts = { next: 1000, dropped: 7, missed: 0, rejected: 0, estimated: 0, faults: 0, markers: 1, badFrames: 0 };
  test.each<[string, Message]>([
    ['Description: 8 channels at their defaults, SRB1, up to 8000 Hz', DESCRIPTION],
    ['Reply to set rate, sequence 3: too fast', { type: 'reply', command: 4, sequence: 3, result: 'too-fast' }],
    [
      'Status: streaming, next 1000, 7 dropped, 1 marker',
      { type: 'status', state: 'streaming', fault: 'none', faultChip: 0, ...counts },
    ],
    [
      'Marker 0, at sample 1000, from a command: 256',
      { type: 'marker', counter: 1000, number: 0, origin: 'command', value: 256 },
    ],
  ])('%s', (name, message) => {
    expect(encodeMessage(message)).toEqual(vector(name));
    expect(new Transcript(vector(name)).heard).toEqual([message]);
  });

  test('a sample', () => {
    const bytes = vector('Sample 1000: 1 P and 2 N off; 4473 (99.9794 µV), -1, both rails, zeros');
    const sample = new Transcript(bytes).last('sample');
    expect(sample).toMatchObject({ counter: 1000, channels: 8, offPositive: 1, offNegative: 2 });
    expect([...sample.counts]).toEqual([4473, -1, 2 ** 23 - 1, -(2 ** 23), 0, 0, 0, 0]);
    expect(sample.counts[0] * microvoltsPerCount(DESCRIPTION, 0)).toBeCloseTo(99.9794, 4);
    expect(sample.counts[0] * microvoltsPerCount({ ...DESCRIPTION, wiring: 'srb2' }, 0)).toBeCloseTo(-99.9794, 4);
    expect(encodeSample({ ...sample, counts: Int32Array.of(4473, -1, 1e8, -1e8, 0, 0, 0, 0) })).toEqual(bytes);
  });

  test.each([250, 500, 1000, 2000, 4000, 8000, 16_000])('the baud rates for %i Hz', (rateHz) => {
    const stated = manualRow(`${rateHz} Hz`).map((cell) => Number(cell.replaceAll(',', '')));
    expect(stated).toEqual([8, 16, 24, 32].map((channels) => minimumBaudRate(channels, rateHz)));
  });
});

describe('what does not fit the protocol', () => {
  const description = [...payloadsOf(encodeMessage(DESCRIPTION))[0]];
  const hear = (payload: number[]) => new Transcript(encodeFrame(Uint8Array.from(payload)));

  test('another version is named, and fields added at the end are ignored', () => {
    expect(hear([0x81, 2, 9]).heard).toEqual([{ type: 'incompatible', version: 2 }]);
    expect(hear([...description, 1, 2, 3]).heard).toEqual([DESCRIPTION]);
  });

  test.each([
    ['an unknown type', [0x90, 1]],
    ['a cut description', description.slice(0, -1)],
    ['no channels', description.with(5, 0)],
    ['a rate that the chip lacks', description.with(7, 0)],
    ['a gain of 0', description.with(25, 0)],
    ['an unknown result', [0x82, 1, 1, 99]],
    ['a sample of half a chip', [0x80, ...Array(17).fill(1)]],
    ['a sample of five chips', [0x80, ...Array(134).fill(1)]],
  ])('%s is counted and not passed on', (_, payload) => {
    const { heard, decoder } = hear(payload);
    expect([heard, decoder.framesUnknown, decoder.framesDamaged]).toEqual([[], 1, 0]);
  });

  test('a number is refused rather than wrapped', () => {
    expect(() => encodeCommand({ type: 'marker', value: 65_537 }, 0)).toThrow('65537 is not a whole number from 0 to');
    expect(() => encodeCommand({ type: 'set-rate', rateHz: 250.5 }, 0)).toThrow(RangeError);
  });

  test('a bad command decodes to its refusal', () => {
    const refusal = (...payload: number[]) => commandIn(Uint8Array.from(payload))?.command;
    expect([refusal(9, 0), refusal(4, 0, 1), refusal(4, 0, 1, 0)]).toEqual([
      'unknown-command',
      'bad-length',
      'bad-value',
    ]);
    expect([refusal(1), refusal(0x82, 0, 0, 0)]).toEqual([undefined, undefined]);
  });
});
