import type { Amplifier } from '../../../drivers/amplifier.js';
import { CARRIER_OFF } from '../../../drivers/cognionics/protocol.js';
import { inputsOf } from '../../../drivers/emulation/wiring.js';
import { syntheticHead } from '../../../drivers/synthetic/head.js';

/** A whole number of counter wraps and of mains periods, at 250 and at 500 Hz. */
const TAPE_SECONDS = 5.12 * 30;

/** A synthetic head as an amplifier's frames, made beforehand so that playing them costs next to nothing. It loops. */
export class Tape {
  private constructor(
    private readonly bytes: Buffer,
    readonly frames: number,
  ) {}

  static async record(amplifier: Amplifier): Promise<Tape> {
    const { channels, rateHz } = inputsOf(amplifier);
    const labels = channels.map(({ label }) => label);
    const head = syntheticHead({ labels, rateHz, seconds: TAPE_SECONDS, muscle: true, heartbeat: true });
    const rows: Float64Array[] = [];
    for await (const { values, samples } of head.chunks()) {
      for (let t = 0; t < samples; t++) rows.push(values.slice(t * labels.length, (t + 1) * labels.length));
    }
    const firmware = amplifier.createFirmware({ powered: true, streaming: true, reply() {}, start() {}, stop() {} });
    // A Cognionics headset powers up with its carrier on. To a Cyton the byte means nothing.
    firmware.receive(CARRIER_OFF);
    const [first, last] = [rows[0], rows[rows.length - 1]];
    const frames = rows.map((row, index) => {
      // The electrodes' drift is taken back evenly, so that the end joins the start without a step.
      const joined = row.map((value, c) => value - ((last[c] - first[c]) * index) / rows.length);
      return Buffer.from(firmware.encode(index, joined, 0));
    });
    return new Tape(Buffer.concat(frames), rows.length);
  }

  get frameBytes(): number {
    return this.bytes.length / this.frames;
  }

  /** At most `count` frames from `index` on; fewer at the end of the loop. */
  cut(index: number, count: number): Buffer {
    const start = index % this.frames;
    return this.bytes.subarray(start * this.frameBytes, (start + count) * this.frameBytes);
  }
}
