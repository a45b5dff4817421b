import { EEG_CHANNELS } from '../cyton/protocol.js';
import type { Aligner } from '../source.js';

/** The pair with the least difference in phase, 0.83°, from half a sample's delay up to 45 Hz. */
const BOARD_COEFFICIENT = 0.6662;
const DAISY_COEFFICIENT = 0.1953;
const CHANNELS = 2 * EEG_CHANNELS;

/**
 * The Daisy's values are 4 ms, half a sample, newer than the board's, and ICA needs them all from one instant. Each
 * half goes through an all-pass (a + 1/z) / (1 + a/z), as in a half-band filter, and the Daisy's delays by half a
 * sample more. Unlike interpolation, that changes no amplitude and waits for no later frame.
 */
export class HalvesAligner implements Aligner {
  private readonly inputs = new Float64Array(CHANNELS);
  private readonly outputs = new Float64Array(CHANNELS);

  align(sample: Float64Array, followsLast: boolean): void {
    const { inputs, outputs } = this;
    for (let c = 0; c < CHANNELS; c++) {
      const a = c < EEG_CHANNELS ? BOARD_COEFFICIENT : DAISY_COEFFICIENT;
      // Starting from the sample itself keeps an electrode's offset from ringing.
      outputs[c] = followsLast ? inputs[c] + a * (sample[c] - outputs[c]) : sample[c];
      inputs[c] = sample[c];
      sample[c] = outputs[c];
    }
  }
}
