import * as z from 'zod';
import { oscTargetOf } from '../../lab/osc/target.js';
import { OUTLET_KINDS } from '../../lab/settings.js';
import { filePath, textThat } from './text.js';

export const lsl = z.strictObject({
  publish: z
    .array(z.enum(OUTLET_KINDS))
    .max(OUTLET_KINDS.length)
    .default([])
    .describe('The LSL outlets to make for each stream. An outlet is open to the whole network, with no password.'),
  library: filePath.optional().describe("The path of liblsl, where the system's loader does not find it."),
});

export const osc = z.strictObject({
  target: textThat((text) => (oscTargetOf(text) ? undefined : 'must be host:port, such as 127.0.0.1:9000'))
    .optional()
    .describe('Send features, decisions and markers to this `host:port`, as OSC over UDP.'),
});
