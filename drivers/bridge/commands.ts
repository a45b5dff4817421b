import { FieldReader, FieldWriter } from './fields.js';
import { encodeFrame } from './framing.js';
import { COMMAND_CODES, type Command, MESSAGE_CODES, RATES_HZ, type Result } from './protocol.js';
import { readChannel, readLeadOff, writeChannel, writeLeadOff } from './settings.js';

/** The bytes for the wire. To retry a command, send the same bytes again: it is not carried out twice. */
export function encodeCommand(command: Command, sequence: number): Uint8Array {
  const fields = new FieldWriter().u8(COMMAND_CODES[command.type]).u8(sequence);
  if (command.type === 'set-rate') fields.u16(command.rateHz);
  if (command.type === 'set-channel') writeChannel(fields.u8(command.channel), command);
  if (command.type === 'set-lead-off') writeLeadOff(fields, command);
  if (command.type === 'marker') fields.u16(command.value);
  // A delimiter first, to end any noise that the bridge has gathered.
  return Uint8Array.of(0, ...encodeFrame(fields.payload()));
}

export interface ReceivedCommand {
  code: number;
  sequence: number;
  /** The command, or the result that refuses it whatever the device's state. */
  command: Command | Result;
}

/** The device's side, for a `FrameReader`'s payloads. `undefined` for one that gets no reply. */
export function decodeCommand(view: DataView, length: number): ReceivedCommand | undefined {
  const fields = new FieldReader(view, length);
  const code = fields.u8();
  const sequence = fields.u8();
  if (fields.remaining < 0 || code >= MESSAGE_CODES.sample) return undefined;
  const command = readCommand(code, fields);
  if (!command) return { code, sequence, command: 'unknown-command' };
  if (fields.remaining !== 0) return { code, sequence, command: 'bad-length' };
  return { code, sequence, command: fields.valid ? command : 'bad-value' };
}

function readCommand(code: number, fields: FieldReader): Command | undefined {
  switch (code) {
    case COMMAND_CODES.describe:
      return { type: 'describe' };
    case COMMAND_CODES.start:
      return { type: 'start' };
    case COMMAND_CODES.stop:
      return { type: 'stop' };
    case COMMAND_CODES['set-rate']:
      return { type: 'set-rate', rateHz: fields.oneOf(RATES_HZ, fields.u16()) };
    case COMMAND_CODES['set-channel']:
      return { type: 'set-channel', channel: fields.u8(), ...readChannel(fields) };
    case COMMAND_CODES['set-lead-off']:
      return { type: 'set-lead-off', ...readLeadOff(fields) };
    case COMMAND_CODES.marker:
      return { type: 'marker', value: fields.u16() };
    default:
      return undefined;
  }
}
