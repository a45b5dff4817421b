import type { Command } from 'commander';
import { streamNameProblem, topicLevelProblem } from '../../mqtt/contract/names.js';
import { Lifetime, withSecondsOption } from '../lifetime.js';
import { type BrokerOptions, brokerFrom, nameThat } from '../options/brokerOptions.js';
import { withSettingsOptions } from '../options/options.js';

const EXAMPLES = `
With --seconds, the exit status is 1 if no signal arrived.

Examples:
  eegate watch
  eegate watch --mqtt mqtt://broker.local --gateway lab-pi --stream main`;

interface WatchOptions extends BrokerOptions {
  stream?: string;
  seconds?: number;
}

async function watch(options: WatchOptions, lifetime: Lifetime): Promise<void> {
  const address = brokerFrom(options);
  const { Viewer } = await import('../terminal/view/viewer.js');
  const viewer = new Viewer(address, options);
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
