import type { Command } from 'commander';
import { DRIVER_NAMES } from '../../../drivers/registry.js';
import type { Settings } from '../../config/schema.js';
import { UsageError } from '../../errors.js';
import { type InputOptions, withInputOptions } from '../input.js';
import { Lifetime } from '../lifetime.js';
import { log } from '../log.js';
import { backendFrom, type SettingsOptions, settingsFrom, withSettingsOptions } from '../options.js';

const EXAMPLES = `
With an amplifier, --channels gives the labels of its electrodes.

Examples:
  eegate run --driver cyton --port /dev/ttyUSB0
  eegate run --config configs/cyton.yaml --mqtt mqtt://broker.local --set publish.raw=true
  eegate run --driver replay --port session.edf`;

interface RunOptions extends SettingsOptions, InputOptions {
  driver?: string;
  port?: string;
  mqtt?: string;
}

function runSettings(options: RunOptions): Settings {
  const flags = {
    'streams.main.driver': options.driver,
    [`streams.main.${options.driver === 'replay' ? 'file' : 'port'}`]: options.port,
    'streams.main.channels': options.channels,
    'streams.main.rateHz': options.rate,
    'mqtt.url': options.mqtt,
  };
  const settings = settingsFrom(options, { flags });
  if (Object.keys(settings.streams).length > 0) return settings;
  throw new UsageError('there is no stream: give --driver and --port, or a --config file with streams');
}

async function run(options: RunOptions, lifetime: Lifetime): Promise<void> {
  const settings = runSettings(options);
  const { createSources } = await import('../../gateway/sources.js');
  const sources = await createSources(settings.streams, log);
  if (sources.length === 0) throw new Error('no stream could be started');
  const { Gateway } = await import('../../gateway/gateway.js');
  const gateway = new Gateway({ settings, backend: await backendFrom(settings), sources, log });
  await gateway.connect();
  const succeeded = await gateway.run(lifetime.signal);
  if (!succeeded || sources.length < Object.keys(settings.streams).length) process.exitCode = 1;
}

export function registerRun(program: Command): void {
  const command = program
    .command('run')
    .description('run the gateway: read the amplifiers, clean their signals and publish them')
    .option('--driver <name>', `driver of the stream "main": ${DRIVER_NAMES.join(', ')}`)
    .option('--port <path>', "the amplifier's serial port, or the recording to replay")
    .option('--mqtt <url>', 'the broker (default: an embedded one, on this host only)')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withInputOptions(command)).action((options: RunOptions) =>
    Lifetime.of((lifetime) => run(options, lifetime)),
  );
}
