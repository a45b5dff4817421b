import type { Dialogue } from '../amplifier.js';
import { awaitRecord, listCharacteristics, readText } from '../bluetooth/gatt.js';
import { VALUE } from '../bluetooth/records.js';
import { COMMANDS, commands, DATA, type Dialect, dialectOf, TEXT_IDS, VERSION } from './protocol.js';

const BANNER_SECONDS = 3;
const MAX_BANNER_CHARACTERS = 1024;

/** A reset makes the board print its version. */
async function versionInBanner(dialogue: Dialogue): Promise<string | undefined> {
  let text = '';
  const hear = (kind: number, _: number, packet: Buffer) => {
    if (kind === VALUE && TEXT_IDS.includes(packet[0])) {
      text = (text + packet.toString('latin1', 1)).slice(-MAX_BANNER_CHARACTERS);
    }
    return /Ganglion v(\d+\.\d+\.\d+)\D/.exec(text)?.[1];
  };
  return awaitRecord(dialogue, commands('v'), hear, BANNER_SECONDS);
}

/** The packets of one firmware would pass for those of another, so the version is never guessed. */
export async function identify(dialogue: Dialogue): Promise<Dialect> {
  const { portName } = dialogue;
  const present = await listCharacteristics(dialogue);
  if (!present.includes(DATA) || !present.includes(COMMANDS)) {
    throw new Error(`${portName} is not a Ganglion: check the port`);
  }
  const version = /\d+\.\d+\.\d+/.exec(await readText(dialogue, VERSION))?.[0] ?? (await versionInBanner(dialogue));
  if (!version) throw new Error(`${portName} does not tell its firmware version, without which it cannot be read`);
  const dialect = dialectOf(version);
  if (!dialect) throw new Error(`${portName} has firmware ${version}, and only 2 and 3 can be read`);
  return dialect;
}
