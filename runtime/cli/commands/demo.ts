import { type Command, Option } from 'commander';
import type { Amplifier } from '../../../drivers/amplifier.js';
import { EmulatedSource } from '../../../drivers/emulation/source.js';
import { inputsOf } from '../../../drivers/emulation/wiring.js';
import { AMPLIFIERS, createAmplifier } from '../../../drivers/registry.js';
import { capLabels } from '../../../drivers/synthetic/cap.js';
import { TOPIC_ROOT } from '../../mqtt/contract/topics.js';
import { type BrokerAddress, MQTT_PORT } from '../../mqtt/external/address.js';
import { positionOf } from '../../types/montage.js';
import type { Recording } from '../../types/samples.js';
import { withoutSavedModel } from '../../wiring/savedModel.js';
import { Lifetime, withSecondsOption } from '../lifetime.js';
import { type InputOptions, openInput, withInputOptions } from '../options/input.js';
import { MODEL_HELP, requireModel } from '../options/models.js';
import { backendFrom, type SettingsOptions, settingsFrom, withSettingsOptions } from '../options/options.js';
import { log } from '../terminal/log.js';

const EXAMPLES = `
Examples:
  eegate demo
  eegate demo --driver muse
  eegate demo --from session.edf --seconds 60
  eegate demo --set recording.directory=recordings
  npm start -- --from session.edf`;

const STREAM = 'main';
const DEFAULTS = { 'gateway.id': 'demo', 'publish.raw': true, 'dashboard.port': 8080 };

interface DemoOptions extends SettingsOptions, InputOptions {
  driver: string;
  model?: string;
  from?: string;
  seconds?: number;
}

/** `npm start` runs in the package's folder, but its user names files from where they stand. */
function returnToUsersFolder(): void {
  const { INIT_CWD, npm_lifecycle_event: script, npm_package_name: owner } = process.env;
  if (INIT_CWD && script === 'start' && owner === 'eegate') process.chdir(INIT_CWD);
}

async function recordingFor(amplifier: Amplifier, options: DemoOptions): Promise<Recording> {
  if (options.from !== undefined) return openInput(options.from, options);
  const { syntheticHead } = await import('../../../drivers/synthetic/head.js');
  const { channels, rateHz } = inputsOf(amplifier);
  const own = channels.map(({ label }) => label);
  // Inputs that are only numbered are given the sites of a usual cap.
  const labels = options.channels ?? (own.every(positionOf) ? own : capLabels(own.length));
  return syntheticHead({ labels, rateHz: options.rate ?? rateHz });
}

function introduction({ url }: BrokerAddress, gatewayId: string, playing: string, pageUrl?: string): string {
  const { protocol, hostname, port } = new URL(url);
  const topic = `${TOPIC_ROOT}/${gatewayId}/${STREAM}/features`;
  return [
    `An emulated ${playing} into the real driver.`,
    ...(pageUrl ? [`Open the live page at ${pageUrl}`] : []),
    'Below is what an MQTT subscriber gets. To subscribe from another terminal:',
    `  eegate watch --mqtt ${url}`,
    ...(protocol === 'mqtt:' ? [`  mosquitto_sub -h ${hostname} -p ${port || MQTT_PORT} -t '${topic}'`] : []),
  ].join('\n');
}

async function demo(options: DemoOptions, lifetime: Lifetime): Promise<void> {
  returnToUsersFolder();
  const settings = withoutSavedModel(settingsFrom(options, { defaults: DEFAULTS }));
  const { driver, model } = options;
  const amplifier = createAmplifier({ driver });
  const recording = await recordingFor(amplifier, options);
  const source = new EmulatedSource(amplifier, recording, { model: requireModel(driver, model) });
  const playing = `${amplifier.title.replace(/^the /, '')} plays ${options.from ? 'the recording' : 'a synthetic head'}`;
  const [{ Gateway }, { Viewer }] = await Promise.all([
    import('../../gateway/gateway.js'),
    import('../terminal/view/viewer.js'),
  ]);
  const sources = [{ name: STREAM, driver, source }];
  const gateway = new Gateway({ settings, backend: await backendFrom(settings), sources, log });
  const address = await gateway.connect();
  console.log(introduction(address, settings.gateway.id, playing, gateway.dashboardUrl));
  const viewer = new Viewer(address, { gateway: settings.gateway.id, stream: STREAM });
  await Promise.race([viewer.ready, lifetime.ended]);
  const page = gateway.dashboardUrl ? ` Page: ${gateway.dashboardUrl} ` : '';
  viewer.show(`Ctrl-C stops.${page} Subscribe to ${TOPIC_ROOT}/${settings.gateway.id}/# at ${address.url}`);
  lifetime.endAfter(options.seconds);
  const succeeded = await gateway.run(lifetime.signal);
  await viewer.close();
  if (!succeeded) process.exitCode = 1;
}

export function registerDemo(program: Command): void {
  const command = program
    .command('demo')
    .description('try it with no hardware: an emulated amplifier, the real driver, a broker and the live page')
    .addOption(new Option('--driver <name>', 'the amplifier').choices(Object.keys(AMPLIFIERS)).default('cyton'))
    .option('--model <name>', MODEL_HELP)
    .option('--from <file>', 'play this recording (default: a synthetic head)')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withInputOptions(withSecondsOption(command))).action((options: DemoOptions) =>
    Lifetime.of((lifetime) => demo(options, lifetime)),
  );
}
