import { type Command, InvalidArgumentError } from 'commander';
import { streamNameProblem, topicLevelProblem } from '../../mqtt/contract/names.js';
import { brokerAddress } from '../../mqtt/external/address.js';
import { Lifetime, withSecondsOption } from '../lifetime.js';
import { type SettingsOptions, settingsFrom, withSettingsOptions } from '../options/options.js';

const EXAMPLES = `
With --seconds, the exit status is 1 if no signal arrived.

Examples:
  eegate watch
  eegate watch --mqtt mqtt://broker.local --gateway lab-pi --stream main`;

interface WatchOptions extends SettingsOptions {
  mqtt?: string;
  gateway?: string;
  stream?: string;
  seconds?: number;
}

const nameThat = (problemOf: (name: string) => string | undefined) => (name: string) => {
  const problem = problemOf(name);
  if (problem) throw new InvalidArgumentError(`The name ${problem}.`);
  return name;
};

async function watch(options: WatchOptions, lifetime: Lifetime): Promise<void> {
  const { url, embeddedPort, ...credentials } = settingsFrom(options, { flags: { 'mqtt.url': options.mqtt } }).mqtt;
  const { Viewer } = await import('../terminal/view/viewer.js');
  const viewer = new Viewer(brokerAddress(url ?? `mqtt://127.0.0.1:${embeddedPort}`, credentials), options);
  viewer.show('Ctrl-C stops.');
  lifetime.endAfter(options.seconds);
  await lifetime.ended;
  await viewer.close();
  if (options.seconds !== undefined && !viewer.hasSeenSignal) process.exitCode = 1;
}

export function registerWatch(program: Command): void {
  const command = program
    .command('watch')
    .description('subscribe to a running gateway and show one of its streams')
    .option('--mqtt <url>', 'the broker (default: the embedded one on this host)')
    .option('--gateway <id>', 'the gateway (default: the first that sends)', nameThat(topicLevelProblem))
    .option('--stream <name>', 'the stream (default: the first that sends)', nameThat(streamNameProblem))
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withSecondsOption(command)).action((options: WatchOptions) =>
    Lifetime.of((lifetime) => watch(options, lifetime)),
  );
}
