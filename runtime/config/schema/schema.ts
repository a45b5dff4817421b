import { hostname } from 'node:os';
import * as z from 'zod';
import { BACKEND_NAMES } from '../../backend/backend.js';
import { gatewayIdFor, topicLevelProblem } from '../../mqtt/contract/names.js';
import { LOG_LEVELS } from '../../util/logger.js';
import { dashboard } from './dashboard.js';
import { lsl, osc } from './lab.js';
import { mqtt } from './mqtt.js';
import { processingShape } from './processing.js';
import { streamSchema } from './streams.js';
import { filePath, textThat } from './text.js';

const gateway = z.strictObject({
  id: textThat(topicLevelProblem)
    .default(() => gatewayIdFor(hostname()))
    .meta({ description: 'Second level of every topic. Unique among the gateways on a broker.', shown: 'host name' }),
});

const publish = z.strictObject({
  clean: z
    .boolean()
    .default(true)
    .describe('Publish the cleaned signal. Switch it off on a link that is too slow to carry it.'),
  raw: z.boolean().default(false).describe('Also publish the signal as decoded.'),
  components: z.boolean().default(true).describe('Publish the time series of the components.'),
  format: z.enum(['binary', 'json']).default('binary').describe('Encoding of signal frames.'),
  healthSeconds: z.number().min(0.1).max(3600).default(2).describe('Time between `health` messages.'),
});

const recording = z.strictObject({
  directory: filePath
    .optional()
    .describe('Record the raw and the cleaned signal here, as BDF+. It is made if need be.'),
  autoStart: z.boolean().default(true).describe('Record from the start. If false, wait for a `record` request.'),
  rotateMinutes: z.number().min(0.01).max(1440).default(60).describe('The length of each file.'),
  minFreeMb: z.number().min(0).max(1e9).default(200).describe('The space that recording leaves free on its disk.'),
  whenFull: z
    .enum(['stop', 'deleteOldest'])
    .default('stop')
    .describe("What happens at that floor. `deleteOldest` deletes this gateway's oldest recordings, copied or not."),
  mountPoint: filePath
    .optional()
    .describe('Record only while a disk is mounted here. Unless set, that is asked of a mount point in `/etc/fstab`.'),
  share: z.boolean().default(false).describe('Let `eegate pull` list and copy the recordings over MQTT.'),
  shareKbps: z.number().min(8).max(1e6).default(16_000).describe('The most that copying may send, in kbit/s.'),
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
  lsl: lsl.prefault({}),
  osc: osc.prefault({}),
  recording: recording.prefault({}),
  dashboard: dashboard.prefault({}),
  compute: compute.prefault({}),
  log: log.prefault({}),
  ...processingShape,
});

export type Settings = z.output<typeof settingsSchema>;
