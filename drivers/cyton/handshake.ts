import type { Dialogue } from '../amplifier.js';

/** Loose, because firmware versions differ. Sample bytes can spell `$$$`, so that alone proves nothing. */
const BANNER = /(OpenBCI|ADS129|Device ID|Firmware).*\$\$\$/is;
/** The dongle answers for a board that it cannot reach, and ends with `$$$` too. */
const RADIO_FAILURE = /Failure: (Communications timeout|System is Down)|failed to poll/i;
const RESET_REPLY = new RegExp(`${BANNER.source}|${RADIO_FAILURE.source}`, 'is');
const END_OF_REPLY = /\$\$\$/;

const HUSH_SECONDS = 0.5;
/** A reset takes about a second. */
const RESET_SECONDS = 3;
const RESET_WHILE_STREAMING_SECONDS = 1.5;
const SETTING_SECONDS = 0.3;

/** Leaves the board idle, with eight channels at gain 24 and the accelerometer in the aux bytes. */
export async function handshake(dialogue: Dialogue): Promise<void> {
  // The board may still be streaming from an earlier run.
  const quiet = await dialogue.hush('s', HUSH_SECONDS);
  const banner = await ask(dialogue, 'v', RESET_REPLY, quiet ? RESET_SECONDS : RESET_WHILE_STREAMING_SECONDS);
  if (BANNER.test(banner)) return configure(dialogue, banner);
  if (banner === '') {
    throw new Error(
      `no valid frames and no answer on ${dialogue.portName}: check that it is the Cyton's dongle, ` +
        "that the dongle's switch is at GPIO 6, and that the board is switched on",
    );
  }
  // Something is there, perhaps a stream relayed one way only. The decoder will tell frames from noise.
  dialogue.notice('no-banner', `No Cyton banner came from ${dialogue.portName}. Any frames are read at gain 24.`);
}

async function configure(dialogue: Dialogue, banner: string): Promise<void> {
  if (/On Daisy/i.test(banner)) {
    // Left active, its channels would take every second frame.
    await ask(dialogue, 'c', END_OF_REPLY, SETTING_SECONDS);
    dialogue.notice('daisy-unused', 'A Daisy module is fitted. The cyton driver reads channels 1 to 8 only.');
  }
  // From firmware 3 on, the aux mode and the time stamps survive a reset.
  if (!(Number(/Firmware: v?(\d+)/i.exec(banner)?.[1]) >= 3)) return;
  if (await ask(dialogue, '/0', END_OF_REPLY, SETTING_SECONDS)) await ask(dialogue, '>', END_OF_REPLY, SETTING_SECONDS);
}

async function ask(dialogue: Dialogue, command: string, until: RegExp, seconds: number): Promise<string> {
  const reply = await dialogue.ask(command, until, seconds);
  if (RADIO_FAILURE.test(reply) && !BANNER.test(reply)) {
    throw new Error(
      `the dongle on ${dialogue.portName} cannot reach the Cyton: the board is off or on another radio channel`,
    );
  }
  return reply;
}
