/** What the view reads of each JSON topic. Anyone may publish there, so all is checked and text is made harmless. */
import { z } from 'zod';
import { MAX_CHANNELS, MAX_RATE_HZ } from '../../samples.js';
import { neutralised } from '../terminal.js';

const MAX_TEXT_LENGTH = 400;

const text = z.string().transform((value) => neutralised(value.slice(0, MAX_TEXT_LENGTH)));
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

export type Seen = { [Kind in keyof typeof SCHEMAS]?: z.output<(typeof SCHEMAS)[Kind]> };

/** The message under its kind; nothing for one that the view does not show. An empty message deletes. */
export function readPayload(kind: string, payload: Buffer): Seen {
  if (!Object.hasOwn(SCHEMAS, kind)) return {};
  if (payload.length === 0) return { [kind]: undefined };
  try {
    return { [kind]: SCHEMAS[kind as keyof Seen].parse(JSON.parse(payload.toString())) };
  } catch {
    return {};
  }
}
