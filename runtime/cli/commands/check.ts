import type { Command } from 'commander';
import type { Settings } from '../../config/schema/schema.js';
import { printable } from '../../files/wording.js';
import type { NamedSource } from '../../gateway/sources.js';
import { TOPIC_ROOT } from '../../mqtt/contract/topics.js';
import { brokerAddress } from '../../mqtt/external/address.js';
import { isBiosignal } from '../../types/samples.js';
import { UsageError } from '../../util/errors.js';
import { backendFrom, type SettingsOptions, settingsFrom, withSettingsOptions } from '../options/options.js';
import { log } from '../terminal/log.js';
import { USUAL_SETTINGS_FILE } from './init.js';

const EXAMPLES = `
It refuses what "eegate run" would refuse, but opens no port and no connection, so it is safe beside a running
gateway. "eegate doctor" tries the amplifier and the broker. Exit status: 0 valid, 2 not.

Examples:
  eegate check
  eegate check /etc/eegate/eegate.yaml
  eegate check configs/cyton.yaml --set filters.mainsHz=50`;

/** Some mistakes show only against a device or a rate, so the gateway is put together, and never started. */
async function assemble(settings: Settings): Promise<NamedSource[]> {
  const { createSources } = await import('../../gateway/sources.js');
  const { Gateway } = await import('../../gateway/gateway.js');
  const unreadable: string[] = [];
  const sources = await createSources(
    settings.streams,
    { ...log, error: (message) => unreadable.push(message) },
    settings,
  );
  if (unreadable.length > 0) throw new UsageError(unreadable.join('\n  '));
  new Gateway({ settings, backend: await backendFrom(settings), sources, log });
  return sources;
}

function streamLine({ name, driver, source }: NamedSource, { streams }: Settings): string {
  const { port, file } = streams[name];
  const channels = source.info.channels.filter(isBiosignal).length;
  const shape = channels > 0 ? `${channels} channels at ${source.info.rateHz} Hz` : 'channels as the device reports';
  return `stream ${name}: ${[driver, port ?? file, shape].filter(Boolean).join(', ')}`;
}

function summary(settings: Settings, sources: NamedSource[]): string[] {
  const { gateway, mqtt } = settings;
  const streams = sources.map((source) => streamLine(source, settings));
  return [
    ...(streams.length > 0 ? streams : ['no stream: "eegate run" will need --driver and --port']),
    `broker: ${mqtt.url === undefined ? 'embedded' : brokerAddress(mqtt.url).url}`,
    `topics: ${TOPIC_ROOT}/${gateway.id}/#`,
  ];
}

async function check(file: string | undefined, options: SettingsOptions): Promise<void> {
  if (file !== undefined && options.config !== undefined) throw new UsageError('give a file or --config, not both');
  const config = file ?? options.config ?? USUAL_SETTINGS_FILE;
  const settings = settingsFrom({ ...options, config });
  const sources = await assemble(settings);
  console.log([`${config} is valid.`, ...summary(settings, sources)].map(printable).join('\n  '));
}

export function registerCheck(program: Command): void {
  const command = program
    .command('check')
    .description('validate a settings file, and list every mistake in it')
    .argument('[file]', `the settings, in YAML or JSON (default: ${USUAL_SETTINGS_FILE})`)
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(command).action(check);
}
