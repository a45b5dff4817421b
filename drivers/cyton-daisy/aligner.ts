import type { Channel, StreamInfo } from '../../runtime/types/samples.js';
import { EEG_CHANNELS } from '../cyton/protocol.js';
import type { Aligner } from '../source.js';

/** The pair with the least difference in phase, 0.83°, from half a sample's delay up to 45 Hz. */
const COEFFICIENTS = { older: 0.6662, newer: 0.1953 };
const AS_DECODED = Array.from({ length: 2 * EEG_CHANNELS }, (_, c) => (c < EEG_CHANNELS ? 'older' : 'newer'));

/**
 * The Daisy's values are 4 ms, half a sample, newer than the board's, and ICA needs them all from one instant. Each
 * half goes through an all-pass (a + 1/z) / (1 + a/z), as in a half-band filter, and the Daisy's delays by half a
 * sample more. Unlike interpolation, that changes no amplitude and waits for no later frame.
 */
export class HalvesAligner implements Aligner {
  private readonly inputs: Float64Array;
  private readonly outputs: Float64Array;

  constructor(private readonly halves: readonly Channel['half'][] = AS_DECODED) {
    this.inputs = new Float64Array(halves.length);
    this.outputs = new Float64Array(halves.length);
  }

  align(sample: Float64Array, followsLast: boolean): void {
    const { halves, inputs, outputs } = this;
    for (let c = 0; c < halves.length; c++) {
      const half = halves[c];
      if (!half) continue;
      // Starting from the sample itself keeps an electrode's offset from ringing, and a missing value from lasting.
      const goesOn = followsLast && Number.isFinite(outputs[c]);
      outputs[c] = goesOn ? inputs[c] + COEFFICIENTS[half] * (sample[c] - outputs[c]) : sample[c];
      inputs[c] = sample[c];
      sample[c] = outputs[c];
    }
  }
}

/** For a recording that has channels of both halves. */
export function alignerFor({ channels }: StreamInfo): Aligner | undefined {
  const halves = channels.map(({ half }) => half);
  return halves.includes('older') && halves.includes('newer') ? new HalvesAligner(halves) : undefined;
}
