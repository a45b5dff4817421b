import * as z from 'zod';
import { isLoopback } from '../../util/loopback.js';

const HOST = /^([\w.-]{1,253}|[\da-f]*:[\da-f.]*:[\da-f:.]*)$/i;
const hostName = z.string().refine((text) => HOST.test(text), {
  message: 'must be a name or an IP address, with no scheme or port',
  abort: true,
});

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
      .min(1)
      .max(256)
      .refine((text) => !text.includes(':'), 'must have no colon')
      .default('eegate')
      .describe('Asked for together with `dashboard.password`.'),
    password: z.string().min(1).max(1024).optional().describe('Needed to serve the page beyond loopback.'),
    passwordFile: z
      .string()
      .min(1)
      .max(4096)
      .optional()
      .describe('A file that holds the password. Or set `EEGATE_DASHBOARD_PASSWORD`.'),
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
