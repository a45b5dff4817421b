import { fieldHighFirst } from '../bluetooth/bits.js';
import { MuseDecoder, packetsAhead } from './decoder.js';
import {
  ACCELERATION,
  BATTERY,
  CLASSIC,
  CONTROL,
  DEGREES_PER_SECOND_PER_COUNT,
  FIRST_EEG,
  G_PER_COUNT,
  LABELS,
  ROTATION,
  zeroOf,
} from './protocol.js';

const VALUES_AT = 2;
const ALL_ELECTRODES = 2 ** LABELS.length - 1;
const ZERO = zeroOf(CLASSIC);
/** A block waits for its packets until one comes from this many blocks later. It must divide the counter's range. */
const OPEN_BLOCKS = 4;

/**
 * The Muse 2016, 2 and S. The electrodes' packets are joined by their counter, in any order. A block that lacks one is
 * a gap in all four.
 */
export class ClassicDecoder extends MuseDecoder {
  /** `electrodes` has a bit for each packet that has come. */
  private readonly blocks = Array.from({ length: OPEN_BLOCKS }, () => ({
    electrodes: 0,
    counts: new Uint16Array(CLASSIC.samples * LABELS.length),
  }));
  /** The counter of the oldest open block. */
  private next = -1;

  /** Whole blocks no longer wait for those before them. */
  override flush(): void {
    while (this.blocks.some(({ electrodes }) => electrodes === ALL_ELECTRODES)) this.closeOldest();
  }

  protected notification(characteristic: number, bytes: Buffer, length: number): void {
    if (characteristic === CONTROL) return;
    if (length !== CLASSIC.packetBytes || characteristic > BATTERY) this.totals.packetsUnknown++;
    else if (characteristic === BATTERY) {
      this.batteryPercent = bytes.readUInt16BE(VALUES_AT) / CLASSIC.batteryCountsPerPercent;
    } else if (characteristic === ACCELERATION || characteristic === ROTATION) this.motion(characteristic, bytes);
    else this.eeg(characteristic - FIRST_EEG, bytes);
  }

  private motion(characteristic: number, bytes: Buffer): void {
    const sensor = characteristic === ROTATION ? this.rotation : this.acceleration;
    const scale = characteristic === ROTATION ? DEGREES_PER_SECOND_PER_COUNT : G_PER_COUNT;
    for (let at = VALUES_AT; at < CLASSIC.packetBytes; at += 6) {
      sensor.add(scale * bytes.readInt16BE(at), scale * bytes.readInt16BE(at + 2), scale * bytes.readInt16BE(at + 4));
    }
  }

  private eeg(electrode: number, bytes: Buffer): void {
    const counter = bytes.readUInt16BE(0);
    if (this.next < 0) this.next = counter;
    const ahead = packetsAhead(counter, this.next);
    for (let closed = 0; closed < OPEN_BLOCKS && ahead - closed >= OPEN_BLOCKS; closed++) this.closeOldest();
    if (ahead >= 2 * OPEN_BLOCKS) this.next = counter;
    const block = this.blocks[counter % OPEN_BLOCKS];
    if (ahead < 0 || block.electrodes & (1 << electrode)) {
      this.totals.packetsLate++;
      return;
    }
    block.electrodes |= 1 << electrode;
    for (let i = 0; i < CLASSIC.samples; i++) {
      block.counts[i * LABELS.length + electrode] = fieldHighFirst(bytes, VALUES_AT, i, CLASSIC.bits);
    }
    while (this.blocks[this.next % OPEN_BLOCKS].electrodes === ALL_ELECTRODES) this.closeOldest();
  }

  private closeOldest(): void {
    const block = this.blocks[this.next % OPEN_BLOCKS];
    for (let i = 0; block.electrodes === ALL_ELECTRODES && i < CLASSIC.samples; i++) {
      for (let c = 0; c < LABELS.length; c++) {
        this.sample[c] = (block.counts[i * LABELS.length + c] - ZERO) * CLASSIC.uvPerCount;
      }
      this.emitSample(this.next * CLASSIC.samples + i);
    }
    block.electrodes = 0;
    this.next = (this.next + 1) & 0xffff;
  }
}
