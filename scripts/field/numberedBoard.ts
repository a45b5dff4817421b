import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { Board } from '../../drivers/amplifier.js';
import { BridgeFirmware } from '../../drivers/bridge/firmware.js';
import { COUNTER_MODULUS } from '../../drivers/bridge/protocol.js';
import { encodeSample } from '../../drivers/bridge/samples.js';
import { electrode } from '../../drivers/channels.js';
import { capLabels } from '../../drivers/synthetic/cap.js';
import { syntheticHead } from '../../drivers/synthetic/head.js';

export const RATE_HZ = 250;
/** The last channel holds each sample's serial number, and is no EEG. */
export const LABELS = [...capLabels(7), 'EMG'];
export const UV_PER_COUNT = 4.5e6 / 24 / (2 ** 23 - 1);
export const SERIAL_MODULUS = 2 ** 22;
const LOOP_SECONDS = 300;

/** A bridge board behind a TCP port, which numbers every sample that it sends. The caller decides when they go. */
export class NumberedBoard implements Board {
  readonly powered = true;
  streaming = false;
  isPluggedIn = true;
  /** Samples sent, those that the line then lost included. */
  sent = 0;
  /** How many of the next frames the line loses, and how many it tears. */
  readonly damage = { dropped: 0, torn: 0 };
  private counter = 0;
  private socket?: Socket;
  private readonly server = createServer({ noDelay: true }, (socket) => this.accept(socket));

  private constructor(private readonly rows: Int32Array[]) {}

  static async start(): Promise<NumberedBoard> {
    const labels = LABELS.slice(0, -1);
    const head = syntheticHead({ labels, rateHz: RATE_HZ, seconds: LOOP_SECONDS, muscle: true, heartbeat: true });
    const all: number[] = [];
    for await (const { values, samples } of head.chunks()) all.push(...values.subarray(0, samples * labels.length));
    const counts = new Int32Array((all.length / labels.length) * LABELS.length);
    for (const [i, uv] of all.entries()) counts[i + Math.floor(i / labels.length)] = uv / UV_PER_COUNT;
    const rowAt = (t: number) => counts.subarray(t * LABELS.length, (t + 1) * LABELS.length);
    const board = new NumberedBoard(Array.from({ length: all.length / labels.length }, (_, t) => rowAt(t)));
    await once(board.server.listen(0, '127.0.0.1'), 'listening');
    return board;
  }

  get url(): string {
    return `tcp://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  reply(bytes: Uint8Array): void {
    this.socket?.write(bytes);
  }

  start(): void {
    [this.streaming, this.counter] = [true, 0];
  }

  stop(): void {
    this.streaming = false;
  }

  unplug(): void {
    [this.isPluggedIn, this.streaming] = [false, false];
    this.socket?.destroy();
  }

  /** Returns whether any byte went. */
  send(samples: number): boolean {
    const { damage, rows } = this;
    const frames: Uint8Array[] = [];
    for (let t = 0; t < samples; t++) {
      const counts = rows[this.sent % rows.length];
      counts[LABELS.length - 1] = this.sent++ % SERIAL_MODULUS;
      const counter = this.counter++ % COUNTER_MODULUS;
      const frame = encodeSample({ counter, channels: counts.length, counts, offPositive: 0, offNegative: 0 });
      if (damage.dropped > 0) damage.dropped--;
      else if (damage.torn > 0) frames.push(frame.subarray(1 + (damage.torn-- % 9)));
      else frames.push(frame);
    }
    if (frames.length > 0) this.reply(Buffer.concat(frames));
    return frames.length > 0;
  }

  close(): void {
    this.unplug();
    this.server.close();
  }

  private accept(socket: Socket): void {
    socket.on('error', () => {});
    if (!this.isPluggedIn) {
      socket.destroy();
      return;
    }
    this.socket?.destroy();
    this.socket = socket;
    const firmware = new BridgeFirmware(this, { channels: LABELS.map((label) => electrode(label)), rateHz: RATE_HZ });
    socket.on('data', (bytes) => {
      for (const byte of bytes) firmware.receive(byte);
    });
    socket.on('close', () => {
      if (socket === this.socket) this.stop();
    });
  }
}
