import type { Channel } from '../../runtime/types/samples.js';
import { UsageError } from '../../runtime/util/errors.js';
import type { Amplifier, Dialogue } from '../amplifier.js';
import { axes, electrode } from '../channels.js';
import { defineDriver, gain, gainsOf, rateHz } from '../driver.js';
import { type Configuration, encodeConfiguration, readConfiguration } from './configuration.js';
import { CognionicsDecoder } from './decoder.js';
import { CognionicsFirmware } from './firmware.js';
import { CARRIER_OFF, COUNTER_MODULUS, GAINS, MAX_COUNT, QUICK_20, RATES_HZ, uvPerCount } from './protocol.js';

const TITLE = 'the Cognionics headset';
const MAX_ELECTRODES = 128;
/** What comes first has been waiting in the dongle. */
const STALE_SECONDS = 0.3;
const FIRST_BYTE_SECONDS = 2;

interface Setup {
  labels: readonly string[];
  gains: readonly number[];
  rateHz: number;
}

function describe({ labels, gains, rateHz }: Setup) {
  const channels: Channel[] = [
    ...labels.map((label, i) => ({ ...electrode(label), railUv: MAX_COUNT * uvPerCount(gains[i]) })),
    // No source states the accelerometer's unit, so these are counts.
    ...axes('Accel', ''),
    { label: 'Trigger', kind: 'marker', unit: '' },
  ];
  return {
    info: { channels, rateHz },
    createDecoder: (emit, { notice }) => new CognionicsDecoder(emit, notice, gains),
  } satisfies Partial<Amplifier>;
}

/** The headset knows better than the settings. */
function corrected(setup: Setup, { electrodes, gain, rateHz }: Configuration, { notice }: Dialogue): Setup {
  const { labels, gains } = setup;
  const other = gains.find((each) => each !== gain);
  if (other !== undefined)
    notice('gain-adopted', `The headset is set to gain ${gain}, not ${other}. That gain is used.`);
  if (rateHz !== setup.rateHz) {
    notice('rate-adopted', `The headset is set to ${rateHz} Hz, not ${setup.rateHz} Hz. That rate is used.`);
  }
  if (electrodes !== labels.length) {
    notice('label-count', `The headset has ${electrodes} EEG channels, but ${labels.length} labels are set.`);
  }
  return { labels, gains: gains.map(() => gain), rateHz };
}

/** What a headset has once said holds for the connections at which it ignores the request. */
function handshakeFor(given: Setup, isGainSet: boolean): Amplifier['handshake'] {
  let setup = given;
  return async (dialogue) => {
    // A headset that is switched on later must not miss the commands.
    if (!(await dialogue.exchange(new Uint8Array(0), () => true, FIRST_BYTE_SECONDS))) {
      throw new Error(
        `no valid frames on ${dialogue.portName}: check that ${TITLE} is switched on, charged and in range`,
      );
    }
    await dialogue.exchange(Uint8Array.of(CARRIER_OFF), () => false, STALE_SECONDS);
    const stored = await readConfiguration(dialogue);
    if (stored) setup = corrected(given, stored, dialogue);
    if (setup === given && !isGainSet) {
      const assumed = `The headset did not tell its gain, and ${QUICK_20.gain} is assumed.`;
      dialogue.notice('gain-assumed', `${assumed} Look it up in the vendor's program, and set gain.`);
    }
    return describe(setup);
  };
}

/** A Cognionics (CGX) headset in raw mode: a Quick-20, unless the settings describe another. */
export const cognionics = defineDriver({
  settings: { gain, rateHz },
  usbId: '0403:6001',
  models: ['answering', 'reticent'],
  create({ channels: labels = QUICK_20.labels, gain, rateHz = QUICK_20.rateHz }) {
    if (labels.length > MAX_ELECTRODES) {
      throw new UsageError(`${TITLE} has at most ${MAX_ELECTRODES} channels, but ${labels.length} labels were given`);
    }
    const gains = gainsOf(gain ?? QUICK_20.gain, labels.length, GAINS, TITLE);
    const setup = { labels, gains, rateHz };
    const stored = { electrodes: labels.length, gain: gains[0], rateHz };
    return {
      title: TITLE,
      ...describe(setup),
      ratesHz: RATES_HZ,
      line: { baudRate: QUICK_20.baudRate, rtscts: true },
      counterModulus: COUNTER_MODULUS,
      handshake: handshakeFor(setup, gain !== undefined),
      createFirmware(board, model) {
        const answers = model !== 'reticent' && new Set(gains).size === 1;
        return new CognionicsFirmware(board, gains, answers ? encodeConfiguration(stored) : undefined);
      },
    };
  },
});
