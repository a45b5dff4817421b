import type { Dialogue } from '../amplifier.js';
import { encodeCommand } from './commands.js';
import { BridgeDecoder } from './decoder.js';
import {
  COMMAND_CODES,
  type Command,
  type Description,
  type Incompatible,
  type Message,
  PROTOCOL_VERSION,
  type Reply,
  type Status,
} from './protocol.js';

/** A reply may wait behind a full queue of samples. */
const REPLY_SECONDS = 0.25;
const ATTEMPTS = 4;
/** The sequence numbers below this are the start's and the final stop's. */
const FIRST_SEQUENCE = 2;

export const START_COMMAND = encodeCommand({ type: 'start' }, 0);
export const STOP_COMMAND = encodeCommand({ type: 'stop' }, 1);

/** Acknowledged commands, one at a time. It keeps the latest of what the board says on the way. */
export class Conversation {
  description?: Description;
  status?: Status;
  private readonly frames = new BridgeDecoder({ sample() {}, message: (message) => this.hear(message) });
  private sequence = FIRST_SEQUENCE;
  private reply?: Reply;
  private incompatible?: Incompatible;

  constructor(private readonly dialogue: Dialogue) {}

  /** Throws if the command is refused, or is not answered in as many attempts. */
  async send(command: Command, attempts = ATTEMPTS): Promise<void> {
    const sequence = this.sequence++;
    const bytes = encodeCommand(command, sequence);
    const isAnswered = (heard: Uint8Array) => {
      this.frames.push(heard);
      return this.reply?.sequence === sequence && this.reply.command === COMMAND_CODES[command.type];
    };
    for (let attempt = 0; attempt < attempts; attempt++) {
      if (await this.dialogue.exchange(bytes, isAnswered, REPLY_SECONDS)) return this.check(command);
    }
    throw new Error(
      `no valid frames and no answer on ${this.dialogue.portName}: ` +
        'check that the board runs the bridge firmware, and that baudRate is the same as in it',
    );
  }

  /** Listens until a status satisfies `test`, and resolves to whether one did. */
  awaitStatus(test: (status: Status) => boolean, seconds: number): Promise<boolean> {
    const hear = (heard?: Uint8Array) => {
      if (heard) this.frames.push(heard);
      return this.status !== undefined && test(this.status);
    };
    return hear() ? Promise.resolve(true) : this.dialogue.exchange(new Uint8Array(0), hear, seconds);
  }

  private hear(message: Message | Incompatible): void {
    if (message.type === 'description') this.description = message;
    if (message.type === 'status') this.status = message;
    if (message.type === 'reply') this.reply = message;
    if (message.type === 'incompatible') this.incompatible = message;
  }

  private check(command: Command): void {
    const bridge = `the bridge on ${this.dialogue.portName}`;
    if (this.incompatible) {
      const versions = `version ${this.incompatible.version} of the protocol, and this eegate version ${PROTOCOL_VERSION}`;
      throw new Error(`${bridge} speaks ${versions}: update the older one`);
    }
    if (this.reply?.result === 'too-fast') {
      throw new Error(`${bridge} reaches at most ${this.description?.maxRateHz} Hz: lower rateHz`);
    }
    if (this.reply?.result !== 'ok') throw new Error(`${bridge} refused ${command.type} (${this.reply?.result})`);
  }
}
