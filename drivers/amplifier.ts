import type { StreamInfo } from '../runtime/samples.js';
import type { LineSettings } from './links/link.js';

/** All that is particular to one amplifier. Links, recovery, loss accounting and time are shared. */
export interface Amplifier {
  /** As it stands in a sentence: `the Cyton`. */
  title: string;
  /** With the default labels. */
  info: StreamInfo;
  line: LineSettings;
  /** The sample counter wraps to 0 here. */
  counterModulus: number;
  /** Brings the device to a known state after each opening of the port. Throws a message that says what to do. */
  handshake?(dialogue: Dialogue): Promise<void>;
  startCommand?: Uint8Array;
  stopCommand?: Uint8Array;
  createDecoder(emit: EmitSample): Decoder;
  createFirmware(board: Board): Firmware;
}

/** `sample` has a value for each channel, and is reused. */
export type EmitSample = (counter: number, sample: Float64Array) => void;

/** Turns bytes into samples, the same ones however the bytes are cut. It has no clock and does no I/O. */
export interface Decoder {
  push(bytes: Uint8Array): void;
  /** The line has gone quiet: emit what was only waiting for the next frame to confirm it. */
  flush(): void;
  /** Bytes that were part of no valid frame. */
  readonly bytesSkipped: number;
}

/** The line to a device during its handshake. Bytes and characters are one to one (Latin-1). */
export interface Dialogue {
  readonly portName: string;
  /** Sends a command. Resolves to what has come back as soon as that matches `until`, or when the time is up. */
  ask(command: string, until: RegExp, seconds: number): Promise<string>;
  /** Sends a command, and discards what comes back. Resolves to whether the line went quiet in time. */
  hush(command: string, seconds: number): Promise<boolean>;
  /** Tells the user, once for each type. */
  notice(type: string, message: string): void;
}

/** An emulated device's protocol. */
export interface Firmware {
  /** One byte from the host. */
  receive(byte: number): void;
  /** The frame for one value of each biosignal channel. The result may be reused. */
  encode(counter: number, microvolts: Float64Array): Uint8Array;
}

/** What the emulator does for its firmware. */
export interface Board {
  readonly powered: boolean;
  readonly streaming: boolean;
  reply(text: string): void;
  /** Streams with the counter starting from 0. */
  start(): void;
  stop(): void;
}
