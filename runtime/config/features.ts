import { z } from 'zod';
import { MAX_RATE_HZ } from '../samples.js';

const edgeHz = z
  .number()
  .min(0)
  .max(MAX_RATE_HZ / 2);
const MAX_BANDS = 32;

const bandPower = z.strictObject({
  enabled: z.boolean().default(true).describe('Publish the band powers of each component.'),
  windowSeconds: z.number().min(0.25).max(30).default(1).describe('The length of signal behind each message.'),
  intervalSeconds: z.number().min(0.03).max(3600).default(0.25).describe('Time between messages.'),
  bandsHz: z
    .record(
      z.string().min(1).max(32),
      z.tuple([edgeHz, edgeHz]).refine(([low, high]) => low < high, 'a band is [low, high], with low below high'),
    )
    .refine((bands) => Object.keys(bands).length <= MAX_BANDS, `at most ${MAX_BANDS} bands`)
    .default({ delta: [1, 4], theta: [4, 8], alpha: [8, 13], beta: [13, 30], gamma: [30, 45] })
    .describe('The bands, by name. Setting any replaces all the defaults.'),
});

export const features = z.strictObject({ bandPower: bandPower.prefault({}) });
