import { hostname } from 'node:os';
import { z } from 'zod';
import { BACKEND_NAMES } from '../backend/backend.js';
import { LOG_LEVELS } from '../logger.js';
import { brokerUrlProblem, MQTT_PORT } from '../mqtt/address.js';
import { gatewayIdFor, topicLevelProblem } from '../mqtt/names.js';
import { dashboard } from './dashboard.js';
import { processingShape } from './processing.js';
import { streamSchema } from './streams.js';

function textThat(problemOf: (text: string) => string | undefined) {
  return z.string().superRefine((text, context) => {
    const message = problemOf(text);
    if (message) context.addIssue({ code: 'custom', message });
  });
}

const gateway = z.strictObject({
  id: textThat(topicLevelProblem)
    .default(() => gatewayIdFor(hostname()))
    .meta({ description: 'Second level of every topic. Unique among the gateways on a broker.', shown: 'host name' }),
});

const mqtt = z.strictObject({
  url: textThat(brokerUrlProblem)
    .optional()
    .describe('The broker: `mqtt://`, `mqtts://`, `ws://` or `wss://`. Without it, eegate runs one of its own.'),
  username: z.string().min(1).max(1024).optional().describe('For the broker at `mqtt.url`.'),
  password: z.string().min(1).max(4096).optional().describe('Never logged or published.'),
  embeddedPort: z
    .int()
    .min(0)
    .max(65_535)
    .default(MQTT_PORT)
    .describe('Loopback port of the embedded broker. If it is taken, or 0, a free one is used and logged.'),
});

const publish = z.strictObject({
  raw: z.boolean().default(false).describe('Also publish the signal as decoded.'),
  components: z.boolean().default(true).describe('Publish the time courses of the components.'),
  format: z.enum(['binary', 'json']).default('binary').describe('Encoding of signal frames.'),
  healthSeconds: z.number().min(0.1).max(3600).default(2).describe('Time between `health` messages.'),
});

const compute = z.strictObject({
  backend: z
    .enum(['auto', ...BACKEND_NAMES])
    .default('auto')
    .describe('Numeric kernels. `auto` takes the first of the others that loads.'),
});

const log = z.strictObject({
  level: z.enum(LOG_LEVELS).default('info').describe('The least important lines to write to standard error.'),
});

export const settingsSchema = z.strictObject({
  gateway: gateway.prefault({}),
  streams: z.record(z.string(), streamSchema).default({}),
  mqtt: mqtt.prefault({}),
  publish: publish.prefault({}),
  dashboard: dashboard.prefault({}),
  compute: compute.prefault({}),
  log: log.prefault({}),
  ...processingShape,
});

export type Settings = z.output<typeof settingsSchema>;
