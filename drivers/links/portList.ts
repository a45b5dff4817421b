/** Finds serial ports from what the kernel publishes in /sys. It needs no udevadm, and opens no port. */
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

export interface PortDescription {
  path: string;
  kind: 'usb' | 'bluetooth' | 'built-in';
  /** A name under /dev/serial/by-id/, which stays the same when the device is plugged in again. */
  stablePath?: string;
  /** `vendor:product`. */
  usbId?: string;
  /** Maker and product for USB; the paired device's address for Bluetooth. */
  name?: string;
  /** How long an FTDI bridge holds bytes back. */
  latencyTimerMs?: number;
}

/** Much of /sys and /proc is absent for some devices, or goes away while it is read. */
export function orNothing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const textOf = (...path: string[]) => orNothing(() => readFileSync(join(...path), 'utf8').trim());
const namesIn = (folder: string) => orNothing(() => readdirSync(folder)) ?? [];
const targetOf = (path: string) => orNothing(() => realpathSync(path));

/** `root` stands for `/`. */
export async function listPorts(root = '/'): Promise<PortDescription[]> {
  if (process.platform !== 'linux' && root === '/') return listByBinding();
  const names = namesIn(join(root, 'sys/class/tty')).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  return names.flatMap((name) => describePort(join(root, 'dev', name), root) ?? []);
}

/** Undefined for anything but a hardware serial port: a pseudo-terminal, say. `path` may be a link. */
export function describePort(path: string, root = '/'): PortDescription | undefined {
  const name = basename(targetOf(path) ?? path);
  const tty = join(root, 'sys/class/tty', name);
  if (name.startsWith('rfcomm') && existsSync(tty)) return { path, kind: 'bluetooth', name: textOf(tty, 'address') };
  const device = targetOf(join(tty, 'device'));
  // Consoles have no device, and the kernel reserves ttyS names of type 0 for UARTs that are not fitted.
  if (!device || textOf(tty, 'type') === '0') return undefined;
  const usb = usbDeviceAbove(device);
  if (!usb) return { path, kind: 'built-in' };
  const byId = join(root, 'dev/serial/by-id');
  const links = namesIn(byId).map((link) => join(byId, link));
  const latency = textOf(device, 'latency_timer');
  return {
    path,
    kind: 'usb',
    stablePath: links.find((link) => basename(targetOf(link) ?? '') === name),
    usbId: `${textOf(usb, 'idVendor')}:${textOf(usb, 'idProduct')}`,
    name: [textOf(usb, 'manufacturer'), textOf(usb, 'product')].filter(Boolean).join(' ') || undefined,
    latencyTimerMs: latency === undefined ? undefined : Number(latency),
  };
}

/** A port belongs to an interface, at most two levels below its USB device. */
function usbDeviceAbove(device: string): string | undefined {
  return [dirname(device), dirname(dirname(device))].find((folder) => existsSync(join(folder, 'idVendor')));
}

async function listByBinding(): Promise<PortDescription[]> {
  const { autoDetect } = await import('@serialport/bindings-cpp');
  return (await autoDetect().list()).map(({ path, vendorId, productId, manufacturer }) =>
    vendorId
      ? { path, kind: 'usb', usbId: `${vendorId}:${productId}`.toLowerCase(), name: manufacturer }
      : { path, kind: 'built-in' },
  );
}
