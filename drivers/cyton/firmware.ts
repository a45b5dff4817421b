import type { Board, Firmware } from '../amplifier.js';
import {
  AUX_AT,
  COUNTER_AT,
  EEG_AT,
  EEG_CHANNELS,
  FOOTER_ACCELEROMETER,
  FOOTER_AT,
  FRAME_BYTES,
  G_PER_COUNT,
  HEADER,
  MAX_COUNT,
  UV_PER_COUNT,
} from './protocol.js';

const BANNER =
  'OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\nLIS3DH Device ID: 0x33\nFirmware: v3.1.2\n$$$';
const RADIO_FAILURE = 'Failure: Communications timeout - Device failed to poll Host$$$';
const REPLIES: Record<string, string | undefined> = {
  v: BANNER,
  V: 'v3.1.2$$$',
  d: 'updating channel settings to default$$$',
  D: '060110$$$',
  C: 'no daisy to attach!8$$$',
  '/0': 'Success: default$$$',
  '>': 'Time stamp OFF$$$',
};
const FRAMES_PER_ACCELERATION = 10;

/** A Cyton behind its dongle, lying level, at its default settings. Commands that would change those are ignored. */
export class CytonFirmware implements Firmware {
  private readonly frame = Buffer.alloc(FRAME_BYTES);
  private prefix = '';

  constructor(private readonly board: Board) {
    this.frame[0] = HEADER;
    this.frame[FOOTER_AT] = FOOTER_ACCELEROMETER;
  }

  receive(byte: number): void {
    const command = this.prefix + String.fromCharCode(byte);
    this.prefix = command === '/' ? command : '';
    if (!this.prefix) this.obey(command);
  }

  encode(counter: number, microvolts: Float64Array): Uint8Array {
    const { frame } = this;
    frame[COUNTER_AT] = counter;
    for (let channel = 0; channel < EEG_CHANNELS; channel++) {
      frame.writeIntBE(toCount(microvolts[channel]), EEG_AT + 3 * channel, 3);
    }
    frame.writeInt16BE(counter % FRAMES_PER_ACCELERATION === 0 ? Math.round(1 / G_PER_COUNT) : 0, AUX_AT + 4);
    return frame;
  }

  private obey(command: string): void {
    const { board } = this;
    if (!board.powered) {
      board.reply(RADIO_FAILURE);
      return;
    }
    if (command === 'b') board.start();
    if (command === 's' || command === 'v') board.stop();
    const reply = REPLIES[command];
    if (reply && !board.streaming) board.reply(reply);
  }
}

/** The converter clips. A missing value is sent as an electrode that has come off: railed. */
function toCount(microvolts: number): number {
  if (Number.isNaN(microvolts)) return MAX_COUNT;
  return Math.max(-MAX_COUNT - 1, Math.min(MAX_COUNT, Math.round(microvolts / UV_PER_COUNT)));
}
