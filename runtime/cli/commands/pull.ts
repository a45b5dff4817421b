import { type Command, Option } from 'commander';
import { topicLevelProblem } from '../../mqtt/contract/names.js';
import { Lifetime } from '../lifetime.js';
import { type BrokerOptions, brokerFrom, nameThat } from '../options/brokerOptions.js';
import { withSettingsOptions } from '../options/options.js';
import { log } from '../terminal/log.js';

const EXAMPLES = `
A gateway shares its recordings only with recording.share: true. The path of each file that has come is printed.
A copy that was cut short goes on where it stopped. Nothing is overwritten, and nothing is deleted from a gateway.

Examples:
  eegate pull recordings --mqtt mqtt://broker.local --gateway lab-pi
  eegate pull recordings --mqtt mqtt://broker.local --follow
  eegate pull recordings --list`;

interface PullCommandOptions extends BrokerOptions {
  follow?: boolean;
  list?: boolean;
}

async function pull(directory: string, options: PullCommandOptions, lifetime: Lifetime): Promise<void> {
  const { gateway, follow, list: dryRun } = options;
  // It has nothing to reload, and must outlive a logout under nohup.
  lifetime.reload = () => {};
  const address = brokerFrom(options);
  const { Pull } = await import('../../pull/pull.js');
  const found = (path: string, { bytes }: { bytes: number }) => console.log(dryRun ? `${path}\t${bytes}` : path);
  const { signal } = lifetime;
  if (await new Pull({ directory, address, gateway, follow, dryRun, log, signal, found }).run()) return;
  if (signal.aborted) log.warn('stopped; the same command goes on from here');
  process.exitCode = 1;
}

export function registerPull(program: Command): void {
  const command = program
    .command('pull')
    .description("copy gateways' closed recordings to this host, over MQTT")
    .argument('<dir>', 'the folder to copy to, which is made if need be')
    .option('--mqtt <url>', 'the broker (default: the embedded one on this host)')
    .option('--gateway <id>', 'the gateway (default: every one that shares)', nameThat(topicLevelProblem))
    .option('--follow', 'keep running, and copy each recording as it is closed')
    .addOption(
      new Option('--list', 'print the name and the bytes of each recording, and copy nothing').conflicts('follow'),
    )
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(command).action((directory: string, options: PullCommandOptions) =>
    Lifetime.of((lifetime) => pull(directory, options, lifetime)),
  );
}
