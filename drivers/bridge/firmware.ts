import type { StreamInfo } from '../../runtime/types/samples.js';
import type { Board, Firmware } from '../amplifier.js';
import { toCount } from '../converter.js';
import { decodeCommand } from './commands.js';
import { FrameReader } from './framing.js';
import { encodeMessage } from './messages.js';
import {
  ALL_CHANNELS,
  COUNTER_MODULUS,
  type Command,
  type Description,
  type Message,
  microvoltsPerCount,
  type Result,
  type Status,
} from './protocol.js';
import { encodeSample } from './samples.js';

const NO_LOSSES = { dropped: 0, missed: 0, rejected: 0, estimated: 0, faults: 0, badFrames: 0 };

/**
 * A faultless board, which has only the one rate. A missing value is an electrode
 * that is off. The firmware's own C has a fuller simulation, but cannot play a recording.
 */
export class BridgeFirmware implements Firmware {
  private readonly reader = new FrameReader((view, length) => this.answer(view, length));
  private readonly description: Description;
  private next = 0;
  private markers = 0;

  constructor(
    private readonly board: Board,
    { channels, rateHz }: StreamInfo,
  ) {
    this.description = {
      type: 'description',
      firmware: [0, 0, 0],
      wiring: 'srb1',
      rateHz,
      maxRateHz: rateHz,
      referenceUv: 4_500_000,
      leadOff: { current: '6nA', excitation: 'dc', positive: 0, negative: 0 },
      channels: Array(channels.length).fill({ gain: 24, source: 'electrode', drivesBias: true }),
    };
  }

  receive(byte: number): void {
    if (this.board.powered) this.reader.push(Uint8Array.of(byte));
  }

  encode(index: number, microvolts: Float64Array, marker: number): Uint8Array {
    const { description } = this;
    const counter = index % COUNTER_MODULUS;
    const counts = Int32Array.from(microvolts, (value, c) => toCount(value, microvoltsPerCount(description, c)));
    const off = microvolts.reduce((mask, value, c) => (Number.isNaN(value) ? mask | (1 << c) : mask), 0);
    const offPositive = off & description.leadOff.positive;
    this.next = counter;
    return Buffer.concat([
      ...(index % description.rateHz === 0 ? [encodeMessage(this.status())] : []),
      ...(marker ? [encodeMessage(this.marker('pin', marker))] : []),
      encodeSample({ counter, channels: counts.length, counts, offPositive, offNegative: 0 }),
    ]);
  }

  private answer(view: DataView, length: number): void {
    const received = decodeCommand(view, length);
    if (!received) return;
    const { code, sequence, command } = received;
    const result = typeof command === 'string' ? command : this.obey(command);
    this.send({ type: 'reply', command: code, sequence, result });
  }

  private obey(command: Command): Result {
    const { board } = this;
    switch (command.type) {
      case 'start':
        this.next = this.markers = 0;
        board.stop();
        board.start();
        return this.send(this.description);
      case 'describe':
        return this.send(this.description);
      case 'stop':
        board.stop();
        return this.send(this.status());
      case 'marker':
        return board.streaming ? this.send(this.marker('command', command.value)) : 'not-running';
      default:
        return board.streaming ? 'running' : this.change(command);
    }
  }

  private change(command: Command): Result {
    const { description } = this;
    if (command.type === 'set-rate' && command.rateHz !== description.rateHz) {
      return command.rateHz > description.rateHz ? 'too-fast' : 'bad-value';
    }
    if (command.type === 'set-lead-off') description.leadOff = command;
    if (command.type !== 'set-channel') return 'ok';
    const isAll = command.channel === ALL_CHANNELS;
    description.channels = description.channels.map((old, i) => (isAll || i === command.channel ? command : old));
    return isAll || command.channel < description.channels.length ? 'ok' : 'bad-value';
  }

  private marker(origin: 'pin' | 'command', value: number): Message {
    const number = this.markers;
    this.markers = (number + 1) & 0xffff;
    return { type: 'marker', counter: this.next, number, origin, value };
  }

  private status(): Status {
    const { next, markers } = this;
    const state = this.board.streaming ? 'streaming' : 'idle';
    return { type: 'status', state, fault: 'none', faultChip: 0, next, markers, ...NO_LOSSES };
  }

  private send(message: Message): Result {
    this.board.reply(encodeMessage(message));
    return 'ok';
  }
}
