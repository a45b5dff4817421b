import { UsageError } from '../../runtime/util/errors.js';
import { unlessHeld } from './holders.js';
import type { LineSettings, Port } from './link.js';
import { serialPort } from './serial.js';
import { tcpPort } from './tcp.js';

/** The port that a user named: a serial device, or `tcp://host:port`. */
export function portNamed(name: string, line: LineSettings): Port {
  if (!/^[a-z][a-z0-9+.-]*:\/\//i.test(name)) return unlessHeld(serialPort(name, line));
  const url = URL.canParse(name) ? new URL(name) : undefined;
  if (url?.protocol !== 'tcp:' || !url.hostname || !Number(url.port)) {
    throw new UsageError(`the port "${name}" is neither a serial device nor of the form tcp://host:port`);
  }
  return tcpPort(url);
}
