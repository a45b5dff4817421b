import { z } from 'zod';
import { isLoopback } from '../dashboard/hosts.js';

const hostName = z
  .string()
  .max(253)
  .regex(/^([\w.-]+|[\da-f]*:[\da-f.]*:[\da-f:.]*)$/i, 'must be a name or an IP address, with no scheme or port');

export const dashboard = z
  .strictObject({
    port: z
      .int()
      .min(0)
      .max(65_535)
      .optional()
      .describe('Serve the live page on this port. If it is taken, or 0, a free one is used and logged.'),
    host: hostName
      .optional()
      .describe('The address to listen on. Unless set: `127.0.0.1`, or `0.0.0.0` once there is a password.'),
    username: z
      .string()
      .regex(/^[^:]{1,256}$/, 'must have 1 to 256 characters, and no colon')
      .default('eegate')
      .describe('Asked for together with `dashboard.password`.'),
    password: z.string().min(1).max(1024).optional().describe('Needed to serve the page beyond loopback.'),
    allowedHosts: z
      .array(hostName)
      .max(32)
      .default([])
      .describe("Further names that the page may be opened by, such as a reverse proxy's."),
  })
  .refine(({ host, password }) => host === undefined || password !== undefined || isLoopback(host), {
    path: ['host'],
    message: 'is not a loopback address, so dashboard.password must be set',
  });

export type DashboardSettings = z.output<typeof dashboard>;
