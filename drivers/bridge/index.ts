import * as z from 'zod';
import type { StreamInfo } from '../../runtime/types/samples.js';
import { UsageError } from '../../runtime/util/errors.js';
import { electrode, numberedLabels } from '../channels.js';
import { defineDriver, gain, rateHz, requireOneOf } from '../driver.js';
import { START_COMMAND, STOP_COMMAND } from './conversation.js';
import { BridgeFirmware } from './firmware.js';
import { handshake, type Wishes } from './handshake.js';
import { CHIP_CHANNELS, COUNTER_MODULUS, GAINS, MAX_CHIPS, RATES_HZ } from './protocol.js';

const TITLE = 'the bridge';
const MAX_ELECTRODES = MAX_CHIPS * CHIP_CHANNELS;

const leadOff = z
  .boolean()
  .optional()
  .describe('Sense electrodes that are off, with 6 nA. As the board has it unless set.');

function check({ channels = [], gain = [], rateHz }: Wishes): void {
  if (rateHz !== undefined) requireOneOf('rateHz', rateHz, RATES_HZ, TITLE);
  for (const value of [gain].flat()) requireOneOf('gain', value, GAINS, TITLE);
  if (channels.length <= MAX_ELECTRODES) return;
  throw new UsageError(`${TITLE} has at most ${MAX_ELECTRODES} channels, but ${channels.length} labels were given`);
}

/** The emulated board has as many chips as the labels need. */
function emulatedInputsFor({ channels: labels = [], rateHz = RATES_HZ[0] }: Wishes): StreamInfo {
  const count = CHIP_CHANNELS * Math.max(1, Math.ceil(labels.length / CHIP_CHANNELS));
  return { channels: numberedLabels(count).map((label, i) => electrode(labels[i] ?? label)), rateHz };
}

/** A board that runs firmware-bridge/. It tells its channels, rate and gains at each connection. */
export const bridge = defineDriver({
  settings: { gain, rateHz, leadOff },
  create(wishes) {
    check(wishes);
    const emulatedInputs = emulatedInputsFor(wishes);
    return {
      title: TITLE,
      info: { channels: [], rateHz: emulatedInputs.rateHz },
      line: { baudRate: 1_000_000 },
      counterModulus: COUNTER_MODULUS,
      handshake: (dialogue) => handshake(dialogue, wishes),
      startCommand: START_COMMAND,
      stopCommand: STOP_COMMAND,
      createFirmware: (board) => new BridgeFirmware(board, emulatedInputs),
      emulatedInputs,
    };
  },
});
