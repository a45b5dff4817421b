import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import type { Command } from 'commander';
import { AMPLIFIERS, createAmplifier, DRIVER_NAMES } from '../../../drivers/registry.js';
import { loadSettings } from '../../config/load/load.js';
import { type Tree, withValue } from '../../config/load/tree.js';
import { isBiosignal } from '../../types/samples.js';
import { messageOf, UsageError } from '../../util/errors.js';

export const USUAL_SETTINGS_FILE = 'eegate.yaml';
const USUAL_PORT = '/dev/ttyUSB0';

const EXAMPLES = `
The file lists every setting with its meaning and default. An existing file is never replaced.

Examples:
  eegate init
  eegate init --driver cyton --port /dev/ttyUSB0
  eegate init lab.yaml --driver unicorn --port /dev/rfcomm0 --mqtt mqtt://broker.local`;

interface InitOptions {
  driver: string;
  port?: string;
  mqtt?: string;
}

/** Cleaning goes by the electrodes' positions, so the labels are put where the user will see them. */
function usualLabels(driver: string): string[] | undefined {
  const labels = createAmplifier({ driver }).info.channels.filter(isBiosignal);
  return labels.length > 0 ? labels.map(({ label }) => label) : undefined;
}

function chosenSettings({ driver, port, mqtt }: InitOptions): Tree {
  const isAmplifier = Object.hasOwn(AMPLIFIERS, driver);
  const flags = {
    'streams.main.driver': driver,
    ...(driver === 'replay'
      ? { 'streams.main.file': port && resolve(port) }
      : { 'streams.main.port': port ?? (isAmplifier && !AMPLIFIERS[driver].bluetooth ? USUAL_PORT : undefined) }),
    'streams.main.channels': isAmplifier ? usualLabels(driver) : undefined,
    'mqtt.url': mqtt,
  };
  loadSettings({ flags });
  const given = Object.entries(flags).filter(([, value]) => value !== undefined);
  return given.reduce<Tree>((tree, [key, value]) => withValue(tree, key.split('.'), value), {});
}

function create(file: string, text: string, isSecret: boolean): void {
  try {
    writeFileSync(file, text, { flag: 'wx', mode: isSecret ? 0o600 : 0o666 });
  } catch (error) {
    const { code, errno = 0 } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST') throw new UsageError(`${file} exists, and is left as it is; give another name`);
    throw new Error(`${file}: cannot be written: ${getSystemErrorMap().get(errno)?.[1] ?? messageOf(error)}`);
  }
}

async function init(file: string, options: InitOptions): Promise<void> {
  if (/\.json$/i.test(file)) throw new UsageError(`${file}: JSON has no comments; give a name that ends in .yaml`);
  const { settingsTemplate } = await import('../../config/explain/template.js');
  const { SCHEMA_URL } = await import('../../config/explain/jsonSchema.js');
  const text = [
    `# yaml-language-server: $schema=${SCHEMA_URL}`,
    '# Settings for eegate. A line such as "#key: value" shows a default; take its # away to change it.',
    '',
    settingsTemplate(chosenSettings(options)),
  ].join('\n');
  create(file, text, options.mqtt?.includes('@') ?? false);
  const name = /^[\w./-]+$/.test(file) ? file : `'${file.replaceAll("'", "'\\''")}'`;
  console.log(`Wrote ${file}, for the ${options.driver} driver. Edit it, then:`);
  console.log(
    file === USUAL_SETTINGS_FILE
      ? '  eegate check\n  eegate run'
      : `  eegate check ${name}\n  eegate run --config ${name}`,
  );
}

export function registerInit(program: Command): void {
  const lowerCase = (text: string) => text.trim().toLowerCase();
  program
    .command('init')
    .description('write a commented settings file to start from')
    .argument('[file]', 'the file to create', USUAL_SETTINGS_FILE)
    .option('--driver <name>', `driver of the stream "main": ${DRIVER_NAMES.join(', ')}`, lowerCase, 'synthetic')
    .option('--port <path>', `the amplifier's port (default: ${USUAL_PORT}), or the recording to replay`)
    .option('--mqtt <url>', 'the broker (default: an embedded one, on this host only)')
    .addHelpText('after', EXAMPLES)
    .action(init);
}
