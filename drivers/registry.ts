import type { Recording } from '../runtime/types/samples.js';
import { UsageError } from '../runtime/util/errors.js';
import type { Amplifier } from './amplifier.js';
import { bluetoothPort } from './bluetooth/port.js';
import { bridge } from './bridge/index.js';
import { cognionics } from './cognionics/index.js';
import { cyton } from './cyton/index.js';
import { cytonDaisy } from './cyton-daisy/index.js';
import type { Driver } from './driver.js';
import { EmulatedSource } from './emulation/source.js';
import { freeEeg32 } from './freeeeg32/index.js';
import { ganglion } from './ganglion/index.js';
import type { Port } from './links/link.js';
import { portNamed } from './links/port.js';
import { lslSource } from './lsl/source.js';
import { muse } from './muse/index.js';
import { replaySource } from './replay/source.js';
import type { Source, SourceOptions } from './source.js';
import { AmplifierSource } from './supervisor/source.js';
import { syntheticSource } from './synthetic/source.js';
import { unicorn } from './unicorn/index.js';

/** A new amplifier is one more line here. */
export const AMPLIFIERS: Readonly<Record<string, Driver>> = {
  cyton,
  'cyton-daisy': cytonDaisy,
  cognionics,
  unicorn,
  freeeeg32: freeEeg32,
  bridge,
  muse,
  ganglion,
};

const OTHER_SOURCES = new Map([
  ['lsl', lslSource],
  ['replay', replaySource],
  ['synthetic', syntheticSource],
]);

export const DRIVER_NAMES = [...Object.keys(AMPLIFIERS), ...OTHER_SOURCES.keys()];

/** Checks the options and describes the stream. Nothing is opened before `start`. */
export function createSource(options: SourceOptions): Source {
  return OTHER_SOURCES.get(options.driver)?.(options) ?? sourceOf(createAmplifier(options), options);
}

function sourceOf(amplifier: Amplifier, options: SourceOptions): Source {
  return new AmplifierSource(amplifier, portOf(amplifier, options), options.clock);
}

export function portOf(amplifier: Amplifier, { driver, port, adapter }: SourceOptions): Port {
  // A path or a URL leads to the emulator.
  if (amplifier.bluetooth && !/^[./]|:\/\//.test(port ?? '')) return bluetoothPort(amplifier.bluetooth, port, adapter);
  if (!port) throw new UsageError(`the ${driver} driver needs a port, such as /dev/ttyUSB0 or tcp://host:port`);
  return portNamed(port, amplifier.line);
}

/** An amplifier's real driver, fed by its emulator playing `recording`. `info` has the labels that were picked. */
export function createEmulatedSource(options: SourceOptions & { recording: Recording }): EmulatedSource {
  return new EmulatedSource(createAmplifier(options), options.recording, options);
}

export function createAmplifier(options: SourceOptions): Amplifier {
  const { driver, baudRate, invert } = options;
  if (OTHER_SOURCES.has(driver)) throw new UsageError(`${driver} is not an amplifier, so it has no emulator`);
  if (!DRIVER_NAMES.includes(driver)) {
    throw new UsageError(`unknown driver "${driver}"; the drivers are ${DRIVER_NAMES.join(', ')}`);
  }
  const amplifier = AMPLIFIERS[driver].create(options);
  return { ...amplifier, invert, line: { ...amplifier.line, baudRate: baudRate ?? amplifier.line.baudRate } };
}
