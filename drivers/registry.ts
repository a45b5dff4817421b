import { UsageError } from '../runtime/errors.js';
import { replaySource } from './replay/source.js';
import type { Source, SourceOptions } from './source.js';
import { syntheticSource } from './synthetic/source.js';

const DRIVERS = {
  replay: replaySource,
  synthetic: syntheticSource,
};

export type DriverName = keyof typeof DRIVERS;
export const DRIVER_NAMES = Object.keys(DRIVERS) as [DriverName, ...DriverName[]];

/** Checks the options and describes the stream. Nothing is opened before `start`. */
export function createSource(options: SourceOptions): Source {
  const name = DRIVER_NAMES.find((known) => known === options.driver);
  if (!name) throw new UsageError(`unknown driver "${options.driver}"; the drivers are ${DRIVER_NAMES.join(', ')}`);
  return DRIVERS[name](options);
}
