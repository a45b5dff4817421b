import { cyton, cytonBoard, cytonSettings } from '../cyton/index.js';
import { COUNTER_MODULUS, CYTON_LABELS, CYTON_RATE_HZ } from '../cyton/protocol.js';
import { defineDriver } from '../driver.js';
import { HalvesAligner } from './aligner.js';
import { DaisyDecoder } from './decoder.js';

/** BrainFlow's convention; the wiring is the user's. */
const LABELS = [...CYTON_LABELS, 'F7', 'F8', 'F3', 'F4', 'T7', 'T8', 'P3', 'P4'];

/** A Cyton with a Daisy module. Its two halves take turns, so a sample is two frames. */
export const cytonDaisy = defineDriver({
  settings: cytonSettings,
  usbId: cyton.usbId,
  models: cyton.models,
  create(settings) {
    const board = cytonBoard('the Cyton with Daisy', LABELS, settings);
    return {
      ...board,
      info: { ...board.info, rateHz: CYTON_RATE_HZ / 2 },
      emulatedInputs: board.info,
      counterModulus: COUNTER_MODULUS / 2,
      createDecoder: (emit) => new DaisyDecoder(emit, board.createDecoder),
      createAligner: () => new HalvesAligner(),
    };
  },
});
