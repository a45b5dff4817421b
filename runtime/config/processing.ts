import { z } from 'zod';

const filters = z.strictObject({
  highPassHz: z.number().min(0.05).max(20).default(1).describe('Corner of the Butterworth high-pass.'),
  highPassOrder: z.int().min(1).max(8).default(2).describe('Order of the high-pass.'),
  lowPassHz: z.number().min(21).nullable().default(null).describe('Corner of a fourth-order low-pass, if wanted.'),
  mainsHz: z
    .literal(['auto', 50, 60, 'off'])
    .default('auto')
    .describe('Mains frequency to notch, with two harmonics. `auto` notches both until it finds one.'),
});

/** The settings of the pipeline, shared by live and file runs. */
export const processingShape = {
  filters: filters.prefault({}),
  cleaning: z
    .strictObject({
      enabled: z.boolean().default(true).describe('False leaves only the filters.'),
    })
    .prefault({}),
};
