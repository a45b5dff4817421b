/** The two records that both a command and the description carry. */

import type { FieldReader, FieldWriter } from './fields.js';
import { type ChannelSettings, CURRENTS, EXCITATIONS, GAINS, type LeadOffSettings, SOURCES } from './protocol.js';

export function writeChannel(fields: FieldWriter, { gain, source, drivesBias }: ChannelSettings): void {
  fields.u8(gain).name(SOURCES, source).u8(Number(drivesBias));
}

export function readChannel(fields: FieldReader): ChannelSettings {
  return {
    gain: fields.oneOf(GAINS, fields.u8()),
    source: fields.name(SOURCES),
    drivesBias: fields.name([false, true]),
  };
}

export function writeLeadOff(fields: FieldWriter, { current, excitation, positive, negative }: LeadOffSettings): void {
  fields.name(CURRENTS, current).name(EXCITATIONS, excitation).u32(positive).u32(negative);
}

export function readLeadOff(fields: FieldReader): LeadOffSettings {
  return {
    current: fields.name(CURRENTS),
    excitation: fields.name(EXCITATIONS),
    positive: fields.u32(),
    negative: fields.u32(),
  };
}
