import type { Board } from '../amplifier.js';
import { packFields } from '../bluetooth/bits.js';
import { Peripheral } from '../bluetooth/peripheral.js';
import { record, VALUE } from '../bluetooth/records.js';
import { toCount } from '../converter.js';
import {
  ACCELERATION_AT,
  axisOf,
  COMMANDS,
  CYCLE_SAMPLES,
  DATA,
  dialectOf,
  G_PER_COUNT,
  PACKET_BYTES,
  RATE_HZ,
  TEXT_IDS,
  UV_PER_COUNT,
  VERSION,
  WIDE_IDS,
} from './protocol.js';

export const MODELS = ['v3.0.2', 'v3.0.0', 'v2.0.1'];

const LEVEL = [0, 0, Math.round(1 / G_PER_COUNT)];

/** A Ganglion that lies level. */
export class GanglionFirmware extends Peripheral {
  private hasMotion = false;
  private last = [0, 0, 0, 0];
  /** The fields of the packet that is being filled. */
  private fields: number[] = [];

  constructor(
    board: Board,
    private readonly model = MODELS[0],
  ) {
    super(board, RATE_HZ);
  }

  protected characteristics(): number[] {
    return [DATA, COMMANDS, VERSION];
  }

  protected override read(characteristic: number): string {
    return characteristic === VERSION ? this.model.slice(1) : '';
  }

  protected write(characteristic: number, [byte]: Buffer): void {
    const letter = characteristic === COMMANDS ? String.fromCharCode(byte) : '';
    if (letter === 'b') this.board.start();
    if (letter === 's' || letter === 'v') this.board.stop();
    if (letter === 'n' || letter === 'N') this.hasMotion = letter === 'n';
    if (letter === 's') this.print('stop running\n');
    if (letter === 'v') this.print(`OpenBCI Ganglion ${this.model}\n`);
  }

  protected notify(index: number, microvolts: number[]): Uint8Array[] {
    const { sendsDifferences = false, startsLow = false } = dialectOf(this.model) ?? {};
    const [before, counts] = [this.last, microvolts.map((uv) => toCount(uv, UV_PER_COUNT))];
    this.last = counts;
    const place = (index % CYCLE_SAMPLES) - Number(sendsDifferences);
    if (place < 0) return [packet(0, Buffer.concat([packFields(counts, 24, 'high-first'), Buffer.from('ABCDEFG')]))];
    const bits = this.hasMotion ? 18 : 19;
    const values = counts.map((count, c) => (sendsDifferences ? before[c] - count : count >> (24 - bits)));
    const fields = values.map((value) => (value & ~1) | Number(value < 0));
    this.fields = place % 2 === 0 ? fields : [...this.fields, ...fields];
    if (this.fields.length !== 2 * counts.length) return [];
    const slot = ((place >> 1) + Number(sendsDifferences) - Number(startsLow && index < CYCLE_SAMPLES)) & 0xff;
    const body = Buffer.concat([packFields(this.fields, bits, 'high-first')], PACKET_BYTES - 1);
    if (this.hasMotion) body[ACCELERATION_AT - 1] = LEVEL[axisOf(slot)] ?? 0;
    return [packet(this.hasMotion ? slot : slot + WIDE_IDS, body)];
  }

  private print(text: string): void {
    for (let at = 0; at < text.length; at += PACKET_BYTES - 1) {
      const end = at + PACKET_BYTES - 1;
      this.board.reply(packet(TEXT_IDS[Number(end >= text.length)], Buffer.from(text.slice(at, end))));
    }
  }
}

function packet(id: number, body: Uint8Array): Uint8Array {
  return record(VALUE, DATA, Buffer.concat([Uint8Array.of(id), body]));
}
