import { createSource } from '../../drivers/registry.js';
import type { Source, SourceOptions } from '../../drivers/source.js';
import type { Settings } from '../config/schema/schema.js';
import type { StreamSettings } from '../config/schema/streams.js';
import { messageOf, UsageError } from '../util/errors.js';
import type { Logger } from '../util/logger.js';

export interface NamedSource {
  name: string;
  driver: string;
  source: Source;
  /** The recording that it replays. */
  path?: string;
}

async function sourceFor(
  { file, ...options }: StreamSettings,
  log: Logger,
  lsl: SourceOptions['lsl'],
): Promise<Source> {
  if (file === undefined) {
    const unitUv = options.unit && (await import('../files/units.js')).parseUnit(options.unit);
    return createSource({ ...options, lsl: { ...lsl, unitUv: unitUv || undefined } });
  }
  const { eegOf, openRecording, withoutLog } = await import('../files/index.js');
  const { channels, rateHz, unit, eeg, stream, ...rest } = options;
  const recording = await openRecording(file, { rateHz, channels, unit, eeg, stream, warn: log.warn });
  eegOf(recording);
  return createSource({ ...rest, recording: withoutLog(recording) });
}

/** Wrong settings refuse the start. A recording that cannot be read costs only its own stream, and is logged. */
export async function createSources(
  streams: Settings['streams'],
  log: Logger,
  host?: Pick<Settings, 'gateway' | 'lsl'>,
): Promise<NamedSource[]> {
  const lsl = { library: host?.lsl.library, gateway: host?.gateway.id };
  const sources: NamedSource[] = [];
  const mistakes: string[] = [];
  for (const [name, stream] of Object.entries(streams)) {
    try {
      sources.push({ name, driver: stream.driver, path: stream.file, source: await sourceFor(stream, log, lsl) });
    } catch (error) {
      if (error instanceof UsageError) mistakes.push(`streams.${name}: ${error.message}`);
      else log.error(`${name}: ${messageOf(error)}`);
    }
  }
  if (mistakes.length > 0) throw new UsageError(mistakes.join('\n  '));
  return sources;
}
