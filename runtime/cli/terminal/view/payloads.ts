/** What the view reads of each JSON topic. Anyone may publish there, so all is checked and text is made harmless. */

import * as z from 'zod';
import { printable } from '../../../files/wording.js';
import { MAX_CHANNELS, MAX_RATE_HZ } from '../../../types/samples.js';

const MAX_TEXT_LENGTH = 400;

const text = z.string().transform((value) => printable(value.slice(0, MAX_TEXT_LENGTH)));
const listOf = <Item extends z.ZodType>(item: Item) => z.array(item).max(MAX_CHANNELS);

const SCHEMAS = {
  status: z.object({ state: text }),
  health: z.object({ backend: text, cpuPercent: z.number(), memory: z.object({ residentMb: z.number() }) }),
  meta: z.object({
    channels: listOf(text),
    rateHz: z.number().min(1).max(MAX_RATE_HZ),
    device: z.object({ state: text, detail: text }),
  }),
  model: z.object({
    components: listOf(z.object({ id: z.number(), label: text, confidence: z.number(), removed: z.boolean() })),
  }),
  features: z.object({ components: listOf(z.object({ id: z.number(), powerUv2: z.record(text, z.number()) })) }),
  quality: z.object({ channels: listOf(z.object({ label: text, state: text })) }),
  events: z.object({ sample: z.number(), message: text }),
};

const flaws = listOf(text);
/** The features that a controller acts on. They share a topic with the band powers. */
const verdict = z.discriminatedUnion('type', [
  z.object({ type: z.literal('ssvep'), flaws, decision: z.number().nullable() }),
  z.object({ type: z.literal('class'), flaws, class: text, probabilities: z.record(text, z.number()) }),
  z.object({ type: z.literal('epoch'), flaws, marker: z.object({ text }), score: z.number() }),
]);

export type Decision = z.output<typeof verdict>;
export type Seen = { [Kind in keyof typeof SCHEMAS]?: z.output<(typeof SCHEMAS)[Kind]> } & { verdict?: Decision };

/** The message under its kind; nothing for one that the view does not show. An empty message deletes. */
export function readPayload(kind: string, payload: Buffer): Seen {
  if (!Object.hasOwn(SCHEMAS, kind)) return {};
  if (payload.length === 0) return { [kind]: undefined };
  try {
    const message = JSON.parse(payload.toString());
    if (kind === 'features' && !message.components) return { verdict: verdict.parse(message) };
    return { [kind]: SCHEMAS[kind as keyof typeof SCHEMAS].parse(message) };
  } catch {
    return {};
  }
}
