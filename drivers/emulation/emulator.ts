import type { Chunk, Recording, StreamInfo } from '../../runtime/types/samples.js';
import { Random } from '../../runtime/util/random.js';
import type { Amplifier, Firmware } from '../amplifier.js';
import type { Link, Port } from '../links/link.js';
import { Player, type PlayOptions } from '../replay/player.js';
import { type Clock, systemClock } from '../timing/clock.js';
import { type LineManners, withManners } from './line.js';
import { inputsOf, wireTo } from './wiring.js';

export type Fault =
  /** The next frames are not sent, though their time passes. */
  | { type: 'dropped-frames'; count: number }
  /** The next frame loses bytes from its middle. */
  | { type: 'lost-bytes'; count: number }
  /** Random bytes come before the next frame. */
  | { type: 'noise'; count: number }
  /** The stream stops until it is started again. */
  | { type: 'silence' }
  | { type: 'board-off' }
  | { type: 'board-on' }
  /** No fault, but as unannounced: the next frame carries a marker, where the device has them. */
  | { type: 'marker'; value: number };

/** A host that takes no bytes for this long is not listening, and is owed no backlog. */
const ABSENT_HOST_SECONDS = 2;

export interface EmulatorOptions extends PlayOptions, LineManners {
  /** One of the driver's `models`. */
  model?: string;
  clock?: Clock;
  /** For the noise. */
  seed?: number;
  /** Called each time that the stream starts. */
  onStart?(): void;
  /** Called when the far end of the port has gone. */
  onLost?(reason: string): void;
  /** Called when the recording is over, or with the error that kept it from being read. */
  onEnd?(error?: unknown): void;
}

/** Plays a recording as an amplifier would send it, byte for byte. The recording advances only while it streams. */
export class Emulator {
  /** What is on the amplifier's inputs. */
  readonly info: StreamInfo;
  private readonly player: Player;
  private readonly firmware: Firmware;
  private readonly random: Random;
  private readonly clock: Clock;
  private readonly pending = { 'dropped-frames': 0, 'lost-bytes': 0, noise: 0 };
  private readonly board = {
    powered: true,
    streaming: false,
    reply: (bytes: Uint8Array) => void this.link?.write(bytes),
    start: () => this.start(),
    stop: () => this.stop(),
  };
  private link?: Link;
  private stream = new AbortController();
  private playing = Promise.resolve();
  private index = 0;
  private marker = 0;

  constructor(
    private readonly amplifier: Amplifier,
    recording: Recording,
    private readonly options: EmulatorOptions = {},
  ) {
    this.firmware = amplifier.createFirmware(this.board, options.model);
    const wired = wireTo(inputsOf(amplifier), recording);
    this.info = wired.info;
    this.clock = options.clock ?? systemClock;
    this.player = new Player(wired, options, this.clock);
    this.random = new Random(options.seed ?? 1);
  }

  /** Becomes the device at the far end of `port`, and leaves the port it was on. */
  async attach(port: Port): Promise<void> {
    await this.detach();
    const data = (bytes: Uint8Array) => {
      for (const byte of bytes) this.firmware.receive(byte);
    };
    const lost = (reason: string) => {
      this.stop();
      this.options.onLost?.(reason);
    };
    this.link = await withManners(port, this.options, this.clock).open({ data, lost });
    this.startByItself();
  }

  async close(): Promise<void> {
    await this.detach();
    await this.player.close();
  }

  inject(fault: Fault): void {
    if ('count' in fault) this.pending[fault.type] += fault.count;
    else if (fault.type === 'marker') this.marker = fault.value;
    else if (fault.type === 'board-on') this.switchOn();
    else this.stop();
    if (fault.type === 'board-off') this.board.powered = false;
  }

  private switchOn(): void {
    this.board.powered = true;
    this.startByItself();
  }

  private startByItself(): void {
    if (!this.amplifier.startCommand && this.board.powered && this.link) this.start();
  }

  private async detach(): Promise<void> {
    const { link } = this;
    this.link = undefined;
    this.stop();
    await link?.close();
    await this.playing;
  }

  private start(): void {
    if (this.board.streaming) return;
    this.board.streaming = true;
    this.options.onStart?.();
    this.resume(0);
  }

  /** Plays on, with the time starting now. */
  private resume(index: number): void {
    this.stream.abort();
    this.stream = new AbortController();
    const { signal } = this.stream;
    this.playing = this.playing.then(() => this.play(signal, index));
  }

  private stop(): void {
    this.board.streaming = false;
    this.stream.abort();
  }

  private async play(signal: AbortSignal, index: number): Promise<void> {
    this.index = index;
    try {
      if (await this.player.play(signal, (piece) => this.deliver(piece, signal))) this.options.onEnd?.();
    } catch (error) {
      if (!this.options.onEnd) throw error;
      this.options.onEnd(error);
    }
  }

  /** Waiting for each write bounds the backlog when the host stops reading. */
  private async deliver(piece: Chunk, signal: AbortSignal): Promise<void> {
    const startSeconds = this.clock.monotonicSeconds();
    const bytes = this.encode(piece);
    if (bytes.length > 0) await this.link?.write(bytes);
    const waitedLong = this.clock.monotonicSeconds() - startSeconds > ABSENT_HOST_SECONDS;
    if (waitedLong && !signal.aborted && !this.amplifier.startCommand) this.resume(this.index);
  }

  private encode({ values, samples, lostBefore }: Chunk): Uint8Array {
    const width = this.info.channels.length;
    const bytes: number[] = [];
    this.index += lostBefore;
    for (let i = 0; i < samples; i++) {
      this.send(this.firmware.encode(this.index++, values.subarray(i * width, (i + 1) * width), this.marker), bytes);
      this.marker = 0;
    }
    return Uint8Array.from(bytes);
  }

  /** Appends a frame as the pending faults leave it. */
  private send(frame: Uint8Array, bytes: number[]): void {
    const { pending } = this;
    // A device that packs several samples in a frame sends nothing for the others.
    if (frame.length === 0) return;
    for (; pending.noise > 0; pending.noise--) bytes.push(Math.floor(this.random.uniform(0, 256)));
    if (pending['dropped-frames'] > 0) {
      pending['dropped-frames']--;
      return;
    }
    const lost = Math.min(pending['lost-bytes'], frame.length);
    const cutAt = (frame.length - lost) >> 1;
    pending['lost-bytes'] -= lost;
    for (let i = 0; i < frame.length; i++) {
      if (i < cutAt || i >= cutAt + lost) bytes.push(frame[i]);
    }
  }
}
