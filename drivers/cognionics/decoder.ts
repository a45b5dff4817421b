import type { EmitSample, Notice } from '../amplifier.js';
import { FramedDecoder } from '../framedDecoder.js';
import type { Readings } from '../source.js';
import {
  ACCELEROMETER_CHANNELS,
  CARRIER_OFF,
  CARRIER_ON,
  CHANNELS_AT,
  COUNTER_MODULUS,
  frameBytes,
  HEADER,
  LEAST_STATUS,
  TAIL_BYTES,
  uvPerCount,
  VOLTS_PER_COUNT,
} from './protocol.js';

/** The most channels that a frame may have beyond the EEG. */
const MAX_FURTHER_CHANNELS = 16;
/** The battery's last bit flickers, so a reading rises only by this much. */
const BATTERY_RISE = 3;
/** A compressed frame begins with this many header bytes, which raw frames all but never have in a row. */
const COMPRESSED_RUN = 3;
const COMPRESSED_SIGNS = 20;
const SWITCH_CARRIER_OFF = Uint8Array.of(CARRIER_OFF);

/** Emits the EEG, three accelerometer counts (zero if the headset sends none) and the trigger. */
export class CognionicsDecoder extends FramedDecoder {
  private readonly scales: Float64Array;
  private readonly sample: Float64Array;
  private tail = -1;
  private status = CARRIER_OFF;
  private battery = -BATTERY_RISE;
  private unknownStatuses = 0;
  private headerRun = 0;
  private compressedSigns = 0;

  constructor(
    emit: EmitSample,
    private readonly notice: Notice,
    gains: readonly number[],
  ) {
    const lengths = Array.from({ length: MAX_FURTHER_CHANNELS + 1 }, (_, more) => frameBytes(gains.length + more));
    super({ lengths, firstByte: HEADER, headBytes: 2, counterModulus: COUNTER_MODULUS, signalAt: CHANNELS_AT }, emit);
    this.scales = Float64Array.from(gains, uvPerCount);
    this.sample = new Float64Array(gains.length + ACCELEROMETER_CHANNELS + 1);
  }

  get problem(): string | undefined {
    if (this.counter >= 0 || this.bytesSkipped === 0) return undefined;
    if (this.compressedSigns >= COMPRESSED_SIGNS) {
      return "the headset seems to be in compressed (high-speed) mode; select raw mode in the vendor's program";
    }
    const channels = `${this.scales.length} to ${this.scales.length + MAX_FURTHER_CHANNELS} channels`;
    return `bytes arrive, but no raw-mode frames of ${channels}; check the driver, the port, baudRate and channels`;
  }

  get correction(): Uint8Array | undefined {
    return this.status === CARRIER_ON ? SWITCH_CARRIER_OFF : undefined;
  }

  readings(): Readings {
    return { batteryVolts: Number((this.battery * VOLTS_PER_COUNT).toFixed(2)) };
  }

  counters(): Record<string, number> {
    return { unknownStatuses: this.unknownStatuses };
  }

  override push(bytes: Uint8Array): void {
    for (let i = 0; this.counter < 0 && i < bytes.length; i++) {
      this.headerRun = bytes[i] === HEADER ? this.headerRun + 1 : 0;
      if (this.headerRun === COMPRESSED_RUN) this.compressedSigns++;
    }
    super.push(bytes);
  }

  protected isWellFormed(at: number, length: number): boolean {
    const { bytes } = this;
    const tailAt = at + length - TAIL_BYTES;
    if (bytes[at + 1] >= COUNTER_MODULUS || bytes[tailAt] === HEADER) return false;
    for (let i = at + CHANNELS_AT; i < tailAt; i++) if (bytes[i] & 1) return false;
    return true;
  }

  /** The frame has no footer, so damage near its end shows only as a change in the tail. */
  protected looksUnusual(at: number): boolean {
    return this.view.getInt32(at + this.length - TAIL_BYTES) !== this.tail;
  }

  protected decode(at: number): Float64Array {
    const { sample, scales } = this;
    const eeg = scales.length;
    const further = (this.length - frameBytes(eeg)) / 3;
    const tailAt = at + this.length - TAIL_BYTES;
    if (this.tail < 0 && further !== 0 && further !== ACCELEROMETER_CHANNELS) this.noticeLayout(eeg, further);
    for (let c = 0; c < eeg; c++) sample[c] = this.countAt(at + CHANNELS_AT + 3 * c) * scales[c];
    for (let axis = 0; axis < ACCELEROMETER_CHANNELS; axis++) {
      const isSent = further >= ACCELEROMETER_CHANNELS;
      sample[eeg + axis] = isSent ? this.countAt(tailAt - 3 * (ACCELEROMETER_CHANNELS - axis)) : 0;
    }
    sample[eeg + ACCELEROMETER_CHANNELS] = this.view.getUint16(tailAt + 2);
    this.decodeTail(tailAt);
    return sample;
  }

  private countAt(at: number): number {
    const { bytes } = this;
    return ((bytes[at] << 24) | (bytes[at + 1] << 17) | (bytes[at + 2] << 10)) >> 11;
  }

  private decodeTail(at: number): void {
    const { bytes } = this;
    if (bytes[at] === CARRIER_ON && this.status !== CARRIER_ON) {
      this.notice(
        'carrier',
        'The impedance carrier is on, and adds a tone at a quarter of the rate. It is told to stop.',
      );
    }
    if ((bytes[at] < LEAST_STATUS || bytes[at] > CARRIER_OFF) && this.unknownStatuses++ === 0) {
      const status = `The headset sends the status 0x${bytes[at].toString(16)}, whose meaning is not known.`;
      this.notice('unknown-status', `${status} The EEG is read as usual, but the impedance carrier may be on.`);
    }
    this.tail = this.view.getInt32(at);
    this.status = bytes[at];
    if (bytes[at + 1] < this.battery || bytes[at + 1] >= this.battery + BATTERY_RISE) this.battery = bytes[at + 1];
  }

  private noticeLayout(eeg: number, further: number): void {
    this.notice(
      'more-channels',
      `The headset sends ${eeg + further} channels, and the first ${eeg} are read as EEG. If it has more, set channels.`,
    );
  }
}
