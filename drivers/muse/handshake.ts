import type { Dialogue } from '../amplifier.js';
import { awaitRecord, listCharacteristics } from '../bluetooth/gatt.js';
import { VALUE } from '../bluetooth/records.js';
import { ATHENA_DATA, CONTROL, command, FIRST_EEG, LABELS } from './protocol.js';

const REPLY_SECONDS = 1;
const RESTART_SECONDS = 0.3;
const MAX_REPLY_CHARACTERS = 2048;
/** The four electrodes, with no auxiliary input and no optics. */
const PRESET = 'p21';

/** The reply is JSON that ends with its result code. It comes in pieces: a length, text, and stale bytes. */
async function ask(dialogue: Dialogue, text: string, seconds = REPLY_SECONDS): Promise<string> {
  let reply = '';
  const hear = (kind: number, characteristic: number, piece: Buffer) => {
    if (kind !== VALUE || characteristic !== CONTROL) return undefined;
    reply = (reply + piece.toString('latin1', 1, 1 + piece[0])).slice(-MAX_REPLY_CHARACTERS);
    return /"rc":\s*-?\d+[^{]*\}/.test(reply) || undefined;
  };
  await awaitRecord(dialogue, command(text), hear, seconds);
  return reply;
}

function numberIn(reply: string, key: string): number | undefined {
  const text = new RegExp(`"${key}":\\s*(-?\\d+(\\.\\d+)?)`).exec(reply)?.[1];
  return text === undefined ? undefined : Number(text);
}

/** After charging, a Muse may wake in its bootloader, which has no EEG. */
async function explainNoEeg(dialogue: Dialogue): Promise<string> {
  if (!/"ap":\s*"bootloader"/.test(await ask(dialogue, 'v1'))) {
    return `${dialogue.portName} has no EEG characteristics: check that it is a Muse, and switch it off and on`;
  }
  await ask(dialogue, '*1', RESTART_SECONDS);
  return `${dialogue.portName} was in its bootloader, and has been told to start`;
}

/** Leaves the headset set up. The names do not tell the protocols apart, so the characteristics do. */
export async function handshake(dialogue: Dialogue): Promise<{ isAthena: boolean; batteryPercent?: number }> {
  const present = await listCharacteristics(dialogue);
  if (!present.includes(CONTROL)) throw new Error(`${dialogue.portName} is not a Muse: check the port`);
  const isAthena = present.includes(ATHENA_DATA);
  if (!isAthena && !LABELS.every((_, i) => present.includes(FIRST_EEG + i))) {
    throw new Error(await explainNoEeg(dialogue));
  }
  await ask(dialogue, 'h');
  const code = numberIn(await ask(dialogue, PRESET), 'rc');
  if (code)
    dialogue.notice('preset-refused', `The Muse refused the preset ${PRESET} (code ${code}), and keeps its own.`);
  const batteryPercent = numberIn(await ask(dialogue, 's'), 'bp');
  // Most programs tell an Athena twice to start. This is the first time.
  if (isAthena) await ask(dialogue, 'dc001');
  return { isAthena, batteryPercent };
}
