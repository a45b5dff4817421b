import type { Command } from 'commander';
import { scan } from '../../../drivers/bluetooth/scan.js';
import { listPorts, type PortDescription } from '../../../drivers/links/portList.js';
import type { FoundStream } from '../../../drivers/lsl/search.js';
import { AMPLIFIERS } from '../../../drivers/registry.js';
import type { Settings } from '../../config/schema/schema.js';
import { listLslStreams } from '../../diagnostics/lsl.js';
import { mayOpen } from '../../diagnostics/port.js';
import { counted, printable } from '../../files/wording.js';
import { UsageError } from '../../util/errors.js';
import { numberThat } from '../options/numbers.js';
import { type SettingsOptions, settingsFrom, withSettingsOptions } from '../options/options.js';

const EXAMPLES = `
No port is opened. Many products share a USB chip, so the drivers named are only those that could fit.
With --scan, the Bluetooth headsets in range are listed too. None is connected to.

Examples:
  eegate ports
  eegate ports --scan
  eegate ports --lsl
  eegate ports --json`;

const SCAN_SECONDS = 5;
const NO_PORT =
  'No serial port was found. Plug the amplifier in, or bind a Unicorn with rfcomm. For a Muse or a Ganglion, add --scan.';
const NO_HEADSET = 'No Bluetooth headset was heard. Switch it on, and disconnect any phone from it.';

export type ListedPort = PortDescription & { accessible: boolean; drivers: string[] };

export function withAdvice(port: PortDescription): ListedPort {
  const drivers = Object.keys(AMPLIFIERS).filter((name) => port.usbId && AMPLIFIERS[name].usbId === port.usbId);
  return { ...port, accessible: mayOpen(port.path), drivers };
}

export function portLines(port: ListedPort): string[] {
  const notes = [
    port.stablePath && `also ${port.stablePath}`,
    port.drivers.length > 0 && `could be ${port.drivers.join(' or ')}`,
    port.latencyTimerMs !== undefined && `latency timer ${port.latencyTimerMs} ms`,
    !port.accessible && 'this user may not open it; see eegate doctor',
  ];
  const heading = [port.path, port.kind, port.usbId, port.name].filter(Boolean).join('  ');
  return [heading, ...notes.filter(Boolean).map((note) => `  ${note}`)].map(printable);
}

function streamLines({ name, type, channels, rateHz, format, host, sourceId }: FoundStream): string[] {
  const shape = `${counted(channels, 'channel')} of ${format}, ${rateHz > 0 ? `${rateHz} Hz` : 'irregular'}`;
  return [`${name}  ${type}  ${shape}`, `  on ${host}${sourceId && `, source_id ${sourceId}`}`].map(printable);
}

async function lslStreams(settings: Settings, json?: boolean): Promise<void> {
  const found = await listLslStreams(settings);
  if (json) console.log(JSON.stringify(found.map(({ createdSeconds, ...stream }) => stream)));
  else if (found.length > 0) console.log(found.flatMap(streamLines).join('\n'));
  else console.log('No LSL stream was found. Start its program, and see that no firewall is in the way.');
}

interface Headset {
  /** Its address, which serves as a port. */
  path: string;
  kind: 'bluetooth-le';
  name: string;
  signalDbm?: number;
  connected: boolean;
  drivers: string[];
}

/** Other people's phones and watches are left out. */
async function headsetsInRange(seconds: number, adapter?: string): Promise<Headset[]> {
  return (await scan(seconds, adapter)).flatMap(({ Address = '', Name = '', RSSI, Connected = false }) => {
    const drivers = Object.keys(AMPLIFIERS).filter((driver) => AMPLIFIERS[driver].bluetooth?.names.test(Name));
    if (drivers.length === 0) return [];
    return { path: Address, kind: 'bluetooth-le', name: Name, signalDbm: RSSI, connected: Connected, drivers } as const;
  });
}

function headsetLines({ path, kind, name, signalDbm, connected, drivers }: Headset): string[] {
  const reach = connected ? 'connected to this host' : `signal ${signalDbm} dBm`;
  return [`${path}  ${kind}  ${name}`, `  could be ${drivers.join(' or ')}`, `  ${reach}`].map(printable);
}

interface PortsOptions extends SettingsOptions {
  json?: boolean;
  lsl?: boolean;
  scan?: number | true;
  adapter?: string;
}

async function ports(options: PortsOptions): Promise<void> {
  const settings = settingsFrom(options);
  if (options.lsl && options.scan) throw new UsageError('give --lsl or --scan, not both');
  if (options.lsl) return lslStreams(settings, options.json);
  const { json, scan: seconds, adapter } = options;
  if (adapter !== undefined && !seconds) throw new UsageError('--adapter needs --scan');
  const serial = (await listPorts()).map(withAdvice);
  if (!json) console.log(serial.flatMap(portLines).join('\n') || (seconds ? 'No serial port was found.' : NO_PORT));
  const headsets = seconds ? await headsetsInRange(seconds === true ? SCAN_SECONDS : seconds, adapter) : [];
  if (json) console.log(JSON.stringify([...serial, ...headsets]));
  else if (seconds) console.log(headsets.flatMap(headsetLines).join('\n') || NO_HEADSET);
}

export function registerPorts(program: Command): void {
  const parseSeconds = numberThat((seconds) => seconds > 0 && seconds <= 300, 'a number above 0, and at most 300');
  const command = program
    .command('ports')
    .description('list the serial ports, Bluetooth headsets or LSL streams')
    .option('--scan [seconds]', `also look for Bluetooth headsets, for ${SCAN_SECONDS} s unless given`, parseSeconds)
    .option('--adapter <name>', 'the Bluetooth adapter to scan with, such as hci1')
    .option('--lsl', 'list the Lab Streaming Layer streams on the network instead')
    .option('--json', 'print a JSON list')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(command).action(ports);
}
