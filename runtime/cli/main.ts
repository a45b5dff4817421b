#!/usr/bin/env node
import './nodeVersion.js';
import { Command, CommanderError } from 'commander';
import { printable } from '../files/wording.js';
import { messageOf, UsageError } from '../util/errors.js';
import { VERSION } from '../util/version.js';
import { registerBench } from './commands/bench.js';
import { registerBids } from './commands/bids.js';
import { registerCheck } from './commands/check.js';
import { registerClean } from './commands/clean.js';
import { registerCompare } from './commands/compare.js';
import { registerConvert } from './commands/convert.js';
import { registerDecompose } from './commands/decompose.js';
import { registerDemo } from './commands/demo.js';
import { registerDoctor } from './commands/doctor.js';
import { registerEmulate } from './commands/emulate.js';
import { registerFeatures } from './commands/features.js';
import { registerInfo } from './commands/info.js';
import { registerInit } from './commands/init.js';
import { registerPorts } from './commands/ports.js';
import { registerPull } from './commands/pull.js';
import { registerRun } from './commands/run.js';
import { registerTrain } from './commands/train.js';
import { registerWatch } from './commands/watch.js';
import { keepHeapSmall } from './heap.js';
import { log } from './terminal/log.js';

const COMMANDS = [
  registerRun,
  registerDemo,
  registerWatch,
  registerPull,
  registerInit,
  registerCheck,
  registerPorts,
  registerDoctor,
  registerEmulate,
  registerBench,
  registerClean,
  registerDecompose,
  registerCompare,
  registerFeatures,
  registerTrain,
  registerConvert,
  registerInfo,
  registerBids,
];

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
  .hook('preAction', (_, command) => keepHeapSmall(command.name()))
  .exitOverride();
for (const register of COMMANDS) register(program);

// A log that nobody reads any more is no reason to stop.
process.stderr.on('error', () => {});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitStatusOf(error);
}
