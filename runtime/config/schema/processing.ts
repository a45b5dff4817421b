import * as z from 'zod';
import { ALGORITHM_NAMES } from '../../ica/choices.js';
import { COMPONENT_LABELS } from '../../types/messages.js';
import { MAX_CHANNELS } from '../../types/samples.js';
import { features } from './features.js';

const filters = z.strictObject({
  highPassHz: z.number().min(0.05).max(20).default(1).describe('Corner of the Butterworth high-pass.'),
  highPassOrder: z.int().min(1).max(8).default(2).describe('Order of the high-pass.'),
  lowPassHz: z.number().min(21).nullable().default(null).describe('Corner of a fourth-order low-pass, if wanted.'),
  mainsHz: z
    .literal(['auto', 50, 60, 'off'])
    .default('auto')
    .describe('Mains frequency to notch, with two harmonics. `auto` notches both until it finds one.'),
});

const ica = z.strictObject({
  mode: z
    .enum(['both', 'refits', 'orica'])
    .default('both')
    .describe('What learns the model: refits of a window, ORICA as the signal arrives, or both.'),
  algorithm: z.enum(ALGORITHM_NAMES).default('ogextinf').describe('The algorithm of the refits.'),
  windowSeconds: z
    .number()
    .min(5)
    .max(600)
    .default(60)
    .describe(
      'The length to which the refit window grows. Artifacts are learnt from it, and components from older samples too.',
    ),
  refitSeconds: z
    .number()
    .min(1)
    .max(3600)
    .default(10)
    .describe('Time between refits. They come sooner while the window is still short, or after an unknown artifact.'),
  steadySlowdown: z
    .number()
    .min(1)
    .max(30)
    .default(3)
    .describe('While refits change nothing, the time between them grows to this multiple, or to half the window.'),
  maxComponents: z.int().min(1).max(MAX_CHANNELS).default(64).describe('The most components that are separated.'),
  minVarianceShare: z
    .number()
    .min(0)
    .max(0.5)
    .default(0)
    .describe('Refits drop principal components with less of the variance; 0.01 is the 1 % rule of OgExtInf.'),
  forgetting: z
    .enum(['constant', 'cooling', 'adaptive'])
    .default('constant')
    .describe("How ORICA's forgetting factor moves on from `memorySeconds` after each refit."),
  memorySeconds: z.number().min(1).max(36_000).default(120).describe("The time constant of ORICA's forgetting."),
  detectShifts: z.boolean().default(true).describe('Notice a cap that slips, and learn the model again.'),
  modelPath: z
    .string()
    .min(1)
    .max(4096)
    .optional()
    .describe('Where the model is saved, and loaded from at the next start.'),
});

const cleaning = z.strictObject({
  enabled: z.boolean().default(true).describe('Remove artifacts. If false, the signal is only filtered.'),
  remove: z
    .array(z.enum(COMPONENT_LABELS).exclude(['brain']))
    .default(['blink', 'eye-movement', 'muscle', 'heart', 'mains', 'channel-noise'])
    .describe('The classes of artifact to take out; `other` may be added.'),
  mode: z
    .enum(['wiener', 'zero'])
    .default('wiener')
    .describe('`wiener` takes out an artifact while it lasts; `zero` takes out its whole component, always.'),
  interpolate: z.boolean().default(true).describe('Replace a bad channel by its estimate from the good ones.'),
  repairPops: z.boolean().default(true).describe('Repair electrode pops.'),
  removeLines: z
    .boolean()
    .default(true)
    .describe('Take out steady lines that are not mains, such as the carrier of an impedance check.'),
  suppressBursts: z
    .boolean()
    .default(false)
    .describe(
      'Also take out large bursts that cannot be told from brain activity. For BCI control only: it also takes out seizures.',
    ),
});

/** The settings of the pipeline, shared by live and file runs. */
export const processingShape = {
  blockMs: z.number().min(1).max(64).default(32).describe('The longest block. Shorter ones cost more CPU.'),
  filters: filters.prefault({}),
  reference: z
    .union(
      [z.enum(['none', 'average']), z.array(z.string()).min(1)],
      'must be none, average, or a list such as [A1, A2]',
    )
    .default('none')
    .describe('The reference of the cleaned EEG: `none` (as recorded), `average`, or a list of channels.'),
  ica: ica.prefault({}),
  cleaning: cleaning.prefault({}),
  features: features.prefault({}),
};
