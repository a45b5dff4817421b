import type { Board } from '../amplifier.js';
import { packFields } from '../bluetooth/bits.js';
import { Peripheral } from '../bluetooth/peripheral.js';
import { record, VALUE } from '../bluetooth/records.js';
import { toCount } from '../converter.js';
import {
  ACCELERATION,
  ATHENA,
  ATHENA_DATA,
  BATTERY,
  CLASSIC,
  CONTROL,
  FIRST_EEG,
  G_PER_COUNT,
  MOTION_RATE_HZ,
  MOTION_READINGS,
  RATE_HZ,
  ROTATION,
  TAGS,
  zeroOf,
} from './protocol.js';

export const MODELS = ['classic', 'athena', 'bootloader'];

const BATTERY_PERCENT = 82;
const REPLY_PIECE_CHARACTERS = 19;
/** The electrodes, in the order in which their packets are sent. */
const SENDING_ORDER = [3, 2, 0, 1];
const ATHENA_BLOCK_SAMPLES = 4;
const ATHENA_PACKET_SAMPLES = 16;
const LEVEL = [0, 0, 1 / G_PER_COUNT];
const STILL = [0, 0, 0];

const repeated = (reading: number[]) => Array<number[]>(MOTION_READINGS).fill(reading).flat();

/** A Muse that lies level. As `bootloader` it has no EEG until it is told to start, and is then a `classic`. */
export class MuseFirmware extends Peripheral {
  /** The counts of the packet that is being filled. */
  private rows: number[][] = [];
  private motionPackets = 0;

  constructor(
    board: Board,
    private model = 'classic',
  ) {
    super(board, RATE_HZ);
  }

  protected characteristics(): number[] {
    if (this.model === 'bootloader') return [CONTROL];
    if (this.model === 'athena') return [CONTROL, ATHENA_DATA];
    return [CONTROL, ...SENDING_ORDER.map((c) => FIRST_EEG + c), ROTATION, ACCELERATION, BATTERY];
  }

  protected write(characteristic: number, value: Buffer): void {
    if (characteristic !== CONTROL || value[0] !== value.length - 1) return;
    const reply = this.obey(value.toString('latin1', 1, value.length - 1));
    const text = reply ? JSON.stringify({ ...reply, rc: 0 }) : '';
    const piece = Buffer.alloc(1 + REPLY_PIECE_CHARACTERS);
    for (let at = 0; at < text.length; at += REPLY_PIECE_CHARACTERS) {
      piece[0] = piece.write(text.slice(at), 1, 'latin1');
      this.board.reply(record(VALUE, CONTROL, piece));
    }
  }

  protected notify(index: number, microvolts: number[]): Uint8Array[] {
    const isAthena = this.model === 'athena';
    const [format, samples] = isAthena ? [ATHENA, ATHENA_PACKET_SAMPLES] : [CLASSIC, CLASSIC.samples];
    if (index % samples === 0) this.rows = [];
    this.rows.push(microvolts.map((uv) => zeroOf(format) + toCount(uv, format.uvPerCount, zeroOf(format) - 1)));
    // A gap in the recording costs the packets that it touches.
    if (this.rows.length < samples || (index + 1) % samples !== 0) return [];
    const packet = Math.floor(index / samples);
    const motionPackets = Math.ceil((index * MOTION_RATE_HZ) / MOTION_READINGS / RATE_HZ);
    const due = { motion: motionPackets !== this.motionPackets, battery: index % RATE_HZ < samples };
    this.motionPackets = motionPackets;
    return isAthena ? [this.athenaPacket(packet, due)] : this.classicPackets(packet, due);
  }

  /** Returns the reply, less its result code. */
  private obey(command: string): object | undefined {
    if (command === (this.model === 'athena' ? 'dc001' : 'd') && this.model !== 'bootloader') this.board.start();
    if (command === 'h') this.board.stop();
    if (command === '*1' && this.model === 'bootloader') this.model = 'classic';
    if (command === 'v1') return { ap: this.model === 'bootloader' ? 'bootloader' : 'headset', tp: 'consumer' };
    if (command === 's') return { hn: 'Muse-0000', bp: BATTERY_PERCENT };
    return command === 'L1' ? undefined : {};
  }

  private classicPackets(counter: number, due: { motion: boolean; battery: boolean }): Uint8Array[] {
    const packet = (characteristic: number, count: number, fields: number[], bits = 16) => {
      const bytes = [packFields([count], 16, 'high-first'), packFields(fields, bits, 'high-first')];
      return record(VALUE, characteristic, Buffer.concat(bytes, CLASSIC.packetBytes));
    };
    const course = (c: number) => this.rows.map((row) => row[c]);
    const { motionPackets } = this;
    return [
      ...(due.motion ? [packet(ACCELERATION, motionPackets, repeated(LEVEL))] : []),
      ...(due.motion ? [packet(ROTATION, motionPackets, repeated(STILL))] : []),
      ...(due.battery ? [packet(BATTERY, 0, [BATTERY_PERCENT * CLASSIC.batteryCountsPerPercent])] : []),
      ...SENDING_ORDER.map((c) => packet(FIRST_EEG + c, counter, course(c), CLASSIC.bits)),
    ];
  }

  private athenaPacket(counter: number, due: { motion: boolean; battery: boolean }): Uint8Array {
    const block = (tag: number, count: number, fields: number[], bits = 16) =>
      Buffer.concat([Uint8Array.of(tag, count, 0, 0, 0), packFields(fields, bits, 'low-first')]);
    const parts = [Buffer.alloc(ATHENA.blocksAt)];
    if (due.motion) parts.push(block(TAGS.motion, this.motionPackets, repeated([...LEVEL, ...STILL])));
    if (due.battery) {
      parts.push(block(TAGS.battery, 0, [BATTERY_PERCENT * ATHENA.batteryCountsPerPercent, ...Array(9).fill(0)]));
    }
    for (let at = 0; at < ATHENA_PACKET_SAMPLES; at += ATHENA_BLOCK_SAMPLES) {
      const count = (counter * ATHENA_PACKET_SAMPLES + at) / ATHENA_BLOCK_SAMPLES;
      parts.push(block(TAGS.eeg, count, this.rows.slice(at, at + ATHENA_BLOCK_SAMPLES).flat(), ATHENA.bits));
    }
    const packet = Buffer.concat(parts);
    packet[0] = packet.length;
    packet.writeUInt16LE(counter & 0xffff, 1);
    return record(VALUE, ATHENA_DATA, packet);
  }
}
