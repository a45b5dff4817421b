import { z } from 'zod';

export const dashboard = z.strictObject({
  port: z.int().min(0).max(65_535).optional().describe('Serve the live page on this port; 0 takes a free one.'),
});
