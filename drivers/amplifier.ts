import type { StreamInfo } from '../runtime/types/samples.js';
import type { LineSettings } from './links/link.js';
import type { Aligner, Readings } from './source.js';

/** All that is particular to one amplifier. Links, recovery, loss accounting and time are shared. */
export interface Amplifier {
  /** As it stands in a sentence: `the Cyton`. */
  title: string;
  /** With no channels, if the device describes itself in the handshake. */
  info: StreamInfo;
  /** Other rates that the device can be set to without saying so. One that it is measured to run at is adopted. */
  ratesHz?: readonly number[];
  /** Whether the biosignals are to be negated. */
  invert?: boolean;
  line: LineSettings;
  /** Whether it is always on Bluetooth, which takes seconds to connect and delivers in clumps. */
  isWireless?: boolean;
  /** For a device on Bluetooth Low Energy. Its bytes are then the records of bluetooth/records.ts. */
  bluetooth?: GattProfile;
  /** The sample counter wraps to 0 here. */
  counterModulus: number;
  /** Brings the device to a known state after each opening of the port. Throws a message that says what to do. */
  handshake?(dialogue: Dialogue): Promise<SelfDescription | undefined>;
  /** A device without one streams whenever it is on. */
  startCommand?: Uint8Array;
  stopCommand?: Uint8Array;
  /** How long the first sample may take after the start command, if longer than a stall. */
  firstSampleSeconds?: number;
  keepAlive?: { command: Uint8Array; seconds: number };
  /** The command that makes the device put this value in its marker channel, if it can. */
  markerCommand?(value: number): Uint8Array | undefined;
  /** Left out by a device that describes itself. */
  createDecoder?(emit: EmitSample, events: DecoderEvents): Decoder;
  /** `model` is one of the driver's `models`. */
  createFirmware(board: Board, model?: string): Firmware;
  /** What the emulated device's converters take in for each frame, if that is not `info`. */
  emulatedInputs?: StreamInfo;
  createAligner?(): Aligner;
  impedanceCheck?: ImpedanceCheck;
}

/** What a device has said of itself. It holds for one connection. */
export type SelfDescription = Partial<
  Pick<Amplifier, 'info' | 'createDecoder' | 'counterModulus' | 'startCommand' | 'markerCommand'>
>;

export interface GattProfile {
  /** As it stands in a sentence: `Muse`. */
  product: string;
  /** Matches the names that such devices advertise. */
  names: RegExp;
  /** Records refer to these by their position. A device need not have them all. */
  characteristics: readonly { uuid: string; notifies?: boolean }[];
  /** What to do when many packets are lost. */
  lossAdvice: string;
}

/** Streaming with a current driven through each electrode, which puts a tone in its signal. */
export interface ImpedanceCheck extends Pick<Amplifier, 'handshake' | 'stopCommand'> {
  toneHz: number;
  ohmsOf(toneRmsUv: number): number;
}

/** `sample` has a value for each channel, and is reused. */
export type EmitSample = (counter: number, sample: Float64Array) => void;

/** Tells the user, once for each type. */
export type Notice = (type: string, message: string) => void;

export interface DecoderEvents {
  /** A marker that is in no channel. It belongs `samplesEarlier` before the next sample to be emitted. */
  marker(value: number, samplesEarlier: number): void;
  /** The device has sized the gap before the next sample by its clock. */
  estimatedGap(): void;
  /** Before the next sample the counter went round this many more times than it shows. */
  wrapped(times: number): void;
  notice: Notice;
}

/** Turns bytes into samples, the same ones however the bytes are cut. It has no clock and does no I/O. */
export interface Decoder {
  push(bytes: Uint8Array): void;
  /** Called every 0.1 s while the line is quiet: emit what was only waiting for the next frame to confirm it. */
  flush(): void;
  /** Bytes that were part of no valid frame. */
  readonly bytesSkipped: number;
  /** Why no samples come, if the bytes tell, and what to do. */
  readonly problem?: string;
  /** A command that the frames show to be needed. It is sent twice a second for as long as it is set. */
  readonly correction?: Uint8Array;
  /** Asked twice a second while samples come. */
  readings?(): Readings;
  /** Further totals for `health`. */
  counters?(): Record<string, number>;
}

/** The line to a device during its handshake. In text, bytes and characters are one to one (Latin-1). */
export interface Dialogue {
  readonly portName: string;
  /** Sends a command. Resolves to what has come back as soon as that matches `until`, or when the time is up. */
  ask(command: string, until: RegExp, seconds: number): Promise<string>;
  /** Sends a command, and hands what comes back to `hear` until that returns true. Resolves to whether it did. */
  exchange(command: Uint8Array, hear: (bytes: Uint8Array) => boolean, seconds: number): Promise<boolean>;
  /** Sends a command, and discards what comes back. Resolves to whether the line went quiet in time. */
  hush(command: Uint8Array, seconds: number): Promise<boolean>;
  notice: Notice;
}

/** An emulated device's protocol. */
export interface Firmware {
  /** One byte from the host. */
  receive(byte: number): void;
  /** The bytes for one value of each input. `index` counts from the start. A marker of 0 is none. May be reused. */
  encode(index: number, microvolts: Float64Array, marker: number): Uint8Array;
}

/** What the emulator does for its firmware. */
export interface Board {
  readonly powered: boolean;
  readonly streaming: boolean;
  reply(bytes: Uint8Array): void;
  /** Streams with the index starting from 0. */
  start(): void;
  stop(): void;
}
