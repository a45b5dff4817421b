import { messageOf } from '../../runtime/util/errors.js';
import { openDescriptor, READ_BYTES } from './descriptor.js';
import type { LineSettings, Link, LinkListener, Port } from './link.js';
import { describePort } from './portList.js';

/** The binding reports a cause only as text. */
const ADVICE: readonly (readonly [RegExp, string])[] = [
  // Windows says "Access denied" of a port that is busy.
  [
    /cannot lock|resource busy|access (is )?denied/i,
    'is in use: close the program that holds it (the OpenBCI GUI, another eegate)',
  ],
  [/no such (file|device)|file not found/i, 'does not exist: plug the device in, or check the name of the port'],
  [/permission denied/i, 'may not be opened by this user: run "sudo usermod -aG dialout $USER" and log in again'],
  [/inappropriate ioctl|is a directory/i, 'is not a serial port'],
];

export function explainOpenFailure(path: string, cause: string): string {
  const advice = ADVICE.find(([pattern]) => pattern.test(cause))?.[1];
  return `${path} ${advice ?? `cannot be opened: ${cause}`}`;
}

/** The binding is loaded at the first opening, so that a machine on which it fails can still use every other source. */
export function serialPort(path: string, line: LineSettings): Port {
  const open = process.platform === 'win32' ? openOnWindows : openDescriptor;
  return {
    name: path,
    kind: 'serial',
    isWireless: /rfcomm|bluetooth/i.test(path) || describePort(path)?.kind === 'bluetooth',
    open: (listener) =>
      open(path, line, listener).catch((error) => {
        throw new Error(explainOpenFailure(path, messageOf(error)), { cause: error });
      }),
  };
}

/** Windows has no descriptor to poll. */
async function openOnWindows(path: string, line: LineSettings, listener: LinkListener): Promise<Link> {
  const { WindowsBinding } = await import('@serialport/bindings-cpp');
  const handle = await WindowsBinding.open({ path, ...line });
  const buffer = Buffer.alloc(READ_BYTES);
  let writes = Promise.resolve();
  let listening = true;
  function lose(): void {
    if (listening) listener.lost(`${path} was unplugged or closed`);
    listening = false;
  }
  async function read(): Promise<void> {
    while (listening) {
      const { bytesRead } = await handle.read(buffer, 0, READ_BYTES);
      if (bytesRead === 0) lose();
      else if (listening) listener.data(buffer.subarray(0, bytesRead));
    }
  }
  read().catch(lose);
  return {
    write(bytes) {
      const copy = Buffer.from(bytes);
      writes = writes.then(() => handle.write(copy)).catch(lose);
      return writes;
    },
    close() {
      listening = false;
      return handle.close().catch(() => {});
    },
  };
}
