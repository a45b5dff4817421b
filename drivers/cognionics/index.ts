import type { Channel } from '../../runtime/types/samples.js';
import { UsageError } from '../../runtime/util/errors.js';
import type { Dialogue } from '../amplifier.js';
import { axes, electrode } from '../channels.js';
import { defineDriver, gain, gainsOf, rateHz } from '../driver.js';
import { CognionicsDecoder } from './decoder.js';
import { CognionicsFirmware } from './firmware.js';
import { CARRIER_OFF, COUNTER_MODULUS, GAINS, MAX_COUNT, QUICK_20, uvPerCount } from './protocol.js';

const TITLE = 'the Cognionics headset';
const MAX_ELECTRODES = 128;
/** What comes first has been waiting in the dongle. */
const STALE_SECONDS = 0.3;

async function handshake(dialogue: Dialogue): Promise<undefined> {
  await dialogue.exchange(Uint8Array.of(CARRIER_OFF), () => false, STALE_SECONDS);
}

/** A Cognionics (CGX) headset in raw mode: a Quick-20, unless the settings describe another. */
export const cognionics = defineDriver({
  settings: { gain, rateHz },
  usbId: '0403:6001',
  create({ channels: labels = QUICK_20.labels, gain = QUICK_20.gain, rateHz = QUICK_20.rateHz }) {
    if (labels.length > MAX_ELECTRODES) {
      throw new UsageError(`${TITLE} has at most ${MAX_ELECTRODES} channels, but ${labels.length} labels were given`);
    }
    const gains = gainsOf(gain, labels.length, GAINS, TITLE);
    const channels: Channel[] = [
      ...labels.map((label, i) => ({ ...electrode(label), railUv: MAX_COUNT * uvPerCount(gains[i]) })),
      // No source states the accelerometer's unit, so these are counts.
      ...axes('Accel', ''),
      { label: 'Trigger', kind: 'marker', unit: '' },
    ];
    return {
      title: TITLE,
      info: { channels, rateHz },
      line: { baudRate: QUICK_20.baudRate, rtscts: true },
      counterModulus: COUNTER_MODULUS,
      handshake,
      createDecoder: (emit, { notice }) => new CognionicsDecoder(emit, notice, gains),
      createFirmware: () => new CognionicsFirmware(gains),
    };
  },
});
