/** The settings that a headset stores, as it sends them: four header bytes, big-endian words, and a last word. */
import type { Dialogue } from '../amplifier.js';
import { SEND_CONFIGURATION } from './protocol.js';

export interface Configuration {
  electrodes: number;
  gain: number;
  rateHz: number;
}

const START = Buffer.alloc(4, 0xff);
const LAST_WORD = 1_234_567_890;
const END = Buffer.from(LAST_WORD.toString(16), 'hex');
/** The words are in sections. This one has a section's length, and the other is 0 in an older layout. */
const SECTION_LENGTH_AT = 2;
const LAYOUT_AT = 7;
const placesFor = (section: number) => ({
  gain: section + 5,
  isFullRate: section + 6,
  rate: section + 7,
  electrodes: 6 * section,
});
/** A value's position is its code. */
const GAINS = [6, 1, 2, 3, 4, 8, 12];
const RATES_HZ = [32_000, 16_000, 8000, 4000, 2000, 1000, 500];

/** The request is often ignored. */
const REQUESTS = 2;
const START_SECONDS = 0.15;
/** A Quick-20 sends 14 kB. */
const WHOLE_SECONDS = 2;
const MAX_BYTES = 2 ** 17;

/** Undefined unless `bytes` hold all of one, in the layout that has been checked on a headset. */
export function decodeConfiguration(bytes: Buffer): Configuration | undefined {
  let start = bytes.indexOf(START);
  const end = start < 0 ? -1 : bytes.indexOf(END, start);
  if (end < 0) return undefined;
  // A trigger of 0xffff just before would lengthen the run of header bytes.
  start += (end - start) % 4;
  if (bytes.indexOf(START, start) !== start) return undefined;
  const word = (n: number) => (start + 4 * (n + 1) < end ? bytes.readUInt32BE(start + 4 * (n + 1)) : Number.NaN);
  const at = placesFor(word(SECTION_LENGTH_AT));
  const gain = GAINS[word(at.gain)];
  const rateHz = RATES_HZ[word(at.rate)] / (word(at.isFullRate) ? 1 : 2);
  const electrodes = word(at.electrodes);
  return word(LAYOUT_AT) && gain && rateHz && electrodes ? { electrodes, gain, rateHz } : undefined;
}

/** For the emulator. Undefined for values that have no code. */
export function encodeConfiguration({ electrodes, gain, rateHz }: Configuration): Buffer | undefined {
  const section = 100;
  const at = placesFor(section);
  const isFullRate = RATES_HZ.includes(rateHz);
  const words = Array<number>(10 * section).fill(0);
  words[SECTION_LENGTH_AT] = section;
  words[LAYOUT_AT] = 1;
  words[at.gain] = GAINS.indexOf(gain);
  words[at.isFullRate] = Number(isFullRate);
  words[at.rate] = RATES_HZ.indexOf(isFullRate ? rateHz : 2 * rateHz);
  words[at.electrodes] = electrodes;
  if (words.includes(-1)) return undefined;
  return Buffer.concat([
    START,
    Buffer.from(words.map((word) => word.toString(16).padStart(8, '0')).join(''), 'hex'),
    END,
  ]);
}

/** Asks a headset that is streaming. It goes back to that by itself. */
export async function readConfiguration(dialogue: Dialogue): Promise<Configuration | undefined> {
  let heard = Buffer.alloc(0);
  const holds = (mark: Buffer) => (bytes: Uint8Array) => {
    heard = Buffer.concat([heard, bytes]).subarray(-MAX_BYTES);
    return heard.includes(mark);
  };
  for (let request = 0; request < REQUESTS; request++) {
    if (!(await dialogue.exchange(Uint8Array.of(SEND_CONFIGURATION), holds(START), START_SECONDS))) continue;
    if (!heard.includes(END)) await dialogue.exchange(new Uint8Array(0), holds(END), WHOLE_SECONDS);
    break;
  }
  return decodeConfiguration(heard);
}
