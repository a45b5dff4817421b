import type { Dialogue, SelfDescription } from '../amplifier.js';
import { electrode, numberedLabels } from '../channels.js';
import { Conversation } from './conversation.js';
import { explainFault } from './faults.js';
import type { Command, Description, LeadOffSettings } from './protocol.js';
import { RunDecoder } from './run.js';

/** What is left unset stays as the board has it. */
export interface Wishes {
  channels?: string[];
  rateHz?: number;
  gain?: number | number[];
  leadOff?: boolean;
}

/** About 4 s: opening the port resets an Uno, and its boot loader answers nothing. */
const FIRST_ATTEMPTS = 16;
/** The chips are ready 1.3 s after power-up. */
const READY_SECONDS = 2;

/** Leaves the board idle and set up, and tells what it will send. */
export async function handshake(dialogue: Dialogue, wishes: Wishes): Promise<SelfDescription> {
  const board = new Conversation(dialogue);
  await board.send({ type: 'stop' }, FIRST_ATTEMPTS);
  const commands = commandsFor(wishes, await describe(board), dialogue);
  for (const command of commands) await board.send(command);
  // Samples are scaled by what the board says that it has, not by what it was asked for.
  const description = await describe(board);
  if (!(await board.awaitStatus(({ state }) => state === 'idle', READY_SECONDS)) && board.status) {
    throw new Error(`the bridge on ${dialogue.portName} cannot start: ${explainFault(board.status)}`);
  }
  const labels = labelsFor(wishes, description, dialogue);
  const channels = description.channels.map(({ gain }, i) => ({
    ...electrode(labels[i]),
    railUv: description.referenceUv / gain,
  }));
  return {
    info: { channels, rateHz: description.rateHz },
    createDecoder: (emit, events) => new RunDecoder(emit, events, description, labels),
  };
}

async function describe(board: Conversation): Promise<Description> {
  board.description = undefined;
  await board.send({ type: 'describe' });
  if (!board.description) throw new Error("the bridge's description of itself was damaged on the way");
  return board.description;
}

function commandsFor({ rateHz, gain, leadOff }: Wishes, description: Description, dialogue: Dialogue): Command[] {
  const { channels } = description;
  if (Array.isArray(gain) && gain.length !== channels.length) {
    dialogue.notice('gain-count', `The bridge has ${channels.length} channels, but ${gain.length} gains were given.`);
  }
  const commands = channels.flatMap((settings, channel): Command[] => {
    const wished = (Array.isArray(gain) ? gain[channel] : gain) ?? settings.gain;
    return wished === settings.gain ? [] : [{ type: 'set-channel', channel, ...settings, gain: wished }];
  });
  if (rateHz !== undefined) commands.push({ type: 'set-rate', rateHz });
  if (leadOff !== undefined) commands.push({ type: 'set-lead-off', ...sensing(leadOff, description) });
  return commands;
}

/** The least direct current, on the inputs that have electrodes of their own. */
function sensing(isOn: boolean, { channels, wiring }: Description): LeadOffSettings {
  const mask = isOn ? 2 ** channels.length - 1 : 0;
  const [positive, negative] = [wiring === 'srb2' ? 0 : mask, wiring === 'srb1' ? 0 : mask];
  return { current: '6nA', excitation: 'dc', positive, negative };
}

/** A board with other chips than the settings expect still streams. */
function labelsFor({ channels: given }: Wishes, { channels }: Description, dialogue: Dialogue): string[] {
  if (given && given.length !== channels.length) {
    dialogue.notice(
      'label-count',
      `The bridge has ${channels.length} channels, but ${given.length} labels were given.`,
    );
  }
  return numberedLabels(channels.length).map((numbered, i) => given?.[i] ?? numbered);
}
