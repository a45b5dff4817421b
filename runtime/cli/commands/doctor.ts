import type { Command } from 'commander';
import { listPorts } from '../../../drivers/links/portList.js';
import type { Settings } from '../../config/schema/schema.js';
import type { Finding } from '../doctor/finding.js';
import { checkPort } from '../doctor/port.js';
import { Lifetime } from '../lifetime.js';
import { type StreamOptions, streamSettingsFrom, withStreamOptions } from '../options/streamOptions.js';
import { log } from '../terminal/log.js';
import { neutralised, painter } from '../terminal/terminal.js';

const EXAMPLES = `
It takes the options of "eegate run", and opens only the ports that they name. Stop the gateway
first, and have the wearer sit still. The exit status is 1 if something is wrong.

Examples:
  eegate doctor
  eegate doctor --driver cyton --port /dev/ttyUSB0
  eegate doctor --config configs/unicorn.yaml`;

const COLOURS = { ok: 'green', note: 'yellow', problem: 'red' } as const;
const SUBJECT_COLUMNS = 13;

async function* checkUnnamedPorts(): AsyncGenerator<Finding> {
  for (const { path, kind } of await listPorts()) if (kind !== 'built-in') yield* checkPort(path);
  const advice = 'Give --driver and --port, or --config. "eegate ports" lists the ports.';
  yield { verdict: 'note', subject: 'electrodes', text: 'not checked, as no amplifier is named', advice };
}

/** Yields findings, and the name of each stream ahead of its own. */
async function* examine(settings: Settings, signal: AbortSignal): AsyncGenerator<Finding | string> {
  const { createSources } = await import('../../gateway/sources.js');
  const { checkBackend, checkBroker } = await import('../doctor/host.js');
  const { checkStream } = await import('../doctor/stream.js');
  const sources = await createSources(settings.streams, log);
  yield await checkBackend(settings);
  yield await checkBroker(settings);
  if (Object.keys(settings.streams).length === 0) yield* checkUnnamedPorts();
  for (const [name, stream] of Object.entries(settings.streams)) {
    const source = sources.find((each) => each.name === name)?.source;
    yield `${name} (${stream.driver})`;
    if (source) yield* checkStream(stream, source, signal);
    else yield { verdict: 'problem', subject: 'recording', text: `${stream.file} cannot be read` };
  }
}

function linesOf({ verdict, subject, text, advice }: Finding): string {
  const mark = painter(process.stdout)(COLOURS[verdict], verdict.padEnd(7));
  const line = `${mark}  ${neutralised(`${subject.padEnd(SUBJECT_COLUMNS)}  ${text}`)}`;
  return advice ? `${line}\n${' '.repeat(SUBJECT_COLUMNS + 11)}${neutralised(advice)}` : line;
}

async function doctor(options: StreamOptions, { signal }: Lifetime): Promise<void> {
  let problems = 0;
  for await (const found of examine(streamSettingsFrom(options), signal)) {
    if (signal.aborted) break;
    console.log(typeof found === 'string' ? `\n${neutralised(found)}` : linesOf(found));
    if (typeof found !== 'string' && found.verdict === 'problem') problems++;
  }
  if (signal.aborted) throw new Error('stopped before all was checked');
  console.log(`\n${problems || 'No'} problem${problems === 1 ? '' : 's'} found.`);
  if (problems > 0) process.exitCode = 1;
}

export function registerDoctor(program: Command): void {
  const command = program
    .command('doctor')
    .description('check the backend, the broker, the port and each electrode, and say what to do')
    .addHelpText('after', EXAMPLES);
  withStreamOptions(command).action((options: StreamOptions) => Lifetime.of((lifetime) => doctor(options, lifetime)));
}
