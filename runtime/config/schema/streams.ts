import * as z from 'zod';
import { rateHz } from '../../../drivers/driver.js';
import { AMPLIFIERS, DRIVER_NAMES } from '../../../drivers/registry.js';
import { MAX_CHANNELS } from '../../types/samples.js';
import { isTree, type Tree, valueAt } from '../load/tree.js';

const MAX_STREAMS = 16;

const commonShape = {
  driver: z.enum(DRIVER_NAMES).describe('Where the samples come from.'),
  port: z
    .string()
    .min(1)
    .optional()
    .describe(
      'Serial device of an amplifier, such as `/dev/ttyUSB0`, or `tcp://host:port`. For `muse` and `ganglion`: a Bluetooth name or address, which may be left out when one is in range. For `lsl`: a stream name or a predicate.',
    ),
  channels: z
    .array(z.string().min(1).max(64))
    .min(1)
    .max(MAX_CHANNELS)
    .optional()
    .describe(
      "Electrode labels, in the device's order. For `replay` and `lsl`: the channels to take, or names for them.",
    ),
  baudRate: z.int().min(1200).max(12_000_000).optional().describe("An amplifier's line speed, if not its usual one."),
  invert: z
    .boolean()
    .optional()
    .describe("Negate an amplifier's signals. A Cyton sends reference minus electrode. Off unless set."),
  markers: z
    .string()
    .min(1)
    .max(1000)
    .optional()
    .describe("An LSL stream of markers: its name, or a predicate such as `type='Markers'`."),
};

const playbackShape = {
  rateHz,
  file: z.string().min(1).optional().describe('The recording. Relative to the settings file that names it.'),
  unit: z
    .string()
    .min(1)
    .max(64)
    .optional()
    .describe('The unit of the EEG, such as `nV` or `0.02235uV`. Overrules what the file or stream says.'),
  eeg: z
    .array(z.string().min(1))
    .max(MAX_CHANNELS)
    .optional()
    .describe('Channels that are EEG, whatever their labels suggest.'),
  stream: z
    .string()
    .min(1)
    .max(256)
    .optional()
    .describe('The stream to play from an XDF file: its name, number or type.'),
  loop: z.boolean().optional().describe('Start again at the end. Off unless set.'),
  speed: z.number().min(0.01).max(1000).optional().describe('Times real time. 1 unless set.'),
  seed: z.int().min(0).max(0xffff_ffff).optional().describe('The same seed gives the same signal.'),
};

interface DriverKeys {
  needs?: string;
  takes: string[];
}

const DRIVER_KEYS = new Map<unknown, DriverKeys>([
  ...Object.entries(AMPLIFIERS).map(([name, { settings, bluetooth }]): [string, DriverKeys] => [
    name,
    bluetooth
      ? { takes: ['port', 'invert', ...Object.keys(settings)] }
      : { needs: 'port', takes: ['port', 'baudRate', 'invert', ...Object.keys(settings)] },
  ]),
  ['lsl', { needs: 'port', takes: ['port', 'unit'] }],
  ['replay', { needs: 'file', takes: ['file', 'rateHz', 'unit', 'eeg', 'stream', 'loop', 'speed'] }],
  ['synthetic', { takes: ['speed', 'seed'] }],
]);

const keysOf = (driver: unknown): DriverKeys => DRIVER_KEYS.get(driver) ?? { takes: ['port'] };

/** The keys that only some drivers take. Each one's description names them. */
function driversShape(): Record<string, z.ZodType> {
  const schemas = [...Object.values(AMPLIFIERS).map(({ settings }) => settings), playbackShape].flatMap(Object.entries);
  const described = schemas.map(([key, schema]: [string, z.ZodType]) => {
    const drivers = DRIVER_NAMES.filter((name) => keysOf(name).takes.includes(key));
    return [key, schema.describe(`\`${drivers.join('`, `')}\`: ${schema.description}`)];
  });
  return Object.fromEntries(described);
}

const shape = { ...commonShape, ...driversShape() };

/** The stream's keys that would do nothing with this driver. */
export function idleKeys(stream: Tree, driver: unknown): string[] {
  const used: string[] = ['driver', 'channels', 'markers', ...keysOf(driver).takes];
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
    const twin = names.find((other) => other !== name && valueAt(streams, [other, 'driver']) === stream.driver);
    if (twin && stream.port === undefined && AMPLIFIERS[String(stream.driver)]?.bluetooth) {
      yield [[name, 'port'], `is missing; without it this stream could take the device of the stream ${twin}`];
    }
    const owner = names.find((other) => valueAt(streams, [other, 'port']) === stream.port);
    // An LSL stream may have any number of readers.
    const isShared = stream.port !== undefined && owner !== name && stream.driver !== 'lsl';
    if (isShared) yield [[name, 'port'], `is also the port of the stream ${owner}`];
  }
}

/** An amplifier's own keys pass through untyped: only its driver reads them. */
export const streamSchema = z.strictObject(shape as typeof commonShape & typeof playbackShape);
export type StreamSettings = z.output<typeof streamSchema>;
