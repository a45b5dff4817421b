/** The bridge's wire protocol, as docs/bridge.md describes it. In each list, a name's position is its code. */

export const PROTOCOL_VERSION = 1;
export const COUNTER_MODULUS = 2 ** 32;
export const CHIP_CHANNELS = 8;
export const MAX_CHIPS = 4;
export const RATES_HZ = [250, 500, 1000, 2000, 4000, 8000, 16_000] as const;
export const GAINS = [1, 2, 4, 6, 8, 12, 24] as const;
/** In place of a channel's index. */
export const ALL_CHANNELS = 0xff;

export const SOURCES = ['electrode', 'shorted', 'bias', 'supply', 'temperature', 'test', 'off'] as const;
export const WIRINGS = ['differential', 'srb1', 'srb2'] as const;
export const CURRENTS = ['6nA', '24nA', '6uA', '24uA'] as const;
export const EXCITATIONS = ['dc', '7.8Hz', '31.2Hz', 'quarter-rate'] as const;
export const STATES = ['starting', 'idle', 'streaming', 'recovering'] as const;
export const FAULTS = ['none', 'wrong-id', 'register', 'status-word', 'no-drdy'] as const;
export const ORIGINS = ['pin', 'command'] as const;
export const RESULTS = [
  'ok',
  'unknown-command',
  'bad-length',
  'bad-value',
  'running',
  'not-running',
  'too-fast',
  'chip-fault',
] as const;

export const COMMAND_CODES = {
  describe: 0x01,
  start: 0x02,
  stop: 0x03,
  'set-rate': 0x04,
  'set-channel': 0x05,
  'set-lead-off': 0x06,
  marker: 0x07,
} as const;

export const MESSAGE_CODES = { sample: 0x80, description: 0x81, reply: 0x82, status: 0x83, marker: 0x84 } as const;

export type Result = (typeof RESULTS)[number];

export interface ChannelSettings {
  gain: number;
  source: (typeof SOURCES)[number];
  drivesBias: boolean;
}

/** The masks say which inputs are sensed. Bit 0 is the first channel. */
export interface LeadOffSettings {
  current: (typeof CURRENTS)[number];
  excitation: (typeof EXCITATIONS)[number];
  positive: number;
  negative: number;
}

export type Command =
  | { type: 'describe' | 'start' | 'stop' }
  | { type: 'set-rate'; rateHz: number }
  | ({ type: 'set-channel'; channel: number } & ChannelSettings)
  | ({ type: 'set-lead-off' } & LeadOffSettings)
  | { type: 'marker'; value: number };

export interface Sample {
  counter: number;
  channels: number;
  /** The converter's codes. May be longer than `channels`. */
  counts: Int32Array;
  /** Masks of the inputs whose electrodes are off. Bit 0 is the first channel. */
  offPositive: number;
  offNegative: number;
}

export interface Description {
  type: 'description';
  firmware: readonly [major: number, minor: number, patch: number];
  wiring: (typeof WIRINGS)[number];
  rateHz: number;
  maxRateHz: number;
  referenceUv: number;
  leadOff: LeadOffSettings;
  channels: readonly ChannelSettings[];
}

export interface Reply {
  type: 'reply';
  /** One of `COMMAND_CODES`, or the unknown code that was sent. */
  command: number;
  sequence: number;
  result: Result;
}

/** Every counter value below `next` was either sent or is in one of the four losses that follow it. */
export interface Status {
  type: 'status';
  state: (typeof STATES)[number];
  fault: (typeof FAULTS)[number];
  faultChip: number;
  next: number;
  dropped: number;
  missed: number;
  rejected: number;
  estimated: number;
  faults: number;
  markers: number;
  badFrames: number;
}

export interface MarkerMessage {
  type: 'marker';
  /** The first sample converted after the event. */
  counter: number;
  /** Counts from 0 at each start, so a lost marker shows. */
  number: number;
  origin: (typeof ORIGINS)[number];
  value: number;
}

/** All that the bridge sends, apart from samples. */
export type Message = Description | Reply | Status | MarkerMessage;

/** A description in a protocol version that this code does not speak. */
export interface Incompatible {
  type: 'incompatible';
  version: number;
}

const FULL_SCALE_COUNTS = 2 ** 23 - 1;

/** The scale that gives electrode minus reference. It is negative where the electrode is on the N input. */
export function microvoltsPerCount({ channels, referenceUv, wiring }: Description, channel: number): number {
  const { gain, source } = channels[channel];
  const sign = wiring === 'srb2' && source === 'electrode' ? -1 : 1;
  return (sign * referenceUv) / gain / FULL_SCALE_COUNTS;
}
