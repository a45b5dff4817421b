import { readSync } from 'node:fs';
import type { AutoDetectTypes } from '@serialport/bindings-cpp';
import { messageOf } from '../../runtime/errors.js';
import type { LineSettings, Link, LinkListener, Port } from './link.js';

type Handle = Awaited<ReturnType<AutoDetectTypes['open']>>;

/** The size of the kernel's terminal buffer, which bounds one read. */
const READ_BYTES = 4096;
/** libuv's UV_READABLE. */
const READABLE = 1;

/** The binding reports a cause only as text. */
const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/cannot lock|resource busy/i, 'is in use: close the program that holds it (the OpenBCI GUI, another eegate)'],
  [/no such (file|device)|file not found/i, 'does not exist: plug the device in, or check the name of the port'],
  [/permission denied/i, 'may not be opened by this user: run "sudo usermod -aG dialout $USER" and log in again'],
  [/inappropriate ioctl|is a directory/i, 'is not a serial port'],
];

export function explainOpenFailure(path: string, cause: string): string {
  const advice = ADVICE.find(([pattern]) => pattern.test(cause))?.[1];
  return `${path} ${advice ?? `cannot be opened: ${cause}`}`;
}

export function serialPort(path: string, { baudRate, rtscts = false }: LineSettings): Port {
  return {
    name: path,
    kind: 'serial',
    async open(listener) {
      try {
        // Loaded here, so that a machine on which the addon fails can still use every other source.
        const { autoDetect } = await import('@serialport/bindings-cpp');
        return new SerialLink(await autoDetect().open({ path, baudRate, rtscts }), path, listener);
      } catch (error) {
        throw new Error(explainOpenFailure(path, messageOf(error)), { cause: error });
      }
    },
  };
}

class SerialLink implements Link {
  private readonly buffer = Buffer.alloc(READ_BYTES);
  private writes = Promise.resolve();
  private listening = true;

  constructor(
    private readonly handle: Handle,
    private readonly path: string,
    private readonly listener: LinkListener,
  ) {
    if ('poller' in handle) this.poll(handle);
    else void this.readInTurn();
  }

  write(bytes: Uint8Array): Promise<void> {
    const copy = Buffer.from(bytes);
    this.writes = this.writes.then(() => this.handle.write(copy)).catch(() => this.lose());
    return this.writes;
  }

  async close(): Promise<void> {
    this.listening = false;
    // Closing a device that has vanished can fail, but the descriptor is released all the same.
    await this.handle.close().catch(() => {});
  }

  /**
   * The binding's own `read` retries an empty read for ever, which spins a core when a device vanishes. The descriptor
   * does not block, so reading it here also saves two trips to the thread pool, and the promises.
   */
  private poll(handle: Extract<Handle, { poller: unknown }>): void {
    const awaitBytes = () => handle.poller.poll(READABLE);
    handle.poller.on('readable', (failure) => {
      const count = failure || handle.fd === null ? 0 : readNow(handle.fd, this.buffer);
      if (count !== undefined) this.deliver(count);
      if (this.listening) awaitBytes();
    });
    awaitBytes();
  }

  /** Windows has no poller. */
  private async readInTurn(): Promise<void> {
    while (this.listening) {
      const result = await this.handle.read(this.buffer, 0, READ_BYTES).catch(() => undefined);
      this.deliver(result?.bytesRead ?? 0);
    }
  }

  private deliver(count: number): void {
    if (count === 0) this.lose();
    else if (this.listening) this.listener.data(this.buffer.subarray(0, count));
  }

  private lose(): void {
    if (!this.listening) return;
    this.listening = false;
    this.listener.lost(`${this.path} was unplugged or closed`);
  }
}

/** 0 after a hang-up; undefined if there is nothing to read after all. */
function readNow(fd: number, buffer: Buffer): number | undefined {
  try {
    return readSync(fd, buffer, 0, buffer.length, null);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return code === 'EAGAIN' || code === 'EINTR' ? undefined : 0;
  }
}
