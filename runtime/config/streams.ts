import { z } from 'zod';
import { DRIVER_NAMES } from '../../drivers/registry.js';
import { MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ } from '../samples.js';
import { isTree, type Tree, valueAt } from './tree.js';

export const MAX_STREAMS = 16;

const shape = {
  driver: z.enum(DRIVER_NAMES).describe('Where the samples come from.'),
  port: z
    .string()
    .min(1)
    .optional()
    .describe('Serial device of an amplifier, such as `/dev/ttyUSB0`, or `tcp://host:port`.'),
  channels: z
    .array(z.string().min(1).max(64))
    .min(1)
    .max(MAX_CHANNELS)
    .optional()
    .describe("Electrode labels, in the device's order. For `replay`: the file's channels to play, or names for them."),
  file: z.string().min(1).optional().describe('`replay`: the recording. Relative to the settings file that names it.'),
  rateHz: z
    .number()
    .min(MIN_RATE_HZ)
    .max(MAX_RATE_HZ)
    .optional()
    .describe('`replay`: rate of a file that states none.'),
  loop: z.boolean().optional().describe('`replay`: start again at the end. Off unless set.'),
  speed: z.number().min(0.01).max(1000).optional().describe('`replay`, `synthetic`: times real time. 1 unless set.'),
  seed: z.int().min(0).max(0xffff_ffff).optional().describe('`synthetic`: the same seed gives the same signal.'),
};

type StreamKey = keyof typeof shape;
interface DriverKeys {
  needs?: StreamKey;
  takes: StreamKey[];
}

const AMPLIFIER_KEYS: DriverKeys = { needs: 'port', takes: ['port'] };
const OTHER_KEYS = new Map<unknown, DriverKeys>([
  ['replay', { needs: 'file', takes: ['file', 'rateHz', 'loop', 'speed'] }],
  ['synthetic', { takes: ['speed', 'seed'] }],
]);

const keysOf = (driver: unknown) => OTHER_KEYS.get(driver) ?? AMPLIFIER_KEYS;

/** The stream's keys that would do nothing with this driver. */
export function idleKeys(stream: Tree, driver: unknown): string[] {
  const used: string[] = ['driver', 'channels', ...keysOf(driver).takes];
  return Object.keys(shape).filter((key) => stream[key] !== undefined && !used.includes(key));
}

function* driverMistakes(stream: Tree): Generator<[key: string, problem: string]> {
  const driver = DRIVER_NAMES.find((name) => name === stream.driver);
  if (!driver) return;
  const { needs } = keysOf(driver);
  if (needs && stream[needs] === undefined) yield [needs, `is missing; the ${driver} driver needs it`];
  for (const key of idleKeys(stream, driver)) yield [key, `does nothing with the ${driver} driver`];
}

function* labelMistakes(labels: unknown): Generator<[key: string, problem: string]> {
  if (!Array.isArray(labels) || labels.length > MAX_CHANNELS) return;
  const repeated = labels.find((label, i) => labels.indexOf(label) < i);
  if (repeated !== undefined) yield ['channels', `has ${JSON.stringify(repeated)} twice`];
}

/** Rules that span keys. They read the unchecked tree, so that they are reported along with every other mistake. */
export function* streamMistakes(streams: unknown): Generator<[path: string[], problem: string]> {
  if (!isTree(streams)) return;
  const names = Object.keys(streams);
  if (names.length > MAX_STREAMS) yield [[], `has ${names.length} streams, and the limit is ${MAX_STREAMS}`];
  for (const name of names.slice(0, MAX_STREAMS)) {
    const stream = streams[name];
    if (!isTree(stream)) continue;
    for (const [key, problem] of [...driverMistakes(stream), ...labelMistakes(stream.channels)]) {
      yield [[name, key], problem];
    }
    const owner = names.find((other) => valueAt(streams, [other, 'port']) === stream.port);
    if (stream.port !== undefined && owner !== name) yield [[name, 'port'], `is also the port of the stream ${owner}`];
  }
}

export const streamSchema = z.strictObject(shape);
export type StreamSettings = z.output<typeof streamSchema>;
