import { z } from 'zod';

/** The settings of the pipeline, shared by live and file runs. */
export const processingShape = {
  cleaning: z
    .strictObject({
      enabled: z.boolean().default(true).describe('False leaves only the filters.'),
    })
    .prefault({}),
};
