import type { DecoderEvents, EmitSample } from '../amplifier.js';
import { fieldLowFirst } from '../bluetooth/bits.js';
import { MuseDecoder, packetsAhead } from './decoder.js';
import {
  ATHENA,
  ATHENA_DATA,
  DEGREES_PER_SECOND_PER_COUNT,
  G_PER_COUNT,
  LABELS,
  MOTION_READINGS,
  TAGS,
  zeroOf,
} from './protocol.js';

/** By tag. The last four hold no EEG, and are skipped. */
const PAYLOAD_BYTES = new Map([
  [TAGS.eeg, 28],
  [TAGS.eegWithAux, 28],
  [TAGS.motion, 36],
  [TAGS.battery, 20],
  [0x34, 30],
  [0x35, 40],
  [0x36, 40],
  [0x53, 24],
]);
const EEG_FIELDS = 16;
const ZERO = zeroOf(ATHENA);
/** A packet counter that leaps further than this has started again. No connection outlasts such a silence. */
const MAX_LOST_PACKETS = 2 ** 12;

/** The Muse S Athena. Losses are counted by the EEG blocks' own counter, which can skip when the packets' does not. */
export class AthenaDecoder extends MuseDecoder {
  private nextPacket = -1;
  private block = -1;
  /** Of the first sample of that block. */
  private counter = 0;

  constructor(
    emit: EmitSample,
    private readonly events: Pick<DecoderEvents, 'estimatedGap'>,
    batteryPercent?: number,
  ) {
    super(emit, batteryPercent);
  }

  protected notification(characteristic: number, bytes: Buffer, length: number): void {
    for (let at = 0; characteristic === ATHENA_DATA && at < length; at += bytes[at]) {
      if (bytes[at] < ATHENA.blocksAt || at + bytes[at] > length) {
        this.totals.packetsUnknown++;
        return;
      }
      this.packet(bytes, at, at + bytes[at]);
    }
  }

  private packet(bytes: Buffer, start: number, end: number): void {
    const counter = bytes.readUInt16LE(start + 1);
    const ahead = this.nextPacket < 0 ? 0 : packetsAhead(counter, this.nextPacket);
    if (ahead < 0) {
      this.totals.packetsLate++;
      return;
    }
    if (ahead > MAX_LOST_PACKETS) this.events.estimatedGap();
    this.nextPacket = (counter + 1) & 0xffff;
    for (let at = start + ATHENA.blocksAt; at < end; ) {
      const tag = bytes[at];
      const payload = at + ATHENA.blockHeadBytes;
      const next =
        payload + (tag === TAGS.longBattery ? Math.max(2, end - payload) : (PAYLOAD_BYTES.get(tag) ?? Infinity));
      if (next > end) {
        this.totals.packetsUnknown++;
        return;
      }
      this.payload(tag, bytes[at + 1], bytes, payload);
      at = next;
    }
  }

  private payload(tag: number, block: number, bytes: Buffer, at: number): void {
    if (tag === TAGS.eeg) this.eeg(block, bytes, at, LABELS.length);
    else if (tag === TAGS.eegWithAux) this.eeg(block, bytes, at, 2 * LABELS.length);
    else if (tag === TAGS.motion) this.motion(bytes, at);
    else if (tag === TAGS.battery || tag === TAGS.longBattery) {
      this.batteryPercent = bytes.readUInt16LE(at) / ATHENA.batteryCountsPerPercent;
    }
  }

  private eeg(block: number, bytes: Buffer, at: number, inputs: number): void {
    const samples = EEG_FIELDS / inputs;
    const step = this.block < 0 ? block : ((block - this.block - 1) & 0xff) + 1;
    this.block = block;
    this.counter = (this.counter + step * samples) % ATHENA.counterModulus;
    for (let i = 0; i < samples; i++) {
      for (let c = 0; c < LABELS.length; c++) {
        this.sample[c] = (fieldLowFirst(bytes, at, i * inputs + c, ATHENA.bits) - ZERO) * ATHENA.uvPerCount;
      }
      this.emitSample((this.counter + i) % ATHENA.counterModulus);
    }
  }

  private motion(bytes: Buffer, start: number): void {
    const [g, turn] = [G_PER_COUNT, -DEGREES_PER_SECOND_PER_COUNT];
    for (let i = 0, at = start; i < MOTION_READINGS; i++, at += 12) {
      this.acceleration.add(g * bytes.readInt16LE(at), g * bytes.readInt16LE(at + 2), g * bytes.readInt16LE(at + 4));
      this.rotation.add(
        turn * bytes.readInt16LE(at + 6),
        turn * bytes.readInt16LE(at + 8),
        turn * bytes.readInt16LE(at + 10),
      );
    }
  }
}
