import type { Decoder, DecoderEvents, EmitSample } from '../amplifier.js';
import { fieldHighFirst } from '../bluetooth/bits.js';
import { BluetoothRecordReader, VALUE } from '../bluetooth/records.js';
import {
  ACCELERATION_AT,
  axisOf,
  CHANNELS,
  CYCLE_SAMPLES,
  DATA,
  type Dialect,
  G_PER_COUNT,
  PACKET_BYTES,
  UV_PER_COUNT,
  WIDE_IDS,
} from './protocol.js';

/** An ID that is no further back than this is of a packet that is repeated or late. */
const MAX_LATE_PACKETS = 8;
/** Half a second. A silence that hides a whole cycle, and so leaves no trace in the IDs, is twice that. */
const QUIET_FLUSHES = 5;
const CONVERTER_BITS = 24;

/** Emits the four channels, and the acceleration if `hasMotion`. */
export class GanglionDecoder implements Decoder {
  readonly problem = 'the Ganglion is connected and sends no EEG; check that it is switched on and charged';
  private readonly reader = new BluetoothRecordReader((kind, characteristic, bytes, length) => {
    if (kind === VALUE && characteristic === DATA) this.packet(bytes, length);
  });
  private readonly totals = { packetsLate: 0, packetsUnknown: 0, overflows: 0 };
  private readonly sample: Float64Array;
  private readonly counts = new Int32Array(CHANNELS);
  /** A packet's slot is its place in the cycle. */
  private readonly slots: number;
  private slot = -1;
  /** The last packet in each slot. */
  private readonly seen: Buffer;
  private isFirstCycle: boolean;
  /** Whether `counts` are those of the last sample, which the next differences are from. */
  private hasBase = false;
  private bits = 19;
  private quietFlushes = 0;
  /** The index of this cycle's first sample, and of the last that was emitted. */
  private cycleStart = 0;
  private emitted = -1;

  constructor(
    private readonly emit: EmitSample,
    private readonly events: Pick<DecoderEvents, 'notice' | 'wrapped'>,
    private readonly dialect: Dialect,
    private readonly hasMotion: boolean,
  ) {
    this.sample = new Float64Array(CHANNELS + (hasMotion ? 3 : 0));
    this.slots = WIDE_IDS + Number(dialect.sendsDifferences);
    this.seen = Buffer.alloc(this.slots * PACKET_BYTES);
    this.isFirstCycle = dialect.startsLow;
  }

  get bytesSkipped(): number {
    return this.reader.bytesSkipped;
  }

  push(bytes: Uint8Array): void {
    this.reader.push(bytes);
  }

  flush(): void {
    if (++this.quietFlushes >= QUIET_FLUSHES) this.hasBase = false;
  }

  counters(): Record<string, number> {
    return { ...this.totals };
  }

  private packet(bytes: Buffer, length: number): void {
    const id = bytes[0];
    // Higher IDs are text and impedances.
    if (length > 0 && id >= WIDE_IDS + this.slots) return;
    if (length !== PACKET_BYTES) {
      this.totals.packetsUnknown++;
      return;
    }
    this.quietFlushes = 0;
    const isWide = id >= this.slots;
    const slot = isWide ? id - WIDE_IDS : id;
    if (this.isInFirstCycle(slot) || !this.advanceTo(slot, bytes)) return;
    if (this.dialect.sendsDifferences && slot === 0) {
      this.wholeSample(bytes);
      return;
    }
    this.bits = isWide ? 19 : 18;
    const axis = axisOf(id);
    if (this.hasMotion && !isWide && axis >= 0 && axis < 3) {
      this.sample[CHANNELS + axis] = bytes.readInt8(ACCELERATION_AT) * G_PER_COUNT;
    }
    if (this.hasBase || !this.dialect.sendsDifferences) this.pair(slot, bytes);
  }

  /** A first cycle that runs too low begins with the last slot, and is over when the slots start again. */
  private isInFirstCycle(slot: number): boolean {
    if (!this.isFirstCycle) return false;
    this.isFirstCycle = this.slot - slot < this.slots / 2;
    if (!this.isFirstCycle) this.slot = -1;
    else if (slot < this.slots - 1) this.slot = slot;
    return this.isFirstCycle;
  }

  /** False for a packet whose time has passed. */
  private advanceTo(slot: number, bytes: Buffer): boolean {
    const { slots, seen } = this;
    const at = slot * PACKET_BYTES;
    const lost = this.slot < 0 ? 0 : (slot - this.slot - 1 + slots) % slots;
    if (lost >= slots - 1 - MAX_LATE_PACKETS) {
      this.totals.packetsLate++;
      // Unless it is a repeat, nearly a whole cycle may have been lost.
      if (seen.compare(bytes, 0, PACKET_BYTES, at, at + PACKET_BYTES) !== 0) this.hasBase = false;
      return false;
    }
    bytes.copy(seen, at, 0, PACKET_BYTES);
    if (lost > 0) this.hasBase = false;
    if (slot < this.slot) this.cycleStart += CYCLE_SAMPLES;
    this.slot = slot;
    return true;
  }

  /** A step too large for its field leaves an offset of a multiple of the field's range, which shows only here. */
  private wholeSample(bytes: Buffer): void {
    let hasLeapt = false;
    for (let c = 0; c < CHANNELS; c++) {
      const count = bytes.readIntBE(1 + 3 * c, 3);
      hasLeapt ||= Math.abs(count - this.counts[c]) > 2 ** (this.bits - 1);
      this.counts[c] = count;
    }
    if (this.hasBase && hasLeapt && this.totals.overflows++ === 0) {
      const cause =
        "A step in the signal was too large for the Ganglion's firmware, and up to 1 s after it was offset.";
      this.events.notice('overflow', `${cause} Firmware 3 does not have this fault.`);
    }
    this.hasBase = true;
    this.emitSample(0);
  }

  private pair(slot: number, bytes: Buffer): void {
    const { bits, counts } = this;
    const { sendsDifferences } = this.dialect;
    for (let i = 0; i < 2; i++) {
      for (let c = 0; c < CHANNELS; c++) {
        const field = fieldHighFirst(bytes, 1, i * CHANNELS + c, bits);
        // The lowest bit is the sign.
        const value = field & 1 ? field - (1 << bits) : field;
        counts[c] = sendsDifferences ? counts[c] - value : value << (CONVERTER_BITS - bits);
      }
      this.emitSample(2 * slot + i - Number(sendsDifferences));
    }
  }

  private emitSample(counter: number): void {
    const index = this.cycleStart + counter;
    const wraps = Math.floor((index - this.emitted - 1) / CYCLE_SAMPLES);
    if (wraps > 0 && this.emitted >= 0) this.events.wrapped(wraps);
    this.emitted = index;
    for (let c = 0; c < CHANNELS; c++) this.sample[c] = this.counts[c] * UV_PER_COUNT;
    this.emit(counter, this.sample);
  }
}
