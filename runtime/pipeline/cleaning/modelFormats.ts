/** The saved model's JSON, in every version that has been released. */
import * as z from 'zod';
import { EYE_LABELS } from '../../artifacts/kinds.js';
import { MOST_EYE_EVENTS } from '../../artifacts/learn/eyes.js';
import { MOST_ARTIFACTS } from '../../artifacts/learn/removalModel.js';
import { COMPONENT_LABELS } from '../../types/messages.js';

export const FORMAT = 'eegate-model';
export const VERSION = 2;

const label = z.enum(COMPONENT_LABELS);
const numbers = z.array(z.number());
const dipole = z.object({
  positionMm: z.tuple([z.number(), z.number(), z.number()]).readonly(),
  residualVariance: z.number().min(0).max(1),
});
export const envelope = z.object({ format: z.literal(FORMAT), version: z.int() });

const separation = envelope.extend({
  channels: z.array(z.string()),
  rateHz: z.number(),
  unmixing: z.array(numbers).min(1),
  mixing: z.array(numbers),
  components: z.array(
    z.object({
      id: z.int().min(0),
      label,
      confidence: z.number(),
      evidence: z.record(z.string(), z.number()),
      subGaussian: z.boolean(),
      dipole: dipole.nullable().default(null),
    }),
  ),
});

/** `map` is over the channels. `autocorrelation` is of the filter's output between events, by lag in samples. */
const artifact = z.object({ label: label.exclude(['brain']), map: numbers, autocorrelation: numbers });

export const version1 = separation.extend({
  version: z.literal(1),
  /** `pattern` is the map over the components, at the size of the quiet signal along it. */
  artifacts: z.array(artifact.extend({ pattern: numbers })).max(MOST_ARTIFACTS),
});

export const version2 = separation.extend({
  version: z.literal(2),
  learntSeconds: z.number().min(0),
  whitening: z.array(numbers),
  artifacts: z.array(artifact.extend({ isMain: z.boolean(), hasPolarity: z.boolean() })).max(MOST_ARTIFACTS),
  eyeEvents: z
    .array(z.object({ label: z.enum(EYE_LABELS), mapUv: numbers, lateMapUv: numbers, isUpFirst: z.boolean() }))
    .max(EYE_LABELS.length * MOST_EYE_EVENTS),
  heart: z.object({ map: numbers, filter: numbers, wave: numbers }).nullable(),
});

export type SavedModelV1 = z.infer<typeof version1>;
export type SavedModel = z.infer<typeof version2>;
