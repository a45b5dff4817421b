import type { Command } from 'commander';
import { listPorts, type PortDescription } from '../../../drivers/links/portList.js';
import { AMPLIFIERS } from '../../../drivers/registry.js';
import { mayOpen } from '../../diagnostics/port.js';
import { printable } from '../../files/wording.js';
import { type SettingsOptions, settingsFrom, withSettingsOptions } from '../options/options.js';

const EXAMPLES = `
No port is opened. Many products share a USB chip, so the drivers named are only those that could fit.

Examples:
  eegate ports
  eegate ports --json`;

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

async function ports(options: SettingsOptions & { json?: boolean }): Promise<void> {
  settingsFrom(options);
  const found = (await listPorts()).map(withAdvice);
  if (options.json) console.log(JSON.stringify(found));
  else if (found.length > 0) console.log(found.flatMap(portLines).join('\n'));
  else console.log('No serial port was found. Plug the amplifier in; bind a Bluetooth one with rfcomm first.');
}

export function registerPorts(program: Command): void {
  const command = program
    .command('ports')
    .description('list the serial ports')
    .option('--json', 'print a JSON list')
    .addHelpText('after', EXAMPLES);
  withSettingsOptions(command).action(ports);
}
