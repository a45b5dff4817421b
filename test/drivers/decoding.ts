/** Decoders on their own, and frames written from the protocols and not with the emulators' code. */
import type { DecoderEvents, EmitSample } from '../../drivers/amplifier.js';
import { RunDecoder } from '../../drivers/bridge/run.js';
import { encodeSample } from '../../drivers/bridge/samples.js';
import { createAmplifier } from '../../drivers/registry.js';
import type { SourceOptions } from '../../drivers/source.js';
import { frame, range, SITES, UV_PER_COUNT } from './support.js';

const DESCRIPTION = {
  type: 'description',
  firmware: [1, 0, 0],
  wiring: 'srb1',
  rateHz: 250,
  maxRateHz: 250,
  referenceUv: 4.5e6,
  leadOff: { current: '6nA', excitation: 'dc', positive: 0, negative: 0 },
  channels: Array(8).fill({ gain: 24, source: 'electrode', drivesBias: true }),
} as const;

export function listen(options: SourceOptions) {
  const out: { counter: number; values: number[] }[] = [];
  const notices: string[] = [];
  const markers: number[][] = [];
  const emit: EmitSample = (counter, sample) => out.push({ counter, values: [...sample] });
  const events: DecoderEvents = {
    marker: (...marker) => markers.push(marker),
    estimatedGap() {},
    wrapped() {},
    notice: (type) => notices.push(type),
  };
  const decoder =
    createAmplifier(options).createDecoder?.(emit, events) ?? new RunDecoder(emit, events, DESCRIPTION, SITES);
  return { out, notices, markers, decoder };
}

/** `sizes` are those of the reads, over and over. */
export function decode(options: SourceOptions, bytes: Uint8Array, sizes = [bytes.length]) {
  const listener = listen(options);
  for (let at = 0, i = 0; at < bytes.length; i++) {
    const end = at + sizes[i % sizes.length];
    listener.decoder.push(bytes.subarray(at, end));
    at = end;
  }
  listener.decoder.flush();
  return listener;
}

const bigEndian = (counts: number[]) => counts.flatMap((count) => [count >> 16, count >> 8, count]);

export function cognionicsFrame(n: number, counts: number[], tail = [0x12, 0x6a, 0, 0]) {
  const groups = counts.flatMap((count) => [14, 7, 0].map((shift) => ((count >> shift) & 0x7f) * 2));
  return Buffer.from([0xff, n % 128, ...groups, ...tail]);
}

export function unicornFrame(n: number, counts: number[], battery = 0x0f) {
  const counter = [0, 8, 16, 24].map((shift) => n >>> shift);
  return Buffer.from([0xc0, 0, battery, ...bigEndian(counts), ...Array(12).fill(0), ...counter, 0x0d, 0x0a]);
}

const freeEeg = (padding: number) => (n: number, counts: number[]) =>
  Buffer.from([0xa0, n, ...bigEndian(counts), ...Array(padding).fill(0), 0xc0]);

export interface Wire {
  name: string;
  driver: string;
  channels: number;
  bits: number;
  uvPerCount: number;
  /** Values that its delimiters have, to be strewn over the data. */
  lures: number[];
  /** The bytes of sample `n`. */
  encode(n: number, counts: number[]): Uint8Array;
}

const OPENBCI = { bits: 24, uvPerCount: UV_PER_COUNT, lures: [0xa0, 0xc0, 0xc0] };
const COGNIONICS = {
  driver: 'cognionics',
  channels: 20,
  bits: 21,
  uvPerCount: 5e6 / 3 / 2 ** 21,
  lures: [0x08, 0x09, 0xff],
};
const FREE_EEG = { ...OPENBCI, driver: 'freeeeg32', channels: 32, uvPerCount: 2.5e6 / 8 / (2 ** 23 - 1) };

export const WIRES: Wire[] = [
  { ...OPENBCI, name: 'cyton', driver: 'cyton', channels: 8, encode: frame },
  {
    ...OPENBCI,
    name: 'cyton-daisy',
    driver: 'cyton-daisy',
    channels: 16,
    encode: (n, counts) => Buffer.concat(range(0, 2).map((i) => frame(2 * n + 1 + i, counts.slice(8 * i, 8 * i + 8)))),
  },
  { ...COGNIONICS, name: 'cognionics, 66 bytes', encode: cognionicsFrame },
  {
    ...COGNIONICS,
    name: 'cognionics, 75 bytes',
    encode: (n, counts) => cognionicsFrame(n, [...counts, 8 << 14, 2, 3]),
  },
  {
    name: 'unicorn',
    driver: 'unicorn',
    channels: 8,
    bits: 24,
    uvPerCount: 4500000 / 50331642,
    lures: [0xc0, 0, 0x0d, 0x0a],
    encode: unicornFrame,
  },
  { ...FREE_EEG, name: 'freeeeg32, 105 bytes', encode: freeEeg(6) },
  { ...FREE_EEG, name: 'freeeeg32, 106 bytes', encode: freeEeg(7) },
  // Scenario 44.
  { ...FREE_EEG, name: 'freeeeg32, 107 bytes', encode: freeEeg(8) },
  {
    ...OPENBCI,
    name: 'bridge',
    driver: 'bridge',
    channels: 8,
    lures: [0, 0x80],
    encode: (counter, counts) =>
      encodeSample({ counter, channels: 8, counts: Int32Array.from(counts), offPositive: 0, offNegative: 0 }),
  },
];

/** The drivers that read a serial line. */
export const WIRED = [...new Set(WIRES.map(({ driver }) => driver))];
