import { setTimeout as sleep } from 'node:timers/promises';
import { Argument, type Command, Option } from 'commander';
import type { Amplifier } from '../../../drivers/amplifier.js';
import { Emulator, type EmulatorOptions } from '../../../drivers/emulation/emulator.js';
import { Playback } from '../../../drivers/emulation/playback.js';
import { serve } from '../../../drivers/emulation/server.js';
import { inputsOf } from '../../../drivers/emulation/wiring.js';
import { serialPort } from '../../../drivers/links/serial.js';
import { AMPLIFIERS, createAmplifier } from '../../../drivers/registry.js';
import { syntheticHead } from '../../../drivers/synthetic/head.js';
import { printable } from '../../files/wording.js';
import type { Recording } from '../../types/samples.js';
import { Lifetime, withSecondsOption } from '../lifetime.js';
import { FAULTS_HELP, parseFault, type ScheduledFault } from '../options/faults.js';
import { type InputOptions, openInput, withInputOptions } from '../options/input.js';
import { MODEL_HELP, requireModel } from '../options/models.js';
import { numberThat } from '../options/numbers.js';
import { type SettingsOptions, settingsFrom, withSettingsOptions } from '../options/options.js';
import { log } from '../terminal/log.js';

const EXAMPLES = `
The port in use is printed. The device has the settings of the stream "main".
A fault is KIND@SECONDS[:N], timed from the first frame:
${FAULTS_HELP}

Examples:
  eegate emulate unicorn --port tcp://127.0.0.1:4000 &
  eegate run --driver unicorn --port tcp://127.0.0.1:4000

  socat pty,raw,echo=0,link=/tmp/device pty,raw,echo=0,link=/tmp/host &
  eegate emulate cyton --port /tmp/device --from session.edf --fault drop@10:300 --fault off@20 --fault on@25

  eegate emulate muse --port tcp://127.0.0.1:4000 --report report.json`;

const ANY_FREE_PORT = 'tcp://127.0.0.1:0';
/** For the last frames to leave the port before it is closed. */
const DRAIN_MS = 300;

interface EmulateOptions extends SettingsOptions, InputOptions {
  port: string;
  from?: string;
  loop?: boolean;
  speed?: number;
  model?: string;
  report?: string;
  fault?: ScheduledFault[];
  seconds?: number;
}

const parseSpeed = numberThat((speed) => speed >= 0.01 && speed <= 1000, 'a number from 0.01 to 1000');

/** `--channels` and `--rate` are about the recording if there is one, and otherwise about the device. */
function amplifierFor(driver: string, options: EmulateOptions): Amplifier {
  const device: InputOptions = options.from === undefined ? options : {};
  const flags = {
    'streams.main.driver': driver,
    'streams.main.port': options.port,
    'streams.main.channels': device.channels,
    'streams.main.rateHz': device.rate,
  };
  return createAmplifier(settingsFrom(options, { flags }).streams.main);
}

async function recordingFor(amplifier: Amplifier, options: EmulateOptions): Promise<Recording> {
  if (options.from !== undefined) return openInput(options.from, options);
  const { channels, rateHz } = inputsOf(amplifier);
  return syntheticHead({ labels: channels.map(({ label }) => label), rateHz });
}

type Endings = Pick<EmulatorOptions, 'onLost' | 'onEnd'>;

async function emulatorOf(amplifier: Amplifier, driver: string, options: EmulateOptions, endings: Endings) {
  const faults = [...(options.fault ?? [])];
  const emulator = new Emulator(amplifier, await recordingFor(amplifier, options), {
    loop: options.loop,
    speed: options.speed,
    model: requireModel(driver, options.model),
    onStart() {
      log.info('streaming');
      for (const { seconds, fault } of faults.splice(0))
        setTimeout(() => emulator.inject(fault), 1000 * seconds).unref();
    },
    ...endings,
  });
  return { emulator, plays: emulator.info.channels.map(({ label }) => label).join(' ') };
}

async function playbackOf(path: string, driver: string, { stream }: EmulateOptions, endings: Endings) {
  const { readConnection } = await import('../../diagnostics/report.js');
  return { emulator: new Playback(readConnection(path, driver, stream), endings), plays: path };
}

async function emulate(driver: string, options: EmulateOptions, lifetime: Lifetime): Promise<void> {
  const amplifier = amplifierFor(driver, options);
  const isTcp = options.port.includes('://');
  let finish: (error?: unknown) => void = () => {};
  const finished = new Promise((resolve) => {
    finish = resolve;
  });
  const endings: Endings = {
    onLost: (reason) => (isTcp ? log.info('the client has left') : finish(new Error(reason))),
    onEnd: (error) => void sleep(DRAIN_MS).then(() => finish(error)),
  };
  const { emulator, plays } = await (options.report === undefined
    ? emulatorOf(amplifier, driver, options, endings)
    : playbackOf(options.report, driver, options, endings));
  const server = isTcp ? await serve(emulator, options.port) : undefined;
  if (!server) await emulator.attach(serialPort(options.port, amplifier.line));
  log.info(`${amplifier.title} plays ${plays}`);
  console.log(printable(server?.address ?? options.port));
  lifetime.endAfter(options.seconds);
  const error = await Promise.race([finished, lifetime.ended.then(() => undefined)]);
  server?.close();
  await emulator.close();
  if (error) throw error;
}

export function registerEmulate(program: Command): void {
  const collect = (text: string, earlier: ScheduledFault[] = []) => [...earlier, parseFault(text)];
  const command = program
    .command('emulate')
    .description('be an amplifier on a port, byte for byte, playing a recording or a synthetic head')
    .addArgument(new Argument('<driver>', 'the amplifier').choices(Object.keys(AMPLIFIERS)))
    .option('--port <path>', 'a serial device, or a tcp:// address on this host to listen at', ANY_FREE_PORT)
    .option('--from <file>', 'play this recording (default: a synthetic head)')
    .option('--loop', 'start the recording again at its end')
    .option('--speed <x>', 'times real time', parseSpeed)
    .option('--model <name>', MODEL_HELP)
    .option('--fault <kind@seconds>', 'cause a fault (repeatable)', collect)
    .addOption(
      new Option(
        '--report <file>',
        'send the bytes that "eegate doctor --report" saved; --stream picks one of several',
      ).conflicts(['from', 'loop', 'speed', 'model', 'fault']),
    )
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(withInputOptions(withSecondsOption(command))).action((driver: string, options: EmulateOptions) =>
    Lifetime.of((lifetime) => emulate(driver, options, lifetime)),
  );
}
