import type { Board, Firmware } from '../amplifier.js';
import { BluetoothRecordReader, LIST, READ, record, VALUE } from './records.js';

/** Low enough to leave the EEG as it is. The real devices' corners are not published, or are higher. */
const COUPLING_HZ = 0.05;

/** What emulated Bluetooth devices share. Their inputs are AC-coupled, since electrode offsets exceed their range. */
export abstract class Peripheral implements Firmware {
  private readonly reader = new BluetoothRecordReader((kind, characteristic, bytes, length) => {
    if (kind === LIST) this.board.reply(record(LIST, 0, Uint8Array.from(this.characteristics())));
    if (kind === READ) this.board.reply(record(READ, characteristic, Buffer.from(this.read(characteristic))));
    if (kind === VALUE) this.write(characteristic, bytes.subarray(0, length));
  });
  private readonly offsetsUv: number[] = [];

  constructor(
    protected readonly board: Board,
    private readonly rateHz: number,
  ) {}

  /** Their positions in the profile. */
  protected abstract characteristics(): number[];

  protected abstract write(characteristic: number, value: Buffer): void;

  /** The records that are due with this sample. */
  protected abstract notify(index: number, microvolts: number[]): Uint8Array[];

  protected read(_characteristic: number): string {
    return '';
  }

  receive(byte: number): void {
    if (this.board.powered) this.reader.push(Uint8Array.of(byte));
  }

  encode(index: number, microvolts: Float64Array): Uint8Array {
    const { offsetsUv } = this;
    const coupled = Array.from(microvolts, (value, c) => {
      if (Number.isNaN(value)) return value;
      offsetsUv[c] ??= value;
      offsetsUv[c] += ((value - offsetsUv[c]) * 2 * Math.PI * COUPLING_HZ) / this.rateHz;
      return value - offsetsUv[c];
    });
    return Buffer.concat(this.notify(index, coupled));
  }
}
