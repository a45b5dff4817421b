import type { Decoder, EmitSample } from '../amplifier.js';
import { BluetoothRecordReader, VALUE } from '../bluetooth/records.js';
import type { Readings } from '../source.js';
import { LABELS, MOTION_RATE_HZ, MOTION_READINGS, RATE_HZ } from './protocol.js';

const PACKET_COUNTER_MODULUS = 2 ** 16;
/** A counter that is further back than this has started again. */
const MAX_LATE_PACKETS = 16;
const AXES = 3;
/** Packets of motion and of EEG do not take turns evenly. */
const MAX_WAITING_READINGS = 3 * MOTION_READINGS;

/** How far a 16-bit counter is ahead of `expected`. Negative for a packet that is repeated or late. */
export function packetsAhead(counter: number, expected: number): number {
  return ((counter - expected + MAX_LATE_PACKETS + PACKET_COUNTER_MODULUS) % PACKET_COUNTER_MODULUS) - MAX_LATE_PACKETS;
}

/** A sensor's readings come in threes. This deals them out to the EEG's samples at their own rate, and holds each. */
class MotionSensor {
  private readonly waiting = new Float64Array(MAX_WAITING_READINGS * AXES);
  private count = 0;
  private due = 1;

  constructor(
    private readonly sample: Float64Array,
    private readonly at: number,
  ) {}

  add(x: number, y: number, z: number): void {
    if (this.count === MAX_WAITING_READINGS) this.take();
    const at = AXES * this.count++;
    this.waiting[at] = x;
    this.waiting[at + 1] = y;
    this.waiting[at + 2] = z;
  }

  /** Call for each sample. */
  advance(): void {
    if (this.due >= 1 && this.count > 0) {
      this.take();
      this.due--;
    }
    if (this.due < 1) this.due += MOTION_RATE_HZ / RATE_HZ;
  }

  private take(): void {
    for (let axis = 0; axis < AXES; axis++) this.sample[this.at + axis] = this.waiting[axis];
    this.waiting.copyWithin(0, AXES);
    this.count--;
  }
}

/** What both protocols share. A sample is the EEG, the acceleration and the rotation. */
export abstract class MuseDecoder implements Decoder {
  protected readonly sample = new Float64Array(LABELS.length + 2 * AXES);
  protected readonly acceleration = new MotionSensor(this.sample, LABELS.length);
  protected readonly rotation = new MotionSensor(this.sample, LABELS.length + AXES);
  protected readonly totals = { packetsLate: 0, packetsUnknown: 0 };
  private readonly reader = new BluetoothRecordReader((kind, characteristic, bytes, length) => {
    if (kind === VALUE) this.notification(characteristic, bytes, length);
  });

  constructor(
    private readonly emit: EmitSample,
    protected batteryPercent?: number,
  ) {}

  protected abstract notification(characteristic: number, bytes: Buffer, length: number): void;

  get bytesSkipped(): number {
    return this.reader.bytesSkipped;
  }

  get problem(): string {
    return this.totals.packetsUnknown > 0
      ? 'the Muse sends packets that are not understood; please report that, with "eegate doctor --report"'
      : 'the Muse is connected and sends no EEG; check that it is switched on and charged, and is not charging';
  }

  push(bytes: Uint8Array): void {
    this.reader.push(bytes);
  }

  flush(): void {}

  readings(): Readings {
    // A full Athena reports 100.5 %.
    return this.batteryPercent === undefined ? {} : { batteryPercent: Math.min(100, Math.round(this.batteryPercent)) };
  }

  counters(): Record<string, number> {
    return { ...this.totals };
  }

  /** Call once the EEG is in `sample`. */
  protected emitSample(counter: number): void {
    this.acceleration.advance();
    this.rotation.advance();
    this.emit(counter, this.sample);
  }
}
