import type { Board, Firmware } from '../amplifier.js';
import { writeCounts } from '../converter.js';
import {
  ACCELERATION_AT,
  ACKNOWLEDGEMENT,
  BATTERY_AT,
  BATTERY_FULL,
  COUNTER_AT,
  COUNTER_MODULUS,
  COUNTS_PER_G,
  EEG_AT,
  FOOTER,
  FOOTER_AT,
  FRAME_BYTES,
  HEADER,
  START,
  STOP,
  UV_PER_COUNT,
} from './protocol.js';

/** A Unicorn with a full battery, lying level. */
export class UnicornFirmware implements Firmware {
  private readonly frame = Buffer.alloc(FRAME_BYTES);
  private readonly heard = Buffer.alloc(START.length);

  constructor(private readonly board: Board) {
    this.frame.set(HEADER);
    this.frame[BATTERY_AT] = BATTERY_FULL;
    this.frame.writeInt16LE(COUNTS_PER_G, ACCELERATION_AT + 4);
    this.frame.set(FOOTER, FOOTER_AT);
  }

  receive(byte: number): void {
    const { board, heard } = this;
    heard.copyWithin(0, 1)[heard.length - 1] = byte;
    if (!board.powered || !(heard.equals(START) || heard.equals(STOP))) return;
    board.reply(ACKNOWLEDGEMENT);
    if (heard.equals(START)) board.start();
    else board.stop();
  }

  encode(index: number, microvolts: Float64Array): Uint8Array {
    writeCounts(this.frame, EEG_AT, microvolts, UV_PER_COUNT);
    this.frame.writeUInt32LE((index + 1) % COUNTER_MODULUS, COUNTER_AT);
    return this.frame;
  }
}
