import { UsageError } from '../runtime/errors.js';
import type { Recording } from '../runtime/samples.js';
import type { Amplifier } from './amplifier.js';
import { relabel } from './channels.js';
import { cyton } from './cyton/index.js';
import { EmulatedSource } from './emulation/source.js';
import { portNamed } from './links/port.js';
import { replaySource } from './replay/source.js';
import type { Source, SourceOptions } from './source.js';
import { AmplifierSource } from './supervisor/source.js';
import { syntheticSource } from './synthetic/source.js';

/** A new amplifier is one more line here. */
const DRIVERS = {
  cyton,
  replay: replaySource,
  synthetic: syntheticSource,
} satisfies Record<string, Amplifier | ((options: SourceOptions) => Source)>;

export type DriverName = keyof typeof DRIVERS;
export const DRIVER_NAMES = Object.keys(DRIVERS) as [DriverName, ...DriverName[]];

/** Checks the options and describes the stream. Nothing is opened before `start`. */
export function createSource(options: SourceOptions): Source {
  const driver = driverNamed(options.driver);
  if (typeof driver === 'function') return driver(options);
  if (!options.port) {
    throw new UsageError(`the ${options.driver} driver needs a port, such as /dev/ttyUSB0 or tcp://host:port`);
  }
  const info = relabel(driver.info, options.channels, driver.title);
  return new AmplifierSource({ ...driver, info }, portNamed(options.port, driver.line), options.clock);
}

/** An amplifier's real driver, fed by its emulator playing `recording`. `info` has the labels that were picked. */
export function createEmulatedSource(
  options: Omit<SourceOptions, 'port' | 'channels'> & { recording: Recording },
): EmulatedSource {
  const driver = driverNamed(options.driver);
  if (typeof driver === 'function')
    throw new UsageError(`${options.driver} is not an amplifier, so it has no emulator`);
  return new EmulatedSource(driver, options.recording, options);
}

function driverNamed(name: string): (typeof DRIVERS)[DriverName] {
  const known = DRIVER_NAMES.find((candidate) => candidate === name);
  if (!known) throw new UsageError(`unknown driver "${name}"; the drivers are ${DRIVER_NAMES.join(', ')}`);
  return DRIVERS[known];
}
