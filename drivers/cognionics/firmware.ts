import type { Board, Firmware } from '../amplifier.js';
import { toCount } from '../converter.js';
import {
  ACCELEROMETER_CHANNELS,
  CARRIER_OFF,
  CARRIER_ON,
  CHANNELS_AT,
  COUNTER_MODULUS,
  frameBytes,
  HEADER,
  MAX_COUNT,
  SEND_CONFIGURATION,
  TAIL_BYTES,
  uvPerCount,
} from './protocol.js';

/** One period, at a quarter of the rate. */
const CARRIER_UV = [3000, 0, -3000, 0];
/** 4.14 V. */
const BATTERY = 0x6a;

/** A headset in raw mode, with an accelerometer at zero. It powers up with the impedance carrier on. */
export class CognionicsFirmware implements Firmware {
  private readonly frame: Buffer;
  private status = CARRIER_ON;

  /** Without a `configuration`, it ignores the request for one. */
  constructor(
    private readonly board: Board,
    private readonly gains: readonly number[],
    private readonly configuration?: Uint8Array,
  ) {
    this.frame = Buffer.alloc(frameBytes(gains.length + ACCELEROMETER_CHANNELS));
  }

  receive(byte: number): void {
    if (byte === CARRIER_ON || byte === CARRIER_OFF) this.status = byte;
    if (byte === SEND_CONFIGURATION && this.configuration && this.board.powered) this.board.reply(this.configuration);
  }

  encode(index: number, microvolts: Float64Array, marker: number): Uint8Array {
    const { frame, status } = this;
    const carrierUv = status === CARRIER_ON ? CARRIER_UV[index % CARRIER_UV.length] : 0;
    frame.set([HEADER, index % COUNTER_MODULUS]);
    this.gains.forEach((gain, channel) => {
      const count = toCount(microvolts[channel] + carrierUv, uvPerCount(gain), MAX_COUNT);
      frame.set([(count >> 14) << 1, (count >> 7) << 1, count << 1], CHANNELS_AT + 3 * channel);
    });
    frame.set([status, BATTERY, marker >> 8, marker], frame.length - TAIL_BYTES);
    return frame;
  }
}
