import { FieldReader, FieldWriter } from './fields.js';
import { encodeFrame } from './framing.js';
import {
  CHIP_CHANNELS,
  type Description,
  FAULTS,
  type Incompatible,
  MAX_CHIPS,
  MESSAGE_CODES,
  type Message,
  ORIGINS,
  PROTOCOL_VERSION,
  RATES_HZ,
  RESULTS,
  STATES,
  type Status,
  WIRINGS,
} from './protocol.js';
import { readChannel, readLeadOff, writeChannel, writeLeadOff } from './settings.js';

/** The device's side: the bytes for the wire. */
export function encodeMessage(message: Message): Uint8Array {
  const fields = new FieldWriter().u8(MESSAGE_CODES[message.type]);
  switch (message.type) {
    case 'description':
      writeDescription(fields, message);
      break;
    case 'reply':
      fields.u8(message.command).u8(message.sequence).name(RESULTS, message.result);
      break;
    case 'status':
      fields.name(STATES, message.state).name(FAULTS, message.fault).u8(message.faultChip).u32(message.next);
      fields.u32(message.dropped).u32(message.missed).u32(message.rejected).u32(message.estimated);
      fields.u16(message.faults).u16(message.markers).u16(message.badFrames);
      break;
    case 'marker':
      fields.u32(message.counter).u16(message.number).name(ORIGINS, message.origin).u16(message.value);
  }
  return encodeFrame(fields.payload());
}

function writeDescription(fields: FieldWriter, description: Description): void {
  for (const part of [PROTOCOL_VERSION, ...description.firmware]) fields.u8(part);
  fields.u8(description.channels.length).name(WIRINGS, description.wiring);
  fields.u16(description.rateHz).u16(description.maxRateHz).u32(description.referenceUv);
  writeLeadOff(fields, description.leadOff);
  for (const channel of description.channels) writeChannel(fields, channel);
}

/** `undefined` for an unknown type or a malformed message. Bytes after the known fields are a later firmware's. */
export function decodeMessage(view: DataView, length: number): Message | Incompatible | undefined {
  const fields = new FieldReader(view, length);
  const message = readMessage(fields);
  return fields.valid && fields.remaining >= 0 ? message : undefined;
}

function readMessage(fields: FieldReader): Message | Incompatible | undefined {
  switch (fields.u8()) {
    case MESSAGE_CODES.description:
      return readDescription(fields);
    case MESSAGE_CODES.reply:
      return { type: 'reply', command: fields.u8(), sequence: fields.u8(), result: fields.name(RESULTS) };
    case MESSAGE_CODES.status:
      return readStatus(fields);
    case MESSAGE_CODES.marker:
      return {
        type: 'marker',
        counter: fields.u32(),
        number: fields.u16(),
        origin: fields.name(ORIGINS),
        value: fields.u16(),
      };
    default:
      return undefined;
  }
}

function readDescription(fields: FieldReader): Description | Incompatible {
  const version = fields.u8();
  if (version !== PROTOCOL_VERSION) return { type: 'incompatible', version };
  const firmware = [fields.u8(), fields.u8(), fields.u8()] as const;
  const channels = fields.u8();
  fields.require(channels > 0 && channels % CHIP_CHANNELS === 0 && channels <= MAX_CHIPS * CHIP_CHANNELS);
  return {
    type: 'description',
    firmware,
    wiring: fields.name(WIRINGS),
    rateHz: fields.oneOf(RATES_HZ, fields.u16()),
    maxRateHz: fields.u16(),
    referenceUv: fields.u32(),
    leadOff: readLeadOff(fields),
    channels: Array.from({ length: channels }, () => readChannel(fields)),
  };
}

function readStatus(fields: FieldReader): Status {
  return {
    type: 'status',
    state: fields.name(STATES),
    fault: fields.name(FAULTS),
    faultChip: fields.u8(),
    next: fields.u32(),
    dropped: fields.u32(),
    missed: fields.u32(),
    rejected: fields.u32(),
    estimated: fields.u32(),
    faults: fields.u16(),
    markers: fields.u16(),
    badFrames: fields.u16(),
  };
}
