import * as z from 'zod';
import { MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ } from '../runtime/types/samples.js';
import { UsageError } from '../runtime/util/errors.js';
import type { Amplifier, GattProfile } from './amplifier.js';
import type { SourceOptions } from './source.js';

/** An amplifier's entry in the registry. */
export interface Driver {
  /** The keys of a stream that it takes, all optional. They join the settings' schema. */
  settings: Record<string, z.ZodType>;
  /** `vendor:product` of its USB bridge. Other products use the same chips, so this is a hint and never a reason to probe. */
  usbId?: string;
  /** For a device on Bluetooth Low Energy, which needs no port. */
  bluetooth?: GattProfile;
  /** The kinds of device or firmware that its emulator can be, the usual one first. */
  models?: readonly string[];
  /** Throws a UsageError for values that the device does not have. */
  create(options: SourceOptions): Amplifier;
}

export type SettingsOf<Shape extends Driver['settings']> = z.output<z.ZodObject<Shape>> & { channels?: string[] };

/** Gives `create` its settings with their types. */
export function defineDriver<Shape extends Driver['settings']>(
  driver: Omit<Driver, 'settings' | 'create'> & { settings: Shape; create(settings: SettingsOf<Shape>): Amplifier },
): Driver {
  const parse = (options: SourceOptions) => ({
    ...z.object(driver.settings).parse(options),
    channels: options.channels,
  });
  return { ...driver, create: (options) => driver.create(parse(options)) };
}

/* A key has one schema. These are the keys that several drivers take. */

export const gain = z
  .union([z.int(), z.array(z.int()).min(1).max(MAX_CHANNELS)])
  .optional()
  .describe("The converters' gain, or a list with one for each channel.");

export const rateHz = z
  .number()
  .min(MIN_RATE_HZ)
  .max(MAX_RATE_HZ)
  .optional()
  .describe('The sampling rate. For a file, only where it states none.');

export const adapter = z
  .string()
  .min(1)
  .max(64)
  .optional()
  .describe('The Bluetooth adapter, by name (`hci1`) or address. The first that is switched on, unless set.');

export function requireOneOf(key: string, value: number, allowed: readonly number[], owner: string): void {
  if (allowed.includes(value)) return;
  throw new UsageError(`${key} must be one of ${allowed.join(', ')} for ${owner}, not ${value}`);
}

/** A gain for each channel. */
export function gainsOf(setting: number | number[], channels: number, allowed: readonly number[], owner: string) {
  const gains = typeof setting === 'number' ? Array<number>(channels).fill(setting) : setting;
  if (gains.length !== channels) {
    throw new UsageError(`${owner} has ${channels} channels, but ${gains.length} gains were given`);
  }
  for (const value of gains) requireOneOf('gain', value, allowed, owner);
  return gains;
}
