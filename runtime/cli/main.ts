#!/usr/bin/env node
import './nodeVersion.js';
import { Command, CommanderError } from 'commander';
import { printable } from '../files/wording.js';
import { messageOf, UsageError } from '../util/errors.js';
import { VERSION } from '../util/version.js';
import { keepHeapSmall } from './heap.js';
import { log } from './terminal/log.js';

const COMMANDS: Record<string, () => Promise<(program: Command) => void>> = {
  run: async () => (await import('./commands/run.js')).registerRun,
  demo: async () => (await import('./commands/demo.js')).registerDemo,
  watch: async () => (await import('./commands/watch.js')).registerWatch,
  pull: async () => (await import('./commands/pull.js')).registerPull,
  init: async () => (await import('./commands/init.js')).registerInit,
  check: async () => (await import('./commands/check.js')).registerCheck,
  ports: async () => (await import('./commands/ports.js')).registerPorts,
  doctor: async () => (await import('./commands/doctor.js')).registerDoctor,
  emulate: async () => (await import('./commands/emulate.js')).registerEmulate,
  bench: async () => (await import('./commands/bench.js')).registerBench,
  clean: async () => (await import('./commands/clean.js')).registerClean,
  decompose: async () => (await import('./commands/decompose.js')).registerDecompose,
  compare: async () => (await import('./commands/compare.js')).registerCompare,
  features: async () => (await import('./commands/features.js')).registerFeatures,
  train: async () => (await import('./commands/train.js')).registerTrain,
  convert: async () => (await import('./commands/convert.js')).registerConvert,
  info: async () => (await import('./commands/info.js')).registerInfo,
  bids: async () => (await import('./commands/bids.js')).registerBids,
};

const EXAMPLES = `
Examples:
  eegate demo
  eegate run --driver cyton --port /dev/ttyUSB0
  eegate clean session.edf cleaned.edf
  eegate run --help`;

function exitStatusOf(error: unknown): number {
  // Commander has already printed its message, or the help that was asked for.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  process.stderr.write(`error: ${messageOf(error).split('\n').map(printable).join('\n')}\n`);
  if (error instanceof UsageError) return 2;
  if (error instanceof Error) for (const line of error.stack?.split('\n') ?? []) log.debug(line);
  return 1;
}

const program = new Command('eegate')
  .description('Cleans EEG as it arrives from a serial amplifier, and publishes it over MQTT.')
  .version(VERSION)
  .addHelpText('after', EXAMPLES)
  .exitOverride();

const [named] = process.argv.slice(2);
keepHeapSmall(named);
// Only the help, and the advice on a name that is unknown, need every command.
for (const name of Object.hasOwn(COMMANDS, named) ? [named] : Object.keys(COMMANDS)) (await COMMANDS[name]())(program);

// A log that nobody reads any more is no reason to stop.
process.stderr.on('error', () => {});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitStatusOf(error);
}
