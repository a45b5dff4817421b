import { listPorts } from '../../drivers/links/portList.js';
import { Traffic } from '../../drivers/links/traffic.js';
import { AMPLIFIERS } from '../../drivers/registry.js';
import { systemClock } from '../../drivers/timing/clock.js';
import type { Settings } from '../config/schema/schema.js';
import { createSources } from '../gateway/sources.js';
import type { Logger } from '../util/logger.js';
import { checkDisk } from './disk.js';
import type { Finding } from './finding.js';
import { checkBackend, checkBroker } from './host.js';
import { checkLibrary, checkMarkers } from './lsl.js';
import { checkPort } from './port.js';
import { checkStream } from './stream.js';

async function* checkUnnamedPorts(): AsyncGenerator<Finding> {
  for (const { path, kind } of await listPorts()) if (kind !== 'built-in') yield* checkPort(path);
  const advice = 'Give --driver and --port, or --config. "eegate ports" lists the ports.';
  yield { verdict: 'note', subject: 'electrodes', text: 'not checked, as no amplifier is named', advice };
}

/** Yields findings, and the name of each stream ahead of its own. `traffic` is given each amplifier's bytes. */
export async function* examine(
  settings: Settings,
  log: Logger,
  signal: AbortSignal,
  traffic = new Map<string, Traffic>(),
): AsyncGenerator<Finding | string> {
  const library = checkLibrary(settings);
  if (library.verdict === 'problem') return yield library;
  const sources = await createSources(settings.streams, log, settings);
  yield await checkBackend(settings);
  yield await checkBroker(settings);
  yield library;
  if (Object.keys(settings.streams).length === 0) yield* checkUnnamedPorts();
  for (const [name, stream] of Object.entries(settings.streams)) {
    const source = sources.find((each) => each.name === name)?.source;
    yield `${name} (${stream.driver})`;
    if (stream.markers !== undefined) yield await checkMarkers(stream.markers, settings, signal);
    const bytes = new Traffic(systemClock);
    if (Object.hasOwn(AMPLIFIERS, stream.driver)) traffic.set(name, bytes);
    if (source) yield* checkStream(stream, source, bytes, signal);
    else yield { verdict: 'problem', subject: 'recording', text: `${stream.file} cannot be read` };
  }
  if (settings.recording.directory !== undefined) yield 'recording';
  yield* checkDisk(
    settings,
    sources.map(({ source }) => source.info),
  );
}
