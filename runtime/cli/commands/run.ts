import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { overrideOf } from '../../config/load/load.js';
import type { Settings } from '../../config/schema/schema.js';
import { UsageError } from '../../util/errors.js';
import { Lifetime } from '../lifetime.js';
import { backendFrom } from '../options/options.js';
import { type StreamOptions, streamSettingsFrom, withStreamOptions } from '../options/streamOptions.js';
import { log } from '../terminal/log.js';
import { USUAL_SETTINGS_FILE } from './init.js';

const EXAMPLES = `
With neither --config nor --driver, it reads the ${USUAL_SETTINGS_FILE} that "eegate init" wrote in this folder.

Examples:
  eegate run
  eegate run --driver cyton --port /dev/ttyUSB0
  eegate run --config configs/cyton.yaml --mqtt mqtt://broker.local --set publish.raw=true
  eegate run --driver replay --port session.edf`;

/** A command line that defines a stream means the same in every folder. */
function needsUsualFile({ config, driver, set }: StreamOptions): boolean {
  const streams = Object.values(overrideOf('streams', set) ?? {});
  return config === undefined && driver === undefined && !streams.some((stream) => stream?.driver);
}

function runSettings(options: StreamOptions): Settings {
  const isUsual = needsUsualFile(options) && existsSync(USUAL_SETTINGS_FILE);
  const settings = streamSettingsFrom(isUsual ? { ...options, config: USUAL_SETTINGS_FILE } : options);
  if (isUsual) log.info(`the settings are from ${USUAL_SETTINGS_FILE}`);
  if (Object.keys(settings.streams).length > 0) return settings;
  throw new UsageError(
    'there is no stream: give --driver and --port, or a --config file with streams; "eegate init" writes one',
  );
}

async function run(options: StreamOptions, lifetime: Lifetime): Promise<void> {
  let isReloadDue = false;
  lifetime.reload = () => {
    isReloadDue = true;
  };
  const settings = runSettings(options);
  const { createSources } = await import('../../gateway/sources.js');
  const sources = await createSources(settings.streams, log, settings);
  if (sources.length === 0) throw new Error('no stream could be started');
  const { Gateway } = await import('../../gateway/gateway.js');
  // systemd sets this for a unit's StateDirectory=.
  const recordings = { keepsRequests: true, stateDirectory: process.env.STATE_DIRECTORY?.split(':')[0] || undefined };
  const gateway = new Gateway({ settings, backend: await backendFrom(settings), sources, log, recordings });
  await gateway.connect();
  const running = gateway.run(lifetime.signal);
  lifetime.reload = () => void gateway.reload(() => runSettings(options));
  if (isReloadDue) lifetime.reload();
  const succeeded = await running;
  if (!succeeded || sources.length < Object.keys(settings.streams).length) process.exitCode = 1;
}

export function registerRun(program: Command): void {
  const command = program
    .command('run')
    .description('run the gateway: read the amplifiers, clean their signals and publish them')
    .addHelpText('after', EXAMPLES);
  withStreamOptions(command).action((options: StreamOptions) => Lifetime.of((lifetime) => run(options, lifetime)));
}
