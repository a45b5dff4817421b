import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { listPorts } from '../../../drivers/links/portList.js';
import { portLines, withAdvice } from '../../../runtime/cli/commands/ports.js';
import { checkPort } from '../../../runtime/diagnostics/port.js';
import { scratchFolder } from '../../support/cli.js';

const FILES = {
  'sys/devices/1-1/idVendor': '0403\n',
  'sys/devices/1-1/idProduct': '6015\n',
  'sys/devices/1-1/product': 'FT231X \x1b[2J\n',
  'sys/devices/1-1/1-1:1.0/ttyUSB0/latency_timer': '16\n',
  'sys/devices/1-2/idVendor': '0483\n',
  'sys/devices/1-2/idProduct': '5740\n',
  'sys/devices/1-2/1-2:1.0/uevent': '',
  'sys/devices/uart/uevent': '',
  'sys/class/tty/rfcomm0/address': '60:b6:47:00:00:01\n',
  'sys/class/tty/ttyS3/type': '0\n',
  'sys/class/tty/tty1/dev': '4:1\n',
  'dev/ttyUSB0': '',
};
const LINKS = {
  'sys/class/tty/ttyUSB0/device': 'sys/devices/1-1/1-1:1.0/ttyUSB0',
  'sys/class/tty/ttyACM0/device': 'sys/devices/1-2/1-2:1.0',
  'sys/class/tty/ttyTHS1/device': 'sys/devices/uart',
  'sys/class/tty/ttyS3/device': 'sys/devices/uart',
  'dev/serial/by-id/usb-FTDI': 'dev/ttyUSB0',
};

/** The parts of /sys and /dev that a Jetson with three amplifiers would have. */
function machine(): string {
  const root = scratchFolder();
  for (const path in { ...FILES, ...LINKS }) mkdirSync(dirname(join(root, path)), { recursive: true });
  for (const [path, text] of Object.entries(FILES)) writeFileSync(join(root, path), text);
  for (const [path, target] of Object.entries(LINKS)) symlinkSync(join(root, target), join(root, path));
  return root;
}

test('USB, Bluetooth and Jetson ports are listed; consoles and absent UARTs are not', async () => {
  const root = machine();
  const ports = (await listPorts(root)).map(withAdvice);
  expect(ports).toMatchObject([
    { path: join(root, 'dev/rfcomm0'), kind: 'bluetooth', name: '60:b6:47:00:00:01' },
    { path: join(root, 'dev/ttyACM0'), usbId: '0483:5740', drivers: ['freeeeg32'], accessible: false },
    { path: join(root, 'dev/ttyTHS1'), kind: 'built-in', drivers: [] },
    { stablePath: join(root, 'dev/serial/by-id/usb-FTDI'), latencyTimerMs: 16, drivers: ['cyton', 'cyton-daisy'] },
  ]);
  expect(portLines(ports[3])[0]).toContain('0403:6015  FT231X \\u{1b}[2J');
});

test('a slow latency timer is found through a link to the port, with the command that mends it', () => {
  const root = machine();
  const check = () => checkPort(join(root, 'dev/serial/by-id/usb-FTDI'), root);
  expect(check()).toMatchObject([
    { verdict: 'ok' },
    { verdict: 'problem', advice: expect.stringContaining('ttyUSB0/latency_timer') },
  ]);
  writeFileSync(join(root, 'sys/class/tty/ttyUSB0/device/latency_timer'), '1\n');
  expect(check()[1].verdict).toBe('ok');
});
