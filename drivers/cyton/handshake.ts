import type { Dialogue, SelfDescription } from '../amplifier.js';
import { AUX_COMMANDS, CHANNEL_CODES, EEG_CHANNELS, GAINS, RESET_GAIN, type Setup } from './protocol.js';

/** Loose, because firmware versions differ. Sample bytes can spell `$$$`, so that alone proves nothing. */
const BANNER = /(OpenBCI|ADS129|Device ID|Firmware).*\$\$\$/is;
/** The dongle answers for a board that it cannot reach, and ends with `$$$` too. */
const RADIO_FAILURE = /Failure: (Communications timeout|System is Down)|failed to poll/i;
const RESET_REPLY = new RegExp(`${BANNER.source}|${RADIO_FAILURE.source}`, 'is');
const DAISY = /On Daisy/i;
/** Firmware 1 ends its answers to settings with a line like this, and no `$$$`. */
const FIRST_FIRMWARE_DONE = /updating (channel|impedance detect) settings\s/;
const END_OF_REPLY = new RegExp(`\\$\\$\\$|${FIRST_FIRMWARE_DONE.source}`);
/** Only firmware 3 says `Success`. */
const CONFIRMATION = new RegExp(`Success|(Channel|Lead off) set for|${FIRST_FIRMWARE_DONE.source}`);
/** A higher byte would come back sign-extended, and 0xf0 begins a command to the dongle. */
const MAX_MARKER = 127;

const HUSH_SECONDS = 0.5;
/** A reset takes about a second. */
const RESET_SECONDS = 3;
const RESET_WHILE_STREAMING_SECONDS = 1.5;
const SETTING_SECONDS = 0.3;
/** Firmware 1 echoes each character of a setting in a line of its own. */
const CHANNEL_SETTING_SECONDS = 0.6;

/** Leaves the board idle, and set up. A reset forgets the gains, so they are sent each time. */
export async function handshake(dialogue: Dialogue, { gains, aux }: Setup): Promise<SelfDescription> {
  const banner = await reset(dialogue);
  if (gains.length > EEG_CHANNELS) await requireDaisy(dialogue, banner);
  else await leaveDaisy(dialogue, banner);
  // From firmware 3 on, the aux mode and the time stamps survive a reset.
  const mode = Number(/Firmware: v?(\d+)/i.exec(banner)?.[1]) >= 3 ? await ask(dialogue, AUX_COMMANDS[aux]) : '';
  if (mode) await ask(dialogue, '>');
  const isAuxSet = mode.includes('Success');
  if (!isAuxSet && aux !== 'accelerometer') {
    dialogue.notice('aux-unset', `The Cyton did not confirm the aux mode ${aux}, which needs firmware 3.`);
  }
  for (const [channel, gain] of gains.entries()) {
    if (gain !== RESET_GAIN) await setGain(dialogue, channel, gain);
  }
  // A board that does not know the command would obey the value as one.
  return aux === 'marker' && isAuxSet ? { markerCommand } : {};
}

function markerCommand(value: number): Uint8Array | undefined {
  return value >= 1 && value <= MAX_MARKER ? Buffer.from(`\`${String.fromCharCode(value)}`) : undefined;
}

/** Drives the impedance current through each electrode. They are on the N inputs, and the reference is on P. */
export async function driveElectrodes(dialogue: Dialogue, channels: number): Promise<void> {
  for (const code of CHANNEL_CODES.slice(0, channels)) {
    const reply = await setChannel(dialogue, `z${code}01Z`);
    if (!CONFIRMATION.test(reply)) throw new Error('the Cyton did not confirm the test current');
  }
}

/** Resolves to the banner, or to nothing if something else answers. */
async function reset(dialogue: Dialogue): Promise<string> {
  // The board may still be streaming from an earlier run.
  const quiet = await dialogue.hush(Buffer.from('s'), HUSH_SECONDS);
  const banner = await ask(dialogue, 'v', RESET_REPLY, quiet ? RESET_SECONDS : RESET_WHILE_STREAMING_SECONDS);
  if (BANNER.test(banner)) return banner;
  if (banner === '') {
    throw new Error(
      `no valid frames and no answer on ${dialogue.portName}: check that it is the Cyton's dongle, ` +
        "that the dongle's switch is at GPIO 6, and that the board is switched on",
    );
  }
  // Something is there, perhaps a stream relayed one way only. The decoder will tell frames from noise.
  dialogue.notice(
    'no-banner',
    `No Cyton banner came from ${dialogue.portName}. Any frames are read as the settings say.`,
  );
  return '';
}

/** Without a Daisy the frames look the same, and would pass for 16 channels. */
async function requireDaisy(dialogue: Dialogue, banner: string): Promise<void> {
  if (DAISY.test(banner) || !/no daisy/i.test(await ask(dialogue, 'C'))) return;
  throw new Error(`the Cyton on ${dialogue.portName} finds no Daisy: seat the module, or use the cyton driver`);
}

/** Left active, a Daisy's channels would take every second frame. */
async function leaveDaisy(dialogue: Dialogue, banner: string): Promise<void> {
  if (!DAISY.test(banner)) return;
  await ask(dialogue, 'c');
  dialogue.notice('daisy-unused', 'A Daisy module is fitted. Only the cyton-daisy driver reads channels 9 to 16.');
}

async function setGain(dialogue: Dialogue, channel: number, gain: number): Promise<void> {
  // Powered, the normal input, part of the bias, and on the shared reference: all as after a reset.
  const command = `x${CHANNEL_CODES[channel]}0${GAINS.indexOf(gain)}0110X`;
  const reply = await setChannel(dialogue, command);
  if (CONFIRMATION.test(reply)) return;
  if (/Failure/.test(reply)) throw new Error(`the Cyton refused gain ${gain} for channel ${channel + 1}`);
  dialogue.notice('gain-unconfirmed', 'The Cyton did not confirm a gain. If it has not taken it, the scale is wrong.');
}

/** The radio may lose a command, so one that gets no answer is sent once more. */
async function setChannel(dialogue: Dialogue, command: string): Promise<string> {
  const send = () => ask(dialogue, command, END_OF_REPLY, CHANNEL_SETTING_SECONDS);
  return (await send()) || send();
}

async function ask(
  dialogue: Dialogue,
  command: string,
  until = END_OF_REPLY,
  seconds = SETTING_SECONDS,
): Promise<string> {
  const reply = await dialogue.ask(command, until, seconds);
  if (RADIO_FAILURE.test(reply) && !BANNER.test(reply)) {
    throw new Error(
      `the dongle on ${dialogue.portName} cannot reach the Cyton: the board is off or on another radio channel`,
    );
  }
  return reply;
}
